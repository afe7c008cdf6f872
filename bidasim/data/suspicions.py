"""Spot columns that can be read, but probably do not mean what they would be taken for."""

import hashlib
import math
import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, notify, shortlist
from bidasim.data.dataset import Dataset
from bidasim.data.labels import as_number

# R, dplyr, pandas, Stata and SAS give counts these names. The others may as well name a variable.
_COUNT_NAME = re.compile(r"[_.]?(freq|counts?|n)_?", re.IGNORECASE)
_PERHAPS_COUNT_NAME = re.compile(
    r"(n|no|num|number)([_. ]?of)?[_. ]?(cases|obs|people|patients|subjects)|.*[_. ](count|freq)"
    r"|frequency|cases|number|num|cnt|size|total|weights?|wt|anzahl|häufigkeit|effectifs?|frecuencia|antall?",
    re.IGNORECASE,
)
_MISSING_CODE = re.compile(r"-[1-9]|9|-?(9+[6-9]|7{2,}|8{2,}|6{3,})")
_MANY_STATES, _SEVERAL_STATES, _FEW_CASES_EACH = 20, 10, 50
# With fewer cases outside their most common state, two columns may well agree by chance.
_TELLING_CASES = 5


def named_like_counts(name: Any) -> bool:
    return bool(_COUNT_NAME.fullmatch(str(name)) or _PERHAPS_COUNT_NAME.fullmatch(str(name)))


def _amounts(column: pd.Series) -> list[Any]:
    """The distinct values, if all are numbers of 0 or more."""
    amounts = []
    for value in column.dropna().unique():
        if (number := as_number(value)) is None or number < 0:
            return []
        amounts.append(number)
    return amounts


def _share_of_grid(others: pd.DataFrame, levels: list[int]) -> float:
    """The share of all combinations that the rows list. It is 0 if one comes twice, or a column is an ID."""
    cells, rows = math.prod(levels), len(others)
    if len(levels) < 2 or rows > cells or max(levels) == rows > 2 or others.duplicated().any():
        return 0.0
    return max(rows / cells, 1e-300)


def check_for_counts(frame: pd.DataFrame, suspects: Iterable[Any], left_out: Collection[Any] = ()) -> None:
    """Stop if one of the `suspects` seems to count the cases of each combination of the other columns.

    The columns `left_out` are no variables. Where the signs are weaker, give a notice.
    """
    levels = {name: column.nunique(dropna=False) for name, column in frame.items() if name not in left_out}
    for name in suspects:
        others = [other for other in levels if other != name]
        named, usual = named_like_counts(name), bool(_COUNT_NAME.fullmatch(str(name)))
        if str(name) in "nN" and sum(len(str(other)) == 1 for other in others) > 3:
            named = usual = False  # the variables are lettered
        if not named and (
            levels.get(name, 0) <= len(frame) / 2 or math.prod(map(levels.__getitem__, others)) > 2 * len(frame)
        ):
            continue
        amounts = _amounts(frame[name])
        if len(amounts) < 2 or set(amounts) == {0, 1}:
            continue
        whole, share = (
            all(isinstance(x, int) for x in amounts),
            _share_of_grid(frame[others], [levels[o] for o in others]),
        )
        numbers_rows = len(amounts) == len(frame) == max(amounts) - min(amounts) + 1
        if usual:
            stop = share >= 0.25 or (share > 0 and name == frame.columns[-1])
        else:
            stop = whole and (share >= 0.25 if named else share >= 0.5 and max(amounts) >= 10 and not numbers_rows)
        if stop:
            raise InputError(
                f"Each combination of the other columns has one row, so {name!r} looks like its count of cases. Pass "
                f"--counts {name}, since without the counts every effect is lost. If it holds no counts, pass "
                f"--no-counts. (In Python, use CountedTable(frame, {name!r}), or make the column categorical.)"
            )
        if usual and whole:
            notify(f"Each row is taken as one case. If {name!r} says how many it stands for, pass --counts {name}.")


def likely_missing_codes(values: Iterable[Any]) -> list[int]:
    """The values, such as -99 or 999, that are customary for "no answer" and lie far from the rest."""
    numbers = {number for value in values if (number := as_number(value)) is not None}
    codes = sorted(x for x in numbers if isinstance(x, int) and _MISSING_CODE.fullmatch(str(x)))
    if not (rest := numbers.difference(codes)):
        return []
    low, high = min(rest), max(rest)

    def stands_apart(code: int) -> bool:
        if code > 0:
            return code > 1.5 * high and (code > 9 or len(rest) > 1)
        if code < -9:
            return code < 3 * min(low, 0)
        # A scale from -2 to 2 is no set of missing codes.
        return low >= 0 and (high > -2 * code if code > -7 else high != -code)

    return [code for code in codes if stands_apart(code)]


def notice_missing_codes(name: Any, values: Iterable[Any]) -> None:
    if codes := likely_missing_codes(values):
        notify(
            f"In column {name!r}, {shortlist(codes)} may be a missing code, but is read as a value. If it is, pass "
            f"--na {' '.join(map(str, codes))}."
        )


def notice_many_numbers(name: Any, states: list[Any], cases: int) -> None:
    count = sum(isinstance(as_number(state), int) for state in states)
    if count > _MANY_STATES or (count > _SEVERAL_STATES and cases < _FEW_CASES_EACH * count):
        notify(
            f"Column {name!r} has {count} whole numbers, each read as a state of its own in no order. With so many, "
            f"its effects may vanish. If it is a quantity, cut it into bins (--bins {name}=3)."
        )


def notice_copies(data: Dataset, suspects: Collection[int]) -> None:
    """Name the groups of columns whose states match one to one."""
    groups: dict[bytes, list[int]] = {}
    for variable, codes in enumerate(data.codes if suspects else ()):
        if data.size - data.state_counts(variable).max() >= _TELLING_CASES:
            pattern = pd.factorize(codes)[0].astype(np.uint8)
            groups.setdefault(hashlib.sha256(pattern).digest(), []).append(variable)
    for group in groups.values():
        if len(group) > 1 and any(variable in suspects for variable in group):
            notify(
                f"Columns {shortlist(repr(data.names[v]) for v in group)} match one to one, and so are the same "
                "variable. They will share its effects, and seem to cause each other. Keep one, and --drop the rest."
            )
