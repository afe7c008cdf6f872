"""A chain's state: one listed parent set for each node."""

from typing import NamedTuple

import numpy as np

from bidasim.core.jit import Array, inlined
from bidasim.graph.bitsets import pack, toggle
from bidasim.structure.mixed.catalogue import Catalogue, find_sets


class Dag(NamedTuple):
    """A DAG, in the two forms that the moves need.

    row : [node]
        The node's parent set, as a row of the catalogue.
    children : [node, word]
        Bitsets.
    """

    row: Array
    children: Array


@inlined
def toggle_edges(catalogue: Catalogue, dag: Dag, child: int) -> None:
    """Enter the child's current parents in `dag.children`, or take them out again."""
    for k in range(catalogue.members.shape[1]):
        parent = catalogue.members[dag.row[child], k]
        if parent < len(dag.row):
            toggle(dag.children[parent], child)


def adjacency_of(members: Array) -> Array:
    """[dag, parent, child] from padded parent lists [dag, child, k]."""
    count, nodes, _ = members.shape
    adjacency = np.zeros((count, nodes + 1, nodes), bool)
    adjacency[np.arange(count)[:, None, None], members, np.arange(nodes)[:, None]] = True
    return np.ascontiguousarray(adjacency[:, :nodes])


def locate(catalogue: Catalogue, members: Array) -> Dag:
    """The DAG with the padded parent lists `members[child, k]`."""
    row = np.empty(len(members), np.int64)
    find_sets(catalogue, members, row)
    return Dag(row, pack(adjacency_of(members[None])[0]))
