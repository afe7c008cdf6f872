"""Read a user's table as people really save it."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, notify, one_of, shortlist, whole_number
from bidasim.data.dataset import MAX_STATES
from bidasim.data.frames import as_number, check_shape, check_unique, code_column, code_frame, missing_error, tidy
from bidasim.files.tables.grids import cell_text, parquet_frame, text_grid, workbook_grid
from bidasim.files.tables.layout import frame_of
from bidasim.files.text import decode, read_bytes

MISSING_STATE = "(missing)"
_COMMA_NUMBER = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
# Other programs' marks for a missing value. They are states unless the user says otherwise.
_SUSPECT = {"nan", "n/a", "#n/a", "na", "null", "<na>", "?", ".", "-", "#div/0!", "#value!", "#ref!", "#name?"}


def split_names(items: Sequence[str] | str, known: Sequence[Any]) -> list[str]:
    """Column names from words that may each hold several, separated by commas."""
    items = [items] if isinstance(items, str) else items
    parts = [part for item in items for part in ([item] if tidy(item) in known else item.split(","))]
    return [one_of("column", tidy(part), known) for part in parts if part.strip()]


def _relabel(column: pd.Series, change: Callable[[Any], Any]) -> pd.Series:
    """Apply a function to each distinct value, keeping the states' order. None makes a value missing."""
    changed = pd.Series([change(value) for value in column.cat.categories], dtype=object)
    codes, states = pd.factorize(changed)
    values = pd.Categorical.from_codes(np.append(codes, -1)[column.cat.codes], pd.Index(states, dtype=object))
    return pd.Series(values, column.index, name=column.name)


def _as_text(column: pd.Series) -> pd.Series:
    try:
        return _relabel(column.astype("category"), lambda value: tidy(cell_text(value)))
    except TypeError:
        raise InputError(f"Column {column.name!r} holds lists or other compound values. Use --drop.") from None


def _with_decimal_points(column: pd.Series, comma_delimited: bool) -> pd.Series:
    texts = column.cat.categories
    commas = [text for text in texts if _COMMA_NUMBER.fullmatch(text)]
    others = texts.difference(commas)
    if not commas or any(as_number(text) is None for text in others):
        return column
    if all(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text) for text in commas) and (comma_delimited or len(others)):
        raise InputError(
            f"In column {column.name!r}, the comma in {commas[0]!r} could mark decimals or thousands. "
            "Save the numbers without thousands separators."
        )
    return _relabel(column, lambda text: text.replace(",", "."))


def _clean(column: pd.Series, na: Sequence[str], fold: bool, comma_delimited: bool) -> pd.Series:
    column = _relabel(column, lambda text: None if text == "" or text in na else text)
    if fold:
        spelling = {text.casefold(): text for text in column.value_counts(sort=False).sort_values(kind="stable").index}
        column = _relabel(column, lambda text: spelling[text.casefold()])
    return _with_decimal_points(column, comma_delimited)


def _sorted_states(column: pd.Series) -> pd.Series:
    """States in their natural order, with 1 and 1.0 as one."""
    column = column.cat.remove_unused_categories()
    states, codes = code_column(pd.Series(column.cat.categories, dtype=object))
    values = pd.Categorical.from_codes(np.append(codes, -1)[column.cat.codes], pd.Index(states, dtype=object))
    return pd.Series(values, column.index, name=column.name)


def _quantile_bins(column: pd.Series, count: int) -> pd.Series:
    numbers = [as_number(state) for state in column.cat.categories]
    if None in numbers:
        text = column.cat.categories[numbers.index(None)]
        raise InputError(
            f"Column {column.name!r} holds {text!r}, which is not a number, so it cannot be cut into bins."
        )
    values = np.array([*numbers, np.nan], float)[column.cat.codes]
    if np.isnan(values).all():
        return column
    cuts = np.nanquantile(values, np.arange(1, count + 1) / count, method="inverted_cdf")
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


def _binned_columns(frame: pd.DataFrame, bins: Mapping[str | None, int] | int | None) -> dict[str, int]:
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


