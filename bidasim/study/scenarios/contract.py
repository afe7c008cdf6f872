"""What a scenario is given, and what it returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, shortlist
from bidasim.core.jit import Array
from bidasim.data.dataset import Dataset
from bidasim.network.model import Network


@dataclass
class Draw:
    """One clean data set, as a scenario sees it.

    Attributes
    ----------
    network : Network
    data : DataFrame
        The scenario's own copy, as categoricals.
    seed : int
    network_seed : int
        A seed that the replicate's sample sizes share, for choices such as which variables to hide.
    """

    network: Network
    data: pd.DataFrame
    seed: int = 1
    network_seed: int = 1


@dataclass
class Observation:
    """What the methods get to see.

    Attributes
    ----------
    data : DataFrame
        Any rows, and any two or more of the network's variables. A missing cell is NaN. Methods are scored on the
        pairs of these columns.
    intervened : DataFrame of bool, optional
        Like `data`: True where the cell was set by experiment.
    """

    data: pd.DataFrame
    intervened: pd.DataFrame | None = None


class Observed(NamedTuple):
    """An observation in coded form. The masks are [row, variable], or None if empty. A missing cell has code 0."""

    data: Dataset
    missing: Array | None = None
    intervened: Array | None = None


def _codes(column: pd.Series, states: list[Any]) -> Array:
    codes = pd.Index(states).get_indexer(column.astype(object))
    if len(strangers := column[(codes < 0) & column.notna()]):
        raise InputError(f"its column {column.name!r} holds {shortlist(set(strangers))}, which the network lacks")
    return codes


def check_observation(observation: Any, network: Network) -> Observed:
    """The columns come in the network's order, with the network's states."""
    if not isinstance(observation, Observation) or not isinstance(observation.data, pd.DataFrame):
        raise InputError(f"it returned {type(observation).__name__}, not a bidasim.Observation of a DataFrame")
    frame, marks = observation.data, observation.intervened
    kept = sorted(network.names.index(name) for name in set(frame.columns) & set(network.names))
    if len(kept) < max(frame.shape[1], 2) or frame.empty:
        raise InputError("its data need rows, and two or more columns that are distinct variables of the network")
    names, states = [network.names[v] for v in kept], [network.states[v] for v in kept]
    codes = np.stack([_codes(frame[name], own) for name, own in zip(names, states)])
    if marks is not None and not (
        isinstance(marks, pd.DataFrame)
        and marks.index.equals(frame.index)
        and set(marks.columns) == set(names)
        and all(map(pd.api.types.is_bool_dtype, marks.dtypes))
    ):
        raise InputError("its `intervened` must be a DataFrame of bool with the rows and columns of its data")
    masks = codes.T < 0, np.zeros(0, bool) if marks is None else marks[names].to_numpy(bool)
    return Observed(Dataset(names, states, codes.clip(0).astype(np.uint8)), *(m if m.any() else None for m in masks))
