"""Check a DataFrame and code it. Tables from files pass through the same rules."""

import math
import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Set
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, notify, shortlist
from bidasim.core.jit import Array
from bidasim.data.counted import CountedTable
from bidasim.data.dataset import MAX_ROWS, MAX_STATES, MAX_VARIABLES, Dataset

Data: TypeAlias = pd.DataFrame | CountedTable | Dataset

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
# Full-width digits, and the typographic minus.
_PLAIN_DIGITS = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)} | {0x2212: ord("-")}
# A column with more distinct values than this is suspect if they are fractions, or most are unique.
_MANY_VALUES = 20


def tidy(text: str) -> str:
    """One spelling of a label: composed accents, single plain spaces, and none at the ends."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").split())


def as_number(value: Any) -> int | float | None:
    """The number that a label spells, as an int where it is whole, or None."""
    if isinstance(value, str):
        plain = value.translate(_PLAIN_DIGITS)
        value = Decimal(plain) if _NUMBER.fullmatch(plain) else None
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal) or not math.isfinite(value):
        return None
    return int(value) if value == int(value) else float(value)  # type: ignore[arg-type]


def check_shape(names: list[Any], rows: int) -> None:
    if len(names) > MAX_VARIABLES:
        raise InputError(f"There are {len(names):,} columns, and the limit is {MAX_VARIABLES}. Pick some with --use.")
    if rows > MAX_ROWS:
        raise InputError(f"There are more than {MAX_ROWS:,} rows, which is the limit. Use a random subset.")
    if rows < 2:
        raise InputError(f"The table has {'only one row' if rows else 'no rows'} of data. It needs many observations.")
    if len(names) < 2:
        raise InputError("The table needs at least two columns, a cause and an effect.")
    check_unique(names)


def check_unique(names: list[Any]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"More than one column is named {shortlist(map(repr, repeated))}. Give each its own name.")


def code_column(column: pd.Series) -> tuple[list[Any], Array]:
    """A column's states, and its codes with -1 where missing. Spellings of one value are merged."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.categories.tolist(), column.array.codes
    try:
        codes, found = pd.factorize(column)
    except TypeError:
        raise InputError(f"Column {column.name!r} holds lists or other compound values. Drop it.") from None
    labels = [tidy(value) if isinstance(value, str) else value for value in found.tolist()]
    values = [as_number(label) for label in labels]
    if all(value is not None or label == "" for label, value in zip(labels, values)):
        labels = ["" if value is None else value for value in values]
    elif not all(isinstance(label, bool) for label in labels):
        labels = [str(label if value is None else value) for label, value in zip(labels, values)]
    states = sorted(set(labels) - {""})
    position = {state: k for k, state in enumerate(states)}
    return states, np.array([*(position.get(label, -1) for label in labels), -1])[codes]


def _check_states(name: Any, states: list[Any], rows: int, declared: bool) -> None:
    numeric = len(states) > _MANY_VALUES and all(as_number(state) is not None for state in states[:1000])
    fractions = numeric and any(isinstance(state, float) for state in states)
    identifies = len(states) == rows if declared else len(states) > rows / 2
    if len(states) > MAX_STATES or (len(states) > _MANY_VALUES and (identifies or (fractions and not declared))):
        way_out = f"Drop it (--drop {name})"
        way_out += f", or cut it into quantile bins (--bins {name}=3)" if numeric else ", or merge its values"
        looks = "continuous" if fractions else "like an ID" if identifies else f"too fine, past {MAX_STATES} states"
        raise InputError(
            f"Column {name!r} has {len(states):,} distinct values in {rows:,} rows and looks {looks}. {way_out}."
        )


def _check_case(name: Any, states: list[Any]) -> None:
    spellings: dict[str, Any] = {}
    for state in states:
        if (other := spellings.setdefault(str(state).casefold(), state)) != state:
            raise InputError(
                f"Column {name!r} has both {other!r} and {state!r}. Spell them alike, or pass --case fold to merge "
                "them or --case keep to count both (in Python, a categorical column keeps both)."
            )


def missing_error(missing: pd.DataFrame, row_word: str = "row") -> InputError:
    """The error for a bool frame that marks missing cells."""
    counts = missing.sum()
    places = [
        f"{count} in {name!r} (first in {row_word} {missing[name].idxmax()})" for name, count in counts.items() if count
    ]
    return InputError(
        f"Missing values: {counts.sum()} in {missing.any(axis=1).sum()} of {len(missing)} rows: {shortlist(places)}. "
        "Pass --missing drop to drop those rows, or --missing state to keep them as a state (in Python, use "
        "dropna or fillna)."
    )


def code_frame(
    frame: pd.DataFrame, declared: Set[Any], *, keep_case: bool = False, weights: Array | None = None
) -> Dataset:
    """The states of the `declared` columns were listed on purpose, so they are trusted further."""
    names = frame.columns.tolist()
    check_shape(names, len(frame))
    states, codes = zip(*(code_column(column) for _, column in frame.items()))
    for name, own in zip(names, states):
        _check_states(name, own, len(frame) if weights is None else int(weights.sum()), name in declared)
        if name not in declared and not keep_case:
            _check_case(name, own)
    stacked = np.stack(codes, dtype=np.int16, casting="unsafe")
    if stacked.min() < 0:
        raise missing_error(pd.DataFrame(stacked.T < 0, frame.index, frame.columns))
    if constant := [name for name, same in zip(names, stacked.min(axis=1) == stacked.max(axis=1)) if same]:
        notify(f"Constant, and so kept as an isolated variable: {shortlist(map(repr, constant))}.")
    return Dataset(names, list(states), stacked.astype(np.uint8), weights)


def as_dataset(data: Data) -> Dataset:
    """A categorical column's states are its categories. Another column's are its sorted distinct values."""
    if isinstance(data, Dataset):
        return data
    weights = None
    if isinstance(data, CountedTable):
        data, weights = data.split()
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not {type(data).__name__}. See bidasim.read_table.")
    declared = {name for name, kind in data.dtypes.items() if isinstance(kind, pd.CategoricalDtype)}
    return code_frame(data, declared, weights=weights)
