"""The variables that matter, where a figure or a file cannot hold them all."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bidasim.core.jit import Array

_LIKELY = 0.5


def leading(summary: pd.DataFrame, most: int) -> tuple[list[Any], list[Any]]:
    """The first `most` causes and the first `most` effects in a summary, which lists the strongest pairs first."""
    return summary["cause"].drop_duplicates()[:most].tolist(), summary["effect"].drop_duplicates()[:most].tolist()


def around(pairs: list[tuple[int, int]], linked: Array, ancestors: Array, most: int) -> list[int]:
    """Up to `most` variables in their own order: for one pair after another, its ends, mediators and neighbours.

    `linked[a, b]` is whether an edge joins them, and `ancestors[a, b]` the probability that a affects b.
    """
    if len(linked) <= most:
        return list(range(len(linked)))

    def by_importance() -> Iterator[int]:
        for cause, effect in pairs:
            yield from (cause, effect)
            yield from np.flatnonzero((ancestors[cause] >= _LIKELY) & (ancestors[:, effect] >= _LIKELY)).tolist()
            yield from np.flatnonzero(linked[cause] | linked[effect]).tolist()

    return sorted(list(dict.fromkeys(by_importance()))[:most])
