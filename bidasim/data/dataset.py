"""The coded data set that every kernel reads."""

from collections.abc import Hashable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, unknown
from bidasim.core.jit import Array
from bidasim.data.counting import Columns, index_columns

MAX_VARIABLES = 500
MAX_STATES = 128
MAX_ROWS = 5_000_000
# Kernels count in 32 bits. At this size, float32 still resolves a draw to a hundredth of its spread.
MAX_CASES = 1_000_000_000


@dataclass(frozen=True, eq=False)
class Variables:
    """Named variables with named states."""

    names: list[Any]
    states: list[list[Any]]

    @cached_property
    def levels(self) -> Array:
        """The number of states of each variable."""
        return np.array([len(states) for states in self.states], np.int64)

    @cached_property
    def offsets(self) -> Array:
        """Where each variable's states start when all states are laid end to end."""
        return np.concatenate([[0], np.cumsum(self.levels)])

    def index(self, name: Hashable) -> int:
        """The position of a variable, given by its name or already by its position."""
        if name in self.names:
            return self.names.index(name)
        if isinstance(name, int | np.integer) and 0 <= name < len(self.names):
            return int(name)
        raise unknown("variable", name, self.names)

    def pair_frame(self, values: Array) -> pd.DataFrame:
        """Label an n by n matrix: row = cause, column = effect."""
        return pd.DataFrame(values, pd.Index(self.names, name="cause"), pd.Index(self.names, name="effect"))

    def table_frame(self, cause: int, effect: int, table: Array) -> pd.DataFrame:
        """Label an intervention table: row = do(cause = state), column = the effect's state."""
        rows = pd.Index(self.states[cause], name=self.names[cause])
        return pd.DataFrame(table, rows, pd.Index(self.states[effect], name=self.names[effect]), copy=True)


@dataclass(frozen=True, eq=False)
class Dataset(Variables):
    """Observations as uint8 `codes[variable, row]`, which index each variable's states.

    With `weights`, a row stands for that many cases, at least one. So never count rows: use `size`, `state_counts`,
    `tally` or `columns`, or work on `expanded()`.
    """

    codes: Array
    weights: Array | None = None

    def __post_init__(self) -> None:
        weights = self.weights
        if weights is None:
            return
        if weights.shape != self.codes.shape[1:] or weights.dtype.kind not in "iu" or (weights < 1).any():
            raise InputError("The weights must be whole numbers of at least 1, one for each row.")
        check_cases(weights.sum(dtype=float))

    @cached_property
    def size(self) -> int:
        """The number of cases."""
        return self.codes.shape[1] if self.weights is None else int(self.weights.sum())

    def tally(self, cells: Array, length: int) -> Array:
        """How many cases lie in each of `length` cells, given each row's cell."""
        return np.bincount(cells, self.weights, length).astype(np.int64, copy=False)

    def state_counts(self, variable: int) -> Array:
        """How many cases have each state of a variable."""
        return self.tally(self.codes[variable], self.levels[variable])

    def expanded(self) -> "Dataset":
        """The same cases, with a row for each."""
        if self.weights is None:
            return self
        check_expansion(self.size)
        return Dataset(self.names, self.states, np.repeat(self.codes, self.weights, axis=1))

    @cached_property
    def columns(self) -> Columns:
        return index_columns(self.codes, self.levels, self.weights)

    def to_frame(self) -> pd.DataFrame:
        """A new DataFrame of categoricals that carry every state, with a row for each case."""
        return pd.DataFrame(
            {
                name: pd.Categorical.from_codes(codes.astype(np.int16), list(states))
                for name, states, codes in zip(self.names, self.states, self.expanded().codes)
            }
        )

    @cached_property
    def varying(self) -> tuple[Array, "Dataset"]:
        """What structure learning sees: the columns that vary, with only their seen states."""
        seen = [np.bincount(codes, minlength=r) > 0 for codes, r in zip(self.codes, self.levels)]
        kept = np.array([v for v, mask in enumerate(seen) if mask.sum() > 1], np.int64)
        codes = np.empty((len(kept), self.codes.shape[1]), np.uint8)
        for row, v in enumerate(kept):
            codes[row] = (np.cumsum(seen[v]) - 1)[self.codes[v]]
        states = [[state for state, shown in zip(self.states[v], seen[v]) if shown] for v in kept]
        return kept, Dataset([self.names[v] for v in kept], states, codes, self.weights)

    def with_constant_nodes(self, graphs: Array) -> Array:
        """Widen graphs [..., parent, child] on the varying columns, so that each constant one is an isolated node."""
        kept, nodes = self.varying[0], len(self.names)
        if len(kept) == nodes:
            return graphs
        whole = np.zeros((*graphs.shape[:-2], nodes, nodes), bool)
        whole[..., kept[:, None], kept] = graphs
        return whole

    def copy(self) -> "Dataset":
        return Dataset(list(self.names), deepcopy(self.states), self.codes.copy(), deepcopy(self.weights))


def check_cases(total: float) -> None:
    if total > MAX_CASES:
        raise InputError(f"The counts add up to {total:,.0f} cases, and the limit is {MAX_CASES:,}.")


def check_expansion(cases: int) -> None:
    if cases > MAX_ROWS:
        raise InputError(f"This needs a row for each of the {cases:,} cases, and the limit is {MAX_ROWS:,} rows.")


def pick(variables: Variables, names: Sequence[Hashable] | str | None) -> list[int]:
    """The sorted positions of some variables, or of all."""
    if names is None:
        return list(range(len(variables.names)))
    return sorted({variables.index(name) for name in ([names] if isinstance(names, str) else names)})
