"""Read a table file into a grid of cells, indexed by line number. Nothing is interpreted yet."""

import csv
import io
import itertools
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bidasim.core.errors import InputError, notify, one_of, shortlist
from bidasim.core.jit import Array
from bidasim.data.dataset import MAX_ROWS
from bidasim.data.frames import check_shape, tidy

_DELIMITERS = ("\t", ";", ",", "|", " ")
_SNIFFED_LINES = 200
_CHUNK_ROWS = 5000
# Reading stops early past this, even though --use could pick fewer.
_MOST_COLUMNS = 5000


class Grid(NamedTuple):
    """Cell [row, column] is `texts[cells[row, column]]`, where text 0 is empty.

    `line` is each row's place in the file, and `width` how many cells it had.
    """

    texts: list[str]
    cells: Array
    line: Array
    width: Array


def _collect(rows: Iterable[tuple[int, Sequence[str]]]) -> Grid:
    """Store each distinct text once, so that memory grows by four bytes a cell."""
    code, chunks, lines, widths = {"": 0}, [], [], []
    rows = iter(rows)
    while batch := list(itertools.islice(rows, _CHUNK_ROWS)):
        lines += [line for line, _ in batch]
        widths += [len(row) for _, row in batch]
        widest = max(widths[-len(batch) :])
        if widest > _MOST_COLUMNS or len(lines) > MAX_ROWS + _SNIFFED_LINES:
            check_shape(list(range(widest)) if widest > _MOST_COLUMNS else [], len(lines))
        flat = np.array([cell for _, row in batch for cell in (*row, *[""] * (widest - len(row)))], object)
        local, found = pd.factorize(flat)
        known = np.array([code.setdefault(tidy(text), len(code)) for text in found], np.int32)
        chunks.append(known[local].reshape(len(batch), widest))
    cells = np.zeros((len(lines), max(widths, default=0)), np.int32)
    for number, chunk in enumerate(chunks):
        cells[number * _CHUNK_ROWS : number * _CHUNK_ROWS + len(chunk), : chunk.shape[1]] = chunk
    filled = cells.any(axis=1)
    return Grid(list(code), cells[filled], np.array(lines, int)[filled], np.array(widths, int)[filled])


def _split(lines: Iterable[str], delimiter: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row in reader:
            # A quote that is never closed swallows the lines after it into one cell.
            if (
                strict
                and reader.line_num > line
                and any("\n" in cell and delimiter in cell.partition("\n")[2] for cell in row)
            ):
                raise InputError(f"Line {line} opens a quote that runs over the rows after it. Close it or remove it.")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} cannot be read ({error}). Look for a quote that is never closed.") from None


def _sniff(text: str) -> str:
    """The delimiter that splits most lines into the same number of cells. Ties go to the less common character."""
    head = list(itertools.islice(filter(str.strip, io.StringIO(text[:2_000_000])), _SNIFFED_LINES))

    def agreement(delimiter: str) -> float:
        try:
            widths = Counter(len(row) for _, row in _split(head, delimiter, strict=False))
        except InputError:
            return 0.0
        split = sum(count for width, count in widths.items() if width > 1)
        same = max((count for width, count in widths.items() if width > 1), default=0)
        # Spaces also occur inside labels, so they win only where nothing else splits the lines.
        return (split + same) * (0.5 if delimiter == " " else 1)

    return max(_DELIMITERS, key=agreement)


def text_grid(text: str, delimiter: str | None) -> tuple[Grid, str]:
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own hint
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter) or _sniff(text)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"The delimiter must be one character, 'tab' or 'space', not {delimiter!r}.")
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    return _collect(_split(lines, delimiter, strict=True)), delimiter


def cell_text(value: Any) -> str:
    """A typed cell, as a spreadsheet would write it to CSV."""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def workbook_grid(content: bytes, sheet: str | None) -> Grid:
    import openpyxl

    try:
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError):
        raise InputError(
            "The file is a zip archive, but not a whole xlsx workbook. Unpack it, or save it again."
        ) from None
    for worksheet in workbook.worksheets:
        worksheet.reset_dimensions()  # some writers state them wrongly
    used = [own.title for own in workbook.worksheets if any(cell is not None for row in own.values for cell in row)]
    if sheet is None and len(used) > 1:
        raise InputError(f"The workbook has several sheets: {shortlist(map(repr, used), 12)}. Pick one with --sheet.")
    if not used:
        return _collect([])
    rows = workbook[used[0] if sheet is None else one_of("sheet", sheet, used)].values
    grid = _collect((line, [cell_text(value) for value in row]) for line, row in enumerate(rows, 1))
    return grid._replace(width=np.full(len(grid.line), grid.cells.shape[1]))


def parquet_frame(content: bytes) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        if file.metadata.num_rows > MAX_ROWS:
            check_shape([], file.metadata.num_rows)
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError):
        raise InputError("The Parquet file is damaged or cut short.") from None
    if named := [name for name in frame.index.names if name is not None]:
        notify(f"Left out the index of the Parquet file: {shortlist(named)}.")
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
