"""The posterior given that there is an effect: that of the draws in which the cause can reach the outcome."""

import numpy as np

from bidasim.core.jit import Array
from bidasim.effects.summaries import central_interval

# The range of 39 draws holds a further one with probability 0.95. Fewer cannot give a 95% interval.
LEAST_DRAWS = 39


def tables_if_effect(tables: Array, probability: float) -> Array:
    """Those of `tables[draw, x, y]` that have an effect, given its probability. The others have equal rows."""
    if probability == 1:
        return tables
    return tables[(tables != tables[:, :1]).any(axis=(1, 2)) & (probability > 0)]


def values_if_effect(values: Array, probability: float) -> Array:
    """The same for the draws of a named contrast, which is exactly 0 where there is no effect."""
    return values if probability == 1 else values[(values != 0) & (probability > 0)]


def mean_and_interval(values: Array) -> tuple[float, float, float]:
    """The mean and the central 95% interval, with NaN for what there are too few draws to tell."""
    lower, upper = central_interval(values.copy(), 0.95) if len(values) >= LEAST_DRAWS else (np.nan, np.nan)
    return values.mean(dtype=float) if len(values) else np.nan, lower, upper
