"""The noisy-MAX gate, of which noisy-OR is the binary case."""

from collections.abc import Sequence

import numpy as np

from bidasim.core.jit import Array


def noisy_max_table(causes: Sequence[Array], leak: Array) -> Array:
    """The table [*parents' states, own state] of the highest of independent draws, one a parent and one for the leak.

    `causes[k]` is [parent k's state, own state], and `leak` is [own state]. Own states run from lowest to highest.
    """
    at_most = leak.cumsum()
    for cause in causes:
        at_most = at_most[..., None, :] * cause.cumsum(axis=1)
    return np.diff(at_most, prepend=0)
