"""The BDeu score (the paper's Section 3.2).

A family's log score is S(parents and child) - S(parents), where S(set) sums log Gamma(a + count) -
log Gamma(a) over the set's strata, and a is the equivalent sample size over the set's configurations.
"""

import math
from typing import NamedTuple

import numpy as np

from bidasim.core.jit import Array, inlined, kernel
from bidasim.data.counting import Columns, Strata, count_state, new_strata, stratify
from bidasim.data.dataset import Dataset

_TABLE_SLOTS = 509
_TABLE_COUNTS = 1024


class Scorer(NamedTuple):
    """The data, and one thread's working room.

    `rising[slot]` tabulates log Gamma(a + count) - log Gamma(a) for `slot_size[slot]` configurations. Its
    last two entries are a and log Gamma(a).
    """

    columns: Columns
    strata: Strata
    ess: float
    slot_size: Array
    rising: Array
    members: Array
    scratch: Array


def new_scorer(data: Dataset, ess: float, max_parents: int) -> Scorer:
    columns = data.columns
    return Scorer(
        columns,
        new_strata(columns, max_parents + 1),
        float(ess),
        np.zeros(_TABLE_SLOTS),
        np.empty((_TABLE_SLOTS, _TABLE_COUNTS + 2)),
        np.empty(max_parents + 2, np.int64),
        np.zeros((3, columns.distinct_rows), np.uint32),
    )


@kernel
def _fill_rising(table: Array, concentration: float, rows: int) -> None:
    table[0] = 0
    for count in range(min(rows, _TABLE_COUNTS - 1)):
        table[count + 1] = table[count] + math.log(concentration + count)
    table[_TABLE_COUNTS] = concentration
    table[_TABLE_COUNTS + 1] = math.lgamma(concentration)


@inlined
def _sum_rising(scorer: Scorer, configurations: float, counts: Array, size: int) -> float:
    slot = np.uint64(min(configurations, 1e18)) % np.uint64(_TABLE_SLOTS)
    table = scorer.rising[slot]
    if scorer.slot_size[slot] != configurations:
        scorer.slot_size[slot] = configurations
        _fill_rising(table, max(scorer.ess / configurations, 1e-300), scorer.columns.total)
    total = 0.0
    for k in range(size):
        if counts[k] < _TABLE_COUNTS:
            total += table[counts[k]]
        else:
            x = counts[k] + table[_TABLE_COUNTS]  # Stirling's series, exact to rounding here
            total += (x - 0.5) * math.log(x) - x + 0.9189385332046728 + 1 / (12 * x) - table[_TABLE_COUNTS + 1]
    return total


@kernel
def set_score(scorer: Scorer, count: int) -> float:
    """S of the first `count` of `scorer.members`."""
    stratify(scorer.columns, scorer.strata, scorer.members, count)
    configurations = 1.0
    for k in range(count):
        configurations *= scorer.columns.levels[scorer.members[k]]
    return _sum_rising(scorer, configurations, scorer.strata.size[count], scorer.strata.number[count])


@inlined
def family_score(scorer: Scorer, child: int, count: int) -> float:
    """The child's log score given the first `count` of `scorer.members` as parents."""
    scorer.members[count] = child
    return set_score(scorer, count + 1) - set_score(scorer, count)


@kernel
def score_additions(scorer: Scorer, child: int, count: int, wanted: Array, scores: Array) -> None:
    """Set `scores[v]` to the family's score with v as one more parent, for each wanted v.

    Call `family_score` first. Each v then costs one pass over its rarer rows.
    """
    columns, strata = scorer.columns, scorer.strata
    configurations = 1.0
    for k in range(count):
        configurations *= columns.levels[scorer.members[k]]
    coarse, fine = strata.number[count], strata.number[count + 1]
    origin, label, moved = strata.origin[count + 1], strata.label[count + 1], strata.moved
    left, pooled = scorer.scratch[0], scorer.scratch[1]
    for extra in range(len(wanted)):
        if not wanted[extra]:
            continue
        levels = columns.levels[extra]
        wider = configurations * levels
        for k in range(fine):
            left[k] = strata.size[count + 1, k]
        score = 0.0
        for turn in range(1, levels + 1):
            # The most common state comes last, and takes the rows that are left.
            if turn < levels:
                count_state(columns, extra, (columns.mode[extra] + turn) % levels, label, moved)
                for k in range(fine):
                    left[k] -= moved[k]
            counts = moved if turn < levels else left
            score += _sum_rising(scorer, wider * columns.levels[child], counts, fine)
            # A stratum's label at the coarse level is also the label of one of its parts.
            for k in range(coarse):
                pooled[k] = counts[k]
            for k in range(np.uint64(coarse), np.uint64(fine)):
                pooled[origin[k]] += counts[k]
            score -= _sum_rising(scorer, wider, pooled, coarse)
            for k in range(fine):
                moved[k] = 0
        scores[extra] = score


@kernel
def score_families(scorer: Scorer, children: Array, parents: Array, scores: Array) -> None:
    """Score each child with its row of the bool array `parents`."""
    for family in range(len(children)):
        count = 0
        for node in range(parents.shape[1]):
            if parents[family, node]:
                scorer.members[count] = node
                count += 1
        scores[family] = family_score(scorer, children[family], count)
