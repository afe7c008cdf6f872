"""Summaries of draws and of adjustment sets."""

from collections.abc import Sequence

import numpy as np

from bidasim.core.jit import Array
from bidasim.core.seeds import derive_seed
from bidasim.graph.adjustment import Mixture


def mean_ranks(draws: Array, seed: int | None) -> Array:
    """The mean rank of each row's magnitude among [pair, draw]. Ties take the highest rank.

    With a seed, each row is shuffled first, so that pairs are independent. Without one, a column is a joint draw.
    """
    pairs, count = draws.shape
    live = np.flatnonzero(draws.any(axis=1))
    shuffled = np.abs(draws[live])
    if seed is not None:
        np.random.default_rng(derive_seed(seed, "ranks")).permuted(shuffled, axis=1, out=shuffled)
    total, zero_ranks = np.zeros(pairs), 0
    for values in np.ascontiguousarray(shuffled.T):
        nonzero = np.flatnonzero(values)
        order = nonzero[np.argsort(values[nonzero])]
        zero_ranks += pairs - len(order)
        total[live[order]] += np.searchsorted(values[order], values[order], side="right")
    return (total + zero_ranks) / count


def central_interval(draws: Array, level: float) -> Array:
    """The two quantiles along the last axis. It sorts `draws` in place, which is faster than np.quantile."""
    draws.sort(axis=-1)
    position = (draws.shape[-1] - 1) * np.array([1 - level, 1 + level]) / 2
    low, high = draws[..., np.floor(position).astype(int)], draws[..., np.ceil(position).astype(int)]
    return np.moveaxis(low + (high - low.astype(float)) * (position % 1), -1, 0)


def set_statistics(mixtures: Sequence[Mixture]) -> dict[str, float]:
    """Averages over pairs. "No effect" counts as a set, but has no size."""
    nodes, distinct, no_effect, mean_sizes, largest = len(mixtures), 0, 0.0, [], 0
    for cause, mixture in enumerate(mixtures):
        size = np.bitwise_count(mixture.sets.view(np.uint64)).sum(axis=1)[mixture.which]
        unaffected = np.delete(mixture.no_effect, cause)
        distinct += len(size) + int(np.count_nonzero(unaffected))
        no_effect += unaffected.sum()
        weight = np.bincount(mixture.effect, mixture.weight, nodes)
        mean_sizes += list(np.bincount(mixture.effect, mixture.weight * size, nodes)[weight > 0] / weight[weight > 0])
        largest = max(largest, int(size.max(initial=0)))
    return {
        "sets_unique": distinct / (nodes * (nodes - 1)),
        "sets_prob_zero": float(no_effect / (nodes * (nodes - 1))),
        "sets_mean_size": float(np.mean(mean_sizes)) if mean_sizes else 0.0,
        "sets_max_size": largest,
    }
