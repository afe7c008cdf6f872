"""Families of random tables. `shape` is (*parents' states, own states), as is each result's."""

import numpy as np

from bidasim.core.jit import Array
from bidasim.network.noisy_max import noisy_max_table

_STRENGTHS = (0.5, 0.95)


def dirichlet_table(shape: tuple[int, ...], concentration: float, rng: np.random.Generator) -> Array:
    return rng.dirichlet(np.full(shape[-1], concentration), shape[:-1])


def noisy_or_table(shape: tuple[int, ...], leak: float, rng: np.random.Generator) -> Array:
    """State 0 is "absent". Each other state of a parent raises the child with a strength of its own."""

    def raising(chance: float) -> Array:
        return np.concatenate([[1 - chance], chance * rng.dirichlet(np.ones(shape[-1] - 1))])

    causes = [
        np.array([raising(0), *(raising(strength) for strength in rng.uniform(*_STRENGTHS, states - 1))])
        for states in shape[:-1]
    ]
    return noisy_max_table(causes, raising(leak))


def near_deterministic_table(shape: tuple[int, ...], noise: float, rng: np.random.Generator) -> Array:
    """A random function of the parents, missed with probability `noise`. It depends on every parent."""
    *given, states = shape
    while True:
        result = rng.integers(states, size=given)
        if all(np.diff(result, axis=axis).any() for axis in range(len(given))):
            return np.where(result[..., None] == np.arange(states), 1 - noise, noise / (states - 1))
