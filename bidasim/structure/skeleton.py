"""The PC-stable skeleton (Colombo and Maathuis 2014) under the G-squared test."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from bidasim.core.jit import Array, allocating_kernel, inlined, kernel
from bidasim.data.counting import Columns, Strata, count_table, new_strata, stratify
from bidasim.data.dataset import Dataset

ROWS_PER_DF = 10.0  # the small-sample rule
_TABULATED_COUNTS = 2**16


class Skeleton(NamedTuple):
    """`separators[x, y]` is the bitset that separated x and y. `strength` is an edge's least G-squared per df."""

    adjacent: Array
    separators: Array
    strength: Array


class Tester(NamedTuple):
    columns: Columns
    strata: Strata
    n_log_n: Array
    alpha: float
    rows_per_df: float


@kernel
def chi_squared_tail(statistic: float, df: float) -> float:
    """The upper regularised gamma function, by its series or by Lentz's continued fraction."""
    a, x = df / 2, statistic / 2
    if x <= 0 or x < a - 10 * math.sqrt(a):
        return 1.0
    front = math.exp(a * math.log(x) - x - math.lgamma(a))
    if x < a + 1:
        term = total = 1 / a
        while term > total * 1e-16:
            a += 1
            term *= x / a
            total += term
        return 1 - front * total
    b = x + 1 - a
    c, d = 1e300, 1 / b
    fraction = d
    for k in range(1, 100_000):
        b += 2
        d = 1 / (b - k * (k - a) * d)
        c = b - k * (k - a) / c
        fraction *= c * d
        if abs(c * d - 1) < 1e-15:
            break
    return front * fraction


@inlined
def _n_log_n(tabulated: Array, count: int) -> float:
    return tabulated[count] if count < len(tabulated) else count * math.log(count)


@kernel
def g_squared(tester: Tester, given: Array, order: int, y: int, table: Array) -> float:
    """The statistic of `given[order]` and y, given the variables before it."""
    columns, n_log_n = tester.columns, tester.n_log_n
    stratify(columns, tester.strata, given, order + 1)
    count_table(columns, tester.strata, order, y, table)
    strata, rows, states = tester.strata.number[order], columns.levels[given[order]], columns.levels[y]
    total = 0.0
    for k in range(tester.strata.number[order + 1]):
        total -= _n_log_n(n_log_n, tester.strata.size[order + 1, k])
    for z in range(strata):
        total += _n_log_n(n_log_n, tester.strata.size[order, z])
        for state in range(states):
            margin = 0
            for x in range(rows):
                count = table[(x * states + state) * strata + z]
                margin += count
                total += _n_log_n(n_log_n, count)
            total -= _n_log_n(n_log_n, margin)
    return 2 * total


@allocating_kernel
def _test_order(tester: Tester, order: int, before: Array, skeleton: Skeleton, work: Array) -> None:
    """Try every separating set of one size, in pcalg's order, among the neighbours in `before`."""
    levels, adjacent = tester.columns.levels, skeleton.adjacent
    neighbours, chosen, given = work[0], work[1], work[2]
    table = np.empty(0, np.int32)
    for x in range(len(levels)):
        for y in range(len(levels)):
            if not adjacent[x, y]:
                continue
            count = 0
            for node in range(len(levels)):
                if before[x, node] and node != y:
                    neighbours[count] = node
                    count += 1
            for k in range(order):
                chosen[k] = k
            more = count >= order
            while more:
                configurations = 1.0
                tested = y < x  # then y's turn has tried every set among its own neighbours
                for k in range(order):
                    given[k] = neighbours[chosen[k]]
                    configurations *= levels[given[k]]
                    tested = tested and before[y, given[k]]
                given[order] = x
                df = (levels[x] - 1) * (levels[y] - 1) * configurations
                independent = tester.columns.total < tester.rows_per_df * df
                if not independent and not tested:
                    cells = int(min(configurations, tester.columns.distinct_rows)) * levels[x] * levels[y]
                    if len(table) < cells:
                        table = np.empty(2 * cells, np.int32)
                    statistic = g_squared(tester, given, order, y, table)
                    skeleton.strength[x, y] = skeleton.strength[y, x] = min(skeleton.strength[x, y], statistic / df)
                    independent = chi_squared_tail(statistic, df) >= tester.alpha
                if independent:
                    adjacent[x, y] = adjacent[y, x] = False
                    for k in range(order):
                        skeleton.separators[x, y, given[k] >> 6] |= 1 << (given[k] & 63)
                        skeleton.separators[y, x, given[k] >> 6] |= 1 << (given[k] & 63)
                    break
                last = order - 1
                while last >= 0 and chosen[last] == count - order + last:
                    last -= 1
                more = last >= 0
                if more:
                    chosen[last] += 1
                    for k in range(last + 1, order):
                        chosen[k] = chosen[k - 1] + 1


def new_tester(data: Dataset, order: int, alpha: float, small_sample_rule: bool) -> Tester:
    counts = np.arange(min(data.size, max(data.codes.shape[1], _TABULATED_COUNTS)) + 1.0)
    strata = new_strata(data.columns, order + 1)
    rows_per_df = ROWS_PER_DF if small_sample_rule else 0.0
    return Tester(data.columns, strata, xlogy(counts, counts), float(alpha), rows_per_df)


def pc_skeleton(data: Dataset, alpha: float, small_sample_rule: bool) -> Skeleton:
    """With the small-sample rule, a test with fewer than ten rows for each df finds independence."""
    nodes = len(data.names)
    separators = np.zeros((nodes, nodes, -(-nodes // 64)), np.int64)
    skeleton = Skeleton(~np.eye(nodes, dtype=bool), separators, np.full((nodes, nodes), np.inf))
    order = 0
    while skeleton.adjacent.sum(axis=1).max() > order:
        tester = new_tester(data, order, alpha, small_sample_rule)
        _test_order(tester, order, skeleton.adjacent.copy(), skeleton, np.empty((3, nodes), np.int64))
        order += 1
    return skeleton
