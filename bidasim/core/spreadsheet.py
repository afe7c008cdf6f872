"""Write CSV in which text stays text when a spreadsheet opens it."""

import re
from typing import Any

import numpy as np
import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[\d.]+([eE][+-]?\d+)?")


def _defuse(value: Any) -> Any:
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def _defused(column: pd.Series) -> pd.Series:
    """Long columns repeat a few names, so each is looked at once."""
    texts = {cell for cell in column.tolist() if isinstance(cell, str)}
    return column.map(_defuse) if any(_defuse(text) != text for text in texts) else column


def to_csv(frame: pd.DataFrame, **options: Any) -> str:
    """The frame without its index. Text that would run as a formula gets a leading apostrophe."""
    safe = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        column = frame.iloc[:, position]
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, _defused(column.astype(object)))
        elif dtype == np.float64 and "float_format" not in options:
            safe.isetitem(position, column.astype(object))  # Python writes the same digits, in half of numpy's time
    return safe.rename(columns=_defuse).to_csv(index=False, lineterminator="\n", **options)
