"""CCDV's structure MCMC (Castelletti et al. 2024), under a Beta(1, 1) prior on edge inclusion."""

import math
from typing import NamedTuple

import numpy as np

from bidasim.core.jit import Array, kernel
from bidasim.core.rng import below, mix, stream, uniform
from bidasim.structure.scores.scorer import Scorer, family_score
from bidasim.structure.target import Target

_MEMO_SLOTS = 1 << 14


class Memo(NamedTuple):
    """Family scores under a hash of the family. Chains on one target can share it."""

    key: Array
    score: Array


@kernel
def _reaches(dag: Array, source: int, goal: int, work: Array) -> bool:
    seen, stack = work[0], work[1]
    for node in range(len(dag)):
        seen[node] = 0
    stack[0], depth = source, 1
    while depth:
        depth -= 1
        node = stack[depth]
        for child in range(len(dag)):
            if dag[node, child] and not seen[child]:
                seen[child] = 1
                stack[depth] = child
                depth += 1
    return seen[goal] == 1


@kernel
def _node_score(scorer: Scorer, memo: Memo, dag: Array, child: int) -> float:
    count, key = 0, mix(np.uint64(child + 1))
    for node in range(len(dag)):
        if dag[node, child]:
            scorer.counter.members[count] = node
            count, key = count + 1, mix(key + np.uint64(node + 1))
    slot = key % np.uint64(_MEMO_SLOTS)
    if memo.key[slot] != key:
        memo.key[slot], memo.score[slot] = key, family_score(scorer, child, count)
    return memo.score[slot]


@kernel
def _run(
    scorer: Scorer, memo: Memo, burn_in: int, rng: Array, dag: Array, scores: Array, work: Array, out: Array
) -> None:
    """A step picks an ordered pair, and deletes, reverses or adds its edge. That proposal is symmetric."""
    nodes, edges = len(dag), 0
    pairs = nodes * (nodes - 1) // 2
    for node in range(nodes):
        scores[node] = _node_score(scorer, memo, dag, node)
    for step in range(-burn_in, len(out)):
        tail = below(rng, nodes)
        head = (tail + 1 + below(rng, nodes - 1)) % nodes
        deleting, reversing = dag[tail, head], dag[head, tail]
        dag[tail, head], dag[head, tail] = not deleting, False
        accepted = False
        if deleting or not _reaches(dag, head, tail, work):
            head_score = _node_score(scorer, memo, dag, head)
            tail_score = _node_score(scorer, memo, dag, tail) if reversing else scores[tail]
            odds = (pairs - edges + 1) / edges if deleting else 1.0 if reversing else (edges + 1) / (pairs - edges)
            accepted = math.log(uniform(rng) / odds) < head_score - scores[head] + tail_score - scores[tail]
            if accepted:
                scores[head], scores[tail] = head_score, tail_score
                edges += -1 if deleting else 0 if reversing else 1
        if not accepted:
            dag[tail, head], dag[head, tail] = deleting, reversing
        if step >= 0:
            kept, cells = out[step].flat, dag.flat
            for cell in range(nodes * nodes):
                kept[cell] = cells[cell]


def new_memo() -> Memo:
    return Memo(np.zeros(_MEMO_SLOTS, np.uint64), np.zeros(_MEMO_SLOTS))


def sample_edge_chain(target: Target, steps: int, burn_in: int, seed: int, memo: Memo | None = None) -> Array:
    """The DAG after each step past the burn-in, starting from the empty DAG."""
    nodes = target.nodes
    dags = np.zeros((steps - burn_in, nodes, nodes), bool)
    if nodes > 1:
        start, work = np.zeros((nodes, nodes), bool), np.empty((2, nodes + 1), np.int64)
        _run(
            target.scorer(),
            new_memo() if memo is None else memo,
            burn_in,
            stream(seed, "edges"),
            start,
            np.empty(nodes),
            work,
            dags,
        )
    return dags
