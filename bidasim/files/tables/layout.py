"""Find the header and the rows in a grid of cells."""

import re

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, notify, shortlist
from bidasim.core.jit import Array
from bidasim.data.frames import as_number, check_unique
from bidasim.files.tables.grids import Grid

_MOST_TITLE_LINES = 50


def _header_row(grid: Grid, header_line: int | None) -> int:
    """The first row that is about as full as the rows of data. Those above it are a title."""
    if header_line:
        if header_line not in grid.line:
            raise InputError(f"--header-line is {header_line}, but that line is empty or past the end.")
        return int(np.flatnonzero(grid.line == header_line)[0])
    filled = np.count_nonzero(grid.cells[:1000], axis=1)
    usual, width = (np.median(filled[len(filled) // 2 :]), np.bincount(grid.width[len(grid.width) // 2 :]).argmax())
    for row in range(min(len(filled), _MOST_TITLE_LINES)):
        comment = grid.texts[grid.cells[row, 0]].startswith("# ")
        needed = usual - 1 if grid.width[row] < width else usual * 0.6
        # Two columns under one name are a title, unless the first column numbers the rows.
        if not comment and filled[row] >= max(needed, min(usual, 2)):
            return row
    return 0


def _labels_rows(column: Array) -> bool:
    return bool(column.all()) and len(np.unique(column)) == len(column)


def _check_header(grid: Grid, header: Array, body: Array, line: int) -> Array:
    """Refuse a first row that looks like data, or a second that looks like a header. Drop repeats of the header."""
    repeats = (body[:, header > 0] == header[header > 0]).all(axis=1)
    recurs = (body[~repeats] == header).any(axis=0)[header > 0]
    if recurs.mean() > 0.5:
        raise InputError(
            f"Line {line} looks like data, not column names. Add a header, or pass --header-line 0 to number the "
            f"columns, or --header-line {line} to take it as the names."
        )
    if len(body) > 30 and not repeats[0] and body[0].all() and not (body[1:] == body[0]).any():
        raise InputError(
            f"Both line {line} and the next look like column names. Pick one with --header-line, and delete any "
            "row of units or descriptions below it."
        )
    if repeats.any():
        notify(f"Skipped {repeats.sum()} rows that repeat the header.")
    return repeats


def _check_widths(grid: Grid, first: int, width: int) -> None:
    ragged = np.flatnonzero((grid.width[first:] < width) | grid.cells[first:, width:].any(axis=1)) + first
    if len(ragged):
        more = f", as do {len(ragged) - 1} more lines" if len(ragged) > 1 else ""
        raise InputError(
            f"The rows are ragged: line {grid.line[ragged[0]]} has {grid.width[ragged[0]]} cells where the header has "
            f"{width}{more}. Mend or delete it, quote values that hold the delimiter, or name it with --delimiter."
        )


def frame_of(grid: Grid, header_line: int | None) -> pd.DataFrame:
    """Columns of text as categoricals, indexed by line number."""
    if not len(grid.cells):
        raise InputError("The file is empty. It needs a header and a row for each observation.")
    if header_line == 0:
        names, body, lines = [f"V{k + 1}" for k in range(grid.cells.shape[1])], grid.cells, grid.line
        _check_widths(grid, 0, int(np.flatnonzero(body[0])[-1]) + 1)
    else:
        at = _header_row(grid, header_line)
        header, body, lines = grid.cells[at], grid.cells[at + 1 :], grid.line[at + 1 :]
        if at and not header_line:
            notify(f"Took line {grid.line[at]} as the header, and what is above it as a title.")
        if len(body) > 1 and (grid.width[at + 1 :] == grid.width[at] + 1).all() and _labels_rows(body[:, 0]):
            header = np.roll(header, 1)  # R writes no header cell for its row names
        width = int(np.flatnonzero(header)[-1]) + 1
        _check_widths(grid, at + 1, width if grid.width[at] == width or not body[:, width:].any() else grid.width[at])
        if len(body) > 1 and not header_line:
            repeats = _check_header(grid, header, body, grid.line[at])
            body, lines = body[~repeats], lines[~repeats]
        names = [grid.texts[cell] for cell in header]
    columns: list[tuple[str, pd.Categorical]] = []
    empty = []
    for position, (name, cells) in enumerate(zip(names, body.T)):
        codes, used = pd.factorize(cells)
        texts = [grid.texts[cell] for cell in used]
        unnamed = not name or bool(re.fullmatch(r"Unnamed: \d+|\.\.\.1", name))
        if len(cells) and not cells.any():
            empty += [] if unnamed else [name]
        elif unnamed and _labels_rows(cells) and (not columns or all(as_number(text) is not None for text in texts)):
            notify("Left out an unnamed column that numbers the rows.")
        elif not name:
            raise InputError(f"Column {position + 1} has values but no name. Name it in the header, or delete it.")
        else:
            columns.append((name, pd.Categorical.from_codes(codes, pd.Index(texts, dtype=object))))
    if empty:
        notify(f"Left out because they are empty: {shortlist(map(repr, empty))}.")
    check_unique([name for name, _ in columns])
    return pd.DataFrame(dict(columns), index=lines)
