"""The quotient normalised maximum likelihood score (Silander et al. 2018).

It is the maximised log-likelihood, less the regret of the family's configurations, plus that of the parents'.
"""

import math

import numpy as np
from scipy.special import xlogy

from bidasim.core.jit import Array, inlined, kernel

_N_LOG_N = xlogy(np.arange(1024.0), np.arange(1024.0))


@inlined
def sum_n_log_n(counts: Array) -> float:
    """The log-likelihood is this sum over the cells, less this sum over the rows."""
    total = 0.0
    for k in range(len(counts)):
        total += _N_LOG_N[counts[k]] if counts[k] < len(_N_LOG_N) else counts[k] * math.log(counts[k])
    return total


@kernel
def regret(cases: int, configurations: float) -> float:
    """The log normaliser of a multinomial's maximised likelihood, in Szpankowski and Weinberger's approximation."""
    if configurations == 1:
        return 0.0
    a = min(configurations, 1e250) / cases
    c_less_one = 2 / a / (1 + math.sqrt(1 + 4 / a))  # in a form that does not cancel for a large a
    c = 1 + c_less_one
    return cases * (math.log(a) + (a + 2) * math.log1p(c_less_one) - 1 / c) - math.log(c + 2 / a) / 2
