"""Split the text of an arc list or a matrix into cells."""

import csv
import re

from bidasim.core.errors import InputError
from bidasim.data.frames import tidy


def _delimiter(lines: list[str]) -> str:
    """The sign that the first two lines share most, outside quotes and R's positions such as [1,]."""
    bare = [re.sub(r'"[^"]*+"|\[\d*,\d*\]', "", line) for line in lines[:2]]
    signs = [sign for sign in ",;\t|" if sign in bare[0]]
    return max(signs, key=lambda sign: min(line.count(sign) for line in bare), default=" ")


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        lines = [line.strip().replace("\t", " ") for line in lines]
    try:
        rows = [[tidy(cell) for cell in row] for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)]
    except csv.Error as error:
        raise InputError(f"The file cannot be split into cells: {error}.") from None
    return [row for row in rows if any(row)]


def split_cells(lines: list[str]) -> list[list[str]]:
    """Rows of equal length."""
    if declared := re.fullmatch(r"sep=([,;\t|])", lines[0]):  # Excel's
        delimiter, lines = declared[1], lines[1:]
    else:
        delimiter = _delimiter(lines)
    rows = _split(lines, delimiter)
    if len(rows) > 1 and len(rows[0]) == len(rows[1]) - 1:
        # R writes no heading over row names. Otherwise the rows just end with a delimiter.
        rows[0].insert(0 if any(row[-1] for row in rows[1:]) else len(rows[0]), "")
    for row in rows:
        if len(row) != len(rows[0]):
            raise InputError(f"The row {delimiter.join(row)[:80]!r} has {len(row)} cells, not {len(rows[0])}.")
    used = [any(column) for column in zip(*rows)]
    return [[cell for cell, keep in zip(row, used) if keep] for row in rows]


def as_float(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
