"""The search space: each node takes any subset of its candidates, and at most one other parent."""

import math
from typing import NamedTuple

import numpy as np

from bidasim.core.intrinsics import count_ones
from bidasim.core.jit import Array, kernel
from bidasim.core.logmath import log_add
from bidasim.structure.scores.scorer import Scorer, family_score, score_additions
from bidasim.structure.target import Target


class Space(NamedTuple):
    """Score tables. Row `start[v] + mask` is node v with the candidates in `mask`.

    `bit[v, u]` is u's bit among v's candidates, or 0, and `candidate[v, k]` has bit k. In `score`, column u adds u as
    the other parent, and v's own column adds none. `folded` summarises the subsets of each mask, as the sampler
    in use needs.
    """

    bit: Array
    candidate: Array
    start: Array
    score: Array
    folded: Array


@kernel
def _score_table(scorer: Scorer, child: int, candidates: Array, others: Array, log_prior: Array, table: Array) -> None:
    for mask in range(len(table)):
        size = count_ones(mask)
        if log_prior[size] == -np.inf:
            continue
        count = 0
        for k in range(len(candidates) - 1, -1, -1):  # highest first, so successive masks share strata
            if mask >> k & 1:
                scorer.counter.members[count] = candidates[k]
                count += 1
        table[mask, child] = family_score(scorer, child, size) + log_prior[size]
        if log_prior[size + 1] > -np.inf:
            score_additions(scorer, child, size, others, table[mask])
            for other in range(len(others)):
                table[mask, other] += log_prior[size + 1] if others[other] else 0.0


@kernel
def _fold(table: Array, summing: bool) -> None:
    """Replace each row by the maximum, or the log-sum, over its mask's subsets."""
    bit = 1
    while bit < len(table):
        for mask in range(len(table)):
            if mask & bit:
                row, without = table[mask], table[mask ^ bit]
                if summing:
                    for column in range(len(row)):
                        row[column] = log_add(row[column], without[column])
                else:
                    for column in range(len(row)):
                        row[column] = without[column] if without[column] > row[column] else row[column]
        bit *= 2


class ScoreTables:
    """Builds spaces, and rescores only the nodes whose candidates are new."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._scorer = target.scorer()
        self._tables: dict[tuple[int, bytes], Array] = {}

    def _table(self, child: int, is_candidate: Array) -> Array:
        key = child, is_candidate.tobytes()
        if key not in self._tables:
            target, candidates = self._target, np.flatnonzero(is_candidate)
            table = np.full((2 ** len(candidates), target.nodes), -math.inf)
            others = target.allowed[:, child] & ~is_candidate
            _score_table(self._scorer, child, candidates, others, target.log_prior, table)
            needed = int(target.required[candidates, child] @ 2 ** np.arange(len(candidates)))
            table[np.arange(len(table)) & needed != needed] = -math.inf
            self._tables[key] = table
        return self._tables[key]

    def space(self, candidates: Array, *, summing: bool) -> Space:
        """The space in which `candidates[u, v]` makes u a candidate parent of v."""
        tables = [self._table(child, column) for child, column in enumerate(candidates.T)]
        start = np.cumsum([0] + [len(table) for table in tables])
        score = np.concatenate(tables)
        folded = score.copy()
        for first, last in zip(start, start[1:]):
            _fold(folded[first:last], summing)
        bit = np.where(candidates.T, 1 << np.maximum(candidates.T.cumsum(axis=1) - 1, 0), 0)
        listed = np.argsort(~candidates.T, axis=1, kind="stable")[:, : candidates.sum(axis=0).max()]
        return Space(np.ascontiguousarray(bit), np.ascontiguousarray(listed, np.uint64), start, score, folded)