def _notice_marks(frame: pd.DataFrame, na: Sequence[str]) -> None:
    found = {text: [name for name in frame if text in frame[name].cat.categories] for text in na}
    for text, names in found.items():
        if names:
            notify(
                f"{text!r} is read as missing in {shortlist(map(repr, names))}. To keep it as a state, pass --na alone."
            )
    for name, column in frame.items():
        for text in column.cat.categories[:1000]:
            if text.casefold() in _SUSPECT and text not in na and na:
                notify(f"{text!r} in column {name!r} is read as a state. If it means missing, pass --na {text!r}.")


def _handle_missing(frame: pd.DataFrame, missing: str, row_word: str) -> pd.DataFrame:
    absent = frame.isna()
    if not absent.any(axis=None):
        return frame
    if missing == "stop":
        raise missing_error(absent, row_word)
    if missing == "drop":
        notify(f"Dropped {absent.any(axis=1).sum()} of {len(frame)} rows, for their missing values.")
        return frame[~absent.any(axis=1)]
    for name in frame.columns[absent.any()]:
        if MISSING_STATE in frame[name].cat.categories:
            raise InputError(f"Column {name!r} already has the state {MISSING_STATE!r}. Rename it.")
        frame[name] = frame[name].cat.add_categories(MISSING_STATE).fillna(MISSING_STATE)
    notify(f"Kept {absent.sum().sum()} missing values as the state {MISSING_STATE!r}.")
    return frame


def read_table(
    path: str | os.PathLike[str],
    *,
    use: Sequence[str] | None = None,
    drop: Sequence[str] | None = None,
    bins: Mapping[str | None, int] | int | None = None,
    missing: str = "stop",
    na: Sequence[str] = ("NA",),
    case: str = "stop",
    encoding: str | None = None,
    delimiter: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, space-separated, xlsx or Parquet file, which may be gzipped.

    Parameters
    ----------
    path : path
    use, drop : list of str, optional
        The columns to keep, or to leave out.
    bins : dict or int, optional
        The number of quantile bins for each named numeric column, or for all that have more values than that.
    missing : {"stop", "drop", "state"}
    na : list of str
        The texts that mean missing, besides an empty cell.
    case : {"stop", "fold", "keep"}
        What to do with labels that differ only in case.
    encoding, delimiter, header_line, sheet : optional
        They are detected unless given. A `header_line` of 0 means that there is no header.

    Returns
    -------
    DataFrame
        Checked categoricals, ready for `bida`.

    Warns
    -----
    Notice
        For each thing that was left out or guessed.
    """
    one_of("choice for missing values", missing, ("stop", "drop", "state"))
    one_of("choice for case", case, ("stop", "fold", "keep"))
    na = [na] if isinstance(na, str) else na
    try:
        content, ordered, row_word = read_bytes(Path(path)), set(), "row"
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("This is an old xls or a password-protected workbook. Save it as xlsx or CSV.")
        if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:1000]):
            frame = parquet_frame(content).rename(columns=lambda name: tidy(str(name)))
            check_unique(list(frame))
            ordered = {name for name, dtype in frame.dtypes.items() if isinstance(dtype, pd.CategoricalDtype)}
        elif content.startswith(b"PK\x03\x04"):
            frame = frame_of(workbook_grid(content, sheet), header_line)
        else:
            grid, delimiter = text_grid(decode(content, encoding), delimiter)
            frame, row_word = frame_of(grid, header_line), "line"
        names = list(frame)
        kept = set(names if use is None else split_names(use, names)) - set(split_names(drop or (), names))
        check_shape([name for name in names if name in kept], len(frame))
        frame = pd.DataFrame({name: _as_text(frame[name]) for name in names if name in kept})
        _notice_marks(frame, na)
        for name in frame:
            column = _clean(frame[name], na, case == "fold", delimiter == ",")
            frame[name] = column if name in ordered else _sorted_states(column)
        for name, count in (binned := _binned_columns(frame, bins)).items():
            frame[name] = _quantile_bins(frame[name], count)
        frame = _handle_missing(frame, missing, row_word)
        for name in frame.columns.difference(list(ordered)):
            frame[name] = frame[name].cat.remove_unused_categories()
        return code_frame(frame, ordered | binned.keys(), keep_case=case == "keep").to_frame()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
