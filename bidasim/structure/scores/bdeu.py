"""The BDeu score (the paper's Section 3.2).

A family's log score is S(parents and child) - S(parents), where S(set) sums log Gamma(a + count) -
log Gamma(a) over the set's strata, and a is the equivalent sample size over the set's configurations.
"""

import math
from typing import NamedTuple

import numpy as np

from bidasim.core.jit import Array, inlined, kernel

_TABLE_SLOTS = 509
_TABLE_COUNTS = 1024


class Bdeu(NamedTuple):
    """The equivalent sample size, the number of cases, and one thread's cache.

    `rising[slot, count]` tabulates log Gamma(a + count) - log Gamma(a) for `slot_size[slot]` configurations. Its
    last two entries are a and log Gamma(a).
    """

    ess: float
    cases: int
    slot_size: Array
    rising: Array


def new_bdeu(ess: float, cases: int) -> Bdeu:
    return Bdeu(float(ess), cases, np.zeros(_TABLE_SLOTS), np.empty((_TABLE_SLOTS, _TABLE_COUNTS + 2)))


@kernel
def _fill_rising(table: Array, concentration: float, rows: int) -> None:
    table[0] = 0
    for count in range(min(rows, _TABLE_COUNTS - 1)):
        table[count + 1] = table[count] + math.log(concentration + count)
    table[_TABLE_COUNTS] = concentration
    table[_TABLE_COUNTS + 1] = math.lgamma(concentration)


@inlined
def sum_rising(bdeu: Bdeu, configurations: float, counts: Array) -> float:
    """S of a set that could take this many configurations, from `counts[stratum]`."""
    slot = np.uint64(min(configurations, 1e18)) % np.uint64(_TABLE_SLOTS)
    table = bdeu.rising[slot]
    if bdeu.slot_size[slot] != configurations:
        bdeu.slot_size[slot] = configurations
        _fill_rising(table, max(bdeu.ess / configurations, 1e-300), bdeu.cases)
    total = 0.0
    for k in range(len(counts)):
        if counts[k] < _TABLE_COUNTS:
            total += table[counts[k]]
        else:
            x = counts[k] + table[_TABLE_COUNTS]  # Stirling's series, exact to rounding here
            total += (x - 0.5) * math.log(x) - x + 0.9189385332046728 + 1 / (12 * x) - table[_TABLE_COUNTS + 1]
    return total
