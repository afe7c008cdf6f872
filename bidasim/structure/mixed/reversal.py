"""The move within an equivalence class. It weighs the change in score, so it suits any score and prior."""

import math

import numpy as np

from bidasim.core.jit import Array, kernel
from bidasim.core.rng import below, uniform
from bidasim.graph.bitsets import toggle
from bidasim.structure.mixed.catalogue import Catalogue, child_key, find_row, log_weight, parent_key
from bidasim.structure.mixed.dag import Dag

# Always accepting would make the walk periodic, so one move in ten is dropped.
_MOST_ACCEPTED = 0.9
_ROUNDING = 1e-7


@kernel
def reverse_covered_edge(catalogue: Catalogue, dag: Dag, coldness: float, rng: Array) -> None:
    """Turn tail -> head round, where the head's other parents are exactly the tail's.

    A node has at most one such tail, so picking the head uniformly is a symmetric proposal.
    """
    nodes = len(dag.row)
    head = below(rng, nodes)
    head_parents = catalogue.key[dag.row[head]] - child_key(head)
    for k in range(catalogue.members.shape[1]):
        tail = np.int64(catalogue.members[dag.row[head], k])
        if tail == nodes:
            return
        shared_parents = head_parents - parent_key(tail)
        covered = catalogue.key[dag.row[tail]] == shared_parents + child_key(tail)
        if not covered:
            continue
        head_row = find_row(catalogue.slots, catalogue.key, shared_parents + child_key(head))
        tail_row = find_row(catalogue.slots, catalogue.key, shared_parents + parent_key(head) + child_key(tail))
        if head_row < 0 or tail_row < 0:
            return
        change = log_weight(catalogue, head_row, coldness) + log_weight(catalogue, tail_row, coldness)
        change -= log_weight(catalogue, dag.row[head], coldness)
        change -= log_weight(catalogue, dag.row[tail], coldness)
        if uniform(rng) < _MOST_ACCEPTED * (1.0 if change > -_ROUNDING else math.exp(change)):
            dag.row[head], dag.row[tail] = head_row, tail_row
            toggle(dag.children[tail], head)
            toggle(dag.children[head], tail)
        return
