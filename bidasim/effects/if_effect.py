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


def figures_if_effect(values: Array, probabilities: Array) -> Array:
    """[mean or lower or upper, pair], from a named contrast's `values[pair, draw]`, which are 0 without an effect."""
    has_effect = ((values != 0) & (probabilities[:, None] > 0)) | (probabilities[:, None] == 1)
    counts, figures = has_effect.sum(axis=1), np.full((3, len(values)), np.nan)
    np.divide(values.sum(axis=1, dtype=float), counts, out=figures[0], where=counts > 0)
    enough = np.flatnonzero(counts >= LEAST_DRAWS)
    ordered = np.sort(np.where(has_effect[enough], values[enough], np.inf), axis=1)
    position = (counts[enough, None] - 1) * np.array([1 - 0.95, 1 + 0.95]) / 2
    low, high = (np.take_along_axis(ordered, near(position).astype(int), axis=1) for near in (np.floor, np.ceil))
    figures[1:, enough] = (low + (high - low.astype(float)) * (position % 1)).T
    return figures


def mean_and_interval(values: Array) -> tuple[float, float, float]:
    """The mean and the central 95% interval, with NaN for what there are too few draws to tell."""
    lower, upper = central_interval(values.copy(), 0.95) if len(values) >= LEAST_DRAWS else (np.nan, np.nan)
    return values.mean(dtype=float) if len(values) else np.nan, lower, upper
