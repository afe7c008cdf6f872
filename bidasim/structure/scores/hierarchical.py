"""Hierarchical Dirichlet scores (after Azzimonti, Corani and Zaffalon 2019).

A family's rows are Dirichlet(s m), and share one unknown strength s and centre m. Its evidence is the mean, over a
grid of (s, m), of

    prod_j Gamma(s) / Gamma(s + n_j) prod_k Gamma(s m_k + n_jk) / Gamma(s m_k).

A small s fits tables that are nearly deterministic. A large s about the child's marginal admits weak effects.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from bidasim.core.jit import Array, inlined, kernel
from bidasim.data.dataset import Dataset
from bidasim.structure.scores.counts import Counts

# Counts are tabulated up to a limit in this range, which keeps the table to about 64 MB.
_TABULATED = 16, 1024
_TABLE_CELLS = 2**23
_ROW_SERIES = 0
_POINTS_AT_ONCE = 4


class Grid(NamedTuple):
    """The strengths that go with a flat centre, and those that go with the child's smoothed marginal.

    Together they number a multiple of four.
    """

    flat: Sequence[float]
    centred: Sequence[float]


class Hierarchy(NamedTuple):
    """A grid, tabulated for one data set. It never changes, so threads can share it.

    Series 0 is for the rows' totals. Series 1 + offsets[child] + state is for the cells with that state.

    concentration, log_gamma : [series, point]
        s or s m_k at each point of the grid, and its log Gamma.
    start : [series + 1]
    terms : [start[series] + count, point]
        log Gamma(concentration + count) - log Gamma(concentration), negated for the rows.
    """

    concentration: Array
    log_gamma: Array
    start: Array
    terms: Array


class Evidence(NamedTuple):
    """One thread's running `log_evidence[point]`, and scratch that lists `entries` of `Hierarchy.terms`."""

    log_evidence: Array
    entries: Array


NO_HIERARCHY = Hierarchy(np.empty((0, 0)), np.empty((0, 0)), np.empty(0, np.int64), np.empty((0, 0)))


def new_hierarchy(data: Dataset, grid: Grid) -> Hierarchy:
    own = [data.natural_counts(variable) for variable in range(len(data.names))]
    counts = np.concatenate([np.empty(0, np.int64), *own])
    cases = np.repeat([part.sum() for part in own], data.levels)
    levels = np.repeat(data.levels, data.levels)
    marginal = (counts + 1) / (cases + levels)
    cells = np.hstack([np.outer(1 / levels, grid.flat), np.outer(marginal, grid.centred)])
    concentration = np.vstack([[*grid.flat, *grid.centred], cells])
    limit = np.clip(_TABLE_CELLS // concentration.size, *_TABULATED)
    start = np.concatenate([[0], np.cumsum(np.minimum(np.append(data.size, counts) + 1, limit))])
    terms = np.zeros((start[-1], concentration.shape[1]))
    for own, first, end in zip(concentration, start, start[1:]):
        np.cumsum(np.log(own + np.arange(end - first - 1)[:, None]), axis=0, out=terms[first + 1 : end])
    terms[: start[1]] *= -1
    return Hierarchy(concentration, gammaln(concentration), start, terms)


def new_evidence(hierarchy: Hierarchy, distinct_rows: int) -> Evidence:
    return Evidence(np.zeros(hierarchy.terms.shape[1]), np.empty(2 * distinct_rows + 1, np.uint64))


@kernel
def _add_untabulated(hierarchy: Hierarchy, series: int, count: int, log_evidence: Array) -> None:
    sign = -1.0 if series == _ROW_SERIES else 1.0
    for point in range(len(log_evidence)):
        x = count + hierarchy.concentration[series, point]  # Stirling's series, within 1e-9 from x = 16
        log_gamma = (x - 0.5) * math.log(x) - x + 0.9189385332046728 + (1 / 12 - 1 / (360 * x * x)) / x
        log_evidence[point] += sign * (log_gamma - hierarchy.log_gamma[series, point])


@inlined
def _note_term(hierarchy: Hierarchy, series: int, count: int, evidence: Evidence, noted: int) -> int:
    """Note where a count's term is, and skip a 0 without a branch. Return how many are noted."""
    entry = hierarchy.start[np.uint64(series)] + count
    if entry >= hierarchy.start[np.uint64(series + 1)]:
        _add_untabulated(hierarchy, series, count, evidence.log_evidence)
        return noted
    evidence.entries[np.uint64(noted)] = entry
    return noted + (count > 0)


@inlined
def _add_noted_terms(terms: Array, entries: Array, log_evidence: Array) -> None:
    """Four points at a time, so that the sums stay in registers and overlap."""
    for point in range(0, len(log_evidence), _POINTS_AT_ONCE):
        first = second = third = fourth = 0.0
        for k in range(len(entries)):
            own = terms[entries[k]][point:]
            first, second, third, fourth = first + own[0], second + own[1], third + own[2], fourth + own[3]
        sums = log_evidence[point:]
        sums[0], sums[1], sums[2], sums[3] = sums[0] + first, sums[1] + second, sums[2] + third, sums[3] + fourth


@kernel
def add_evidence(hierarchy: Hierarchy, first_state: int, counts: Counts, evidence: Evidence) -> None:
    """Add the terms of these rows. `first_state` is the child's offset among all states."""
    noted = 0
    for row in range(len(counts.rows)):
        noted = _note_term(hierarchy, _ROW_SERIES, np.int64(counts.rows[row]), evidence, noted)
    for cell in range(len(counts.cells)):
        series = 1 + first_state + np.int64(counts.states[cell])
        noted = _note_term(hierarchy, series, np.int64(counts.cells[cell]), evidence, noted)
    _add_noted_terms(hierarchy.terms, evidence.entries[:noted], evidence.log_evidence)


@kernel
def take_mean_evidence(log_evidence: Array) -> float:
    """The log of the mean evidence over the grid. It clears `log_evidence[point]` for the next family."""
    peak, total = -np.inf, 0.0
    for point in range(len(log_evidence)):
        peak = max(peak, log_evidence[point])
    for point in range(len(log_evidence)):
        if log_evidence[point] > peak - 25:
            total += math.exp(log_evidence[point] - peak)
        log_evidence[point] = 0
    return peak + math.log(total / len(log_evidence))
