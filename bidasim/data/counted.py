"""A table in which each row stands for a number of cases."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, unknown
from bidasim.core.jit import Array
from bidasim.data.dataset import check_cases, check_expansion


def case_counts(column: pd.Series, row_word: str = "row") -> Array:
    """A column of counts as int64, checked."""
    counts = np.full(len(column), np.nan)
    if column.dtype.kind not in "bcmM":
        counts = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    if len(wrong := np.flatnonzero(~np.isfinite(counts) | (counts < 0) | (counts != np.floor(counts)))):
        value = column.iloc[wrong[0]]
        found = "no value" if pd.isna(value) is True else repr(str(value))
        raise InputError(
            f"The counts in {column.name!r} must be whole numbers of 0 or more, but {row_word} "
            f"{column.index[wrong[0]]} has {found}. Shares and survey weights are not counts of cases."
        )
    check_cases(counts.sum())
    return counts.astype(np.int64)


@dataclass(frozen=True, eq=False)
class CountedTable:
    """A DataFrame, and the name of its column that says how many cases each row stands for.

    It goes wherever a DataFrame of observations goes, and gives the result of `expand()` at the cost of its own rows.
    It is no DataFrame itself, since pandas would drop the mark on the counts in silence.

    Attributes
    ----------
    frame : DataFrame
        The variables and the counts. After changing it, make a new `CountedTable(frame, counts)`.
    counts : column name
    """

    frame: pd.DataFrame
    counts: Hashable

    def __post_init__(self) -> None:
        if not isinstance(self.frame, pd.DataFrame):
            raise InputError(f"A CountedTable needs a pandas DataFrame, not {type(self.frame).__name__}.")
        self._row_counts()

    def __repr__(self) -> str:
        return f"<CountedTable of {self.size:,} cases, counted in {self.counts!r}>\n{self.frame!r}"

    def _row_counts(self) -> Array:
        names = self.frame.columns.tolist()
        if self.counts not in names:
            raise unknown("column", self.counts, names)
        if names.count(self.counts) > 1:
            raise InputError(f"More than one column is named {self.counts!r}. Give each its own name.")
        return case_counts(self.frame[self.counts])

    @property
    def size(self) -> int:
        """The number of cases."""
        return int(self._row_counts().sum())

    def split(self) -> tuple[pd.DataFrame, Array]:
        """The variables and the counts of the rows that have any cases."""
        counts = self._row_counts()
        return self.frame.drop(columns=[self.counts])[counts > 0], counts[counts > 0]

    def expand(self) -> pd.DataFrame:
        """A DataFrame with a row for each case."""
        variables, counts = self.split()
        check_expansion(int(counts.sum()))
        return variables.iloc[np.repeat(np.arange(len(counts)), counts)].reset_index(drop=True)
