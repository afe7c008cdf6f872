"""Cut numeric columns into quantile bins."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, notify, one_of, whole_number
from bidasim.core.jit import Array
from bidasim.data.dataset import MAX_STATES
from bidasim.data.labels import as_number


def _quantiles(values: Array, count: int, weights: Array | None) -> Array:
    """For k from 1 to `count`, the least value that k in `count` of the cases do not exceed."""
    known = ~np.isnan(values)
    distinct, which = np.unique(values[known], return_inverse=True)
    reached = np.cumsum(np.bincount(which, None if weights is None else weights[known]))
    return distinct[np.searchsorted(reached, reached[-1] * (np.arange(1, count + 1) / count))]


def quantile_bins(column: pd.Series, count: int, weights: Array | None) -> pd.Series:
    numbers = [as_number(state) for state in column.cat.categories]
    if None in numbers:
        text = column.cat.categories[numbers.index(None)]
        raise InputError(
            f"Column {column.name!r} holds {text!r}, which is not a number, so it cannot be cut into bins."
        )
    values = np.array([*numbers, np.nan], float)[column.cat.codes]
    if np.isnan(values).all():
        return column
    cuts = _quantiles(values, count, weights)
    # Where most values equal the largest, the cut falls just below it, or there would be one bin.
    tops = np.unique(
        [*cuts, *values[values < cuts[-1]].max(initial=-np.inf, keepdims=True)[: int(cuts[0] == cuts[-1])]]
    )
    tops = tops[np.isfinite(tops)]
    if len(tops) < count:
        notify(f"Column {column.name!r} has ties, so it was cut into {len(tops)} bins, not {count}.")
    lows = [f"[{np.nanmin(values):.15g}", *(f"({top:.15g}" for top in tops[:-1])]
    labels = [f"{low}, {top:.15g}]" for low, top in zip(lows, tops)]
    codes = np.where(np.isnan(values), -1, np.searchsorted(tops, values))
    return pd.Series(pd.Categorical.from_codes(codes, labels), column.index, name=column.name)


def binned_columns(frame: pd.DataFrame, bins: Mapping[str | None, int] | int | None) -> dict[str, int]:
    wanted = dict(bins or {}) if not isinstance(bins, int) else {None: bins}
    for count in wanted.values():
        whole_number("The number of bins", count, 2, MAX_STATES)
    chosen = {}
    if everywhere := wanted.pop(None, None):
        for name, column in frame.items():
            states = column.cat.categories
            if len(states) > everywhere and all(as_number(state) is not None for state in states):
                chosen[name] = everywhere
    return chosen | {one_of("column", name, frame.columns): count for name, count in wanted.items()}
