"""Write a table as CSV, Markdown and LaTeX. Users' text stays text in each."""

import re
import unicodedata
from pathlib import Path

import pandas as pd

from bidasim.core.paths import write_atomically
from bidasim.core.spreadsheet import to_csv

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
# The accents that LaTeX's default font encoding can set.
_ACCENTS = set("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327")


def _column_texts(column: pd.Series) -> list[str]:
    """Three significant digits, but no more decimals than a column that was rounded holds."""
    if not pd.api.types.is_float_dtype(column):
        return ["" if pd.isna(value) else " ".join(str(value).split()) for value in column]
    known = column.dropna()
    form = next((f".{decimals}f" for decimals in (0, 2) if known.eq(known.round(decimals)).all()), None)
    return [
        "" if pd.isna(value) else format(value, form or (".0f" if abs(value) >= 99.95 else "#.3g")) for value in column
    ]


def cell_texts(table: pd.DataFrame) -> list[list[str]]:
    return [list(row) for row in zip(*(_column_texts(column) for _, column in table.items()))]


def is_numeric(table: pd.DataFrame) -> list[bool]:
    return [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes]


def latex_text(text: str) -> str:
    """A character that pdflatex cannot set is written as its code point."""

    def escape(character: str) -> str:
        base, *marks = list(unicodedata.normalize("NFD", character))
        accented = ord(character) < 0x180 and base.isascii() and set(marks) <= _ACCENTS
        if character.isprintable() and (accented or character in "ßæÆøØ"):
            return _LATEX.get(character, character)
        return f"(U+{ord(character):04X})"

    return "".join(map(escape, text))


def to_latex(table: pd.DataFrame) -> str:
    """A tabular that needs no package."""
    header, *rows = [" & ".join(map(latex_text, row)) + r" \\" for row in [list(table.columns), *cell_texts(table)]]
    columns = "".join("r" if numeric else "l" for numeric in is_numeric(table))
    return "\n".join(
        [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}", ""]
    )


def to_markdown(table: pd.DataFrame) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", cell) for cell in cells) + " |\n"

    rule = ["---:" if numeric else "---" for numeric in is_numeric(table)]
    return "".join(map(line, [list(table.columns), rule, *cell_texts(table)]))


def write_table(folder: Path, name: str, table: pd.DataFrame, shown: pd.DataFrame) -> None:
    """The CSV holds `table`, for programs. The others hold `shown`, for readers."""
    for suffix, text in (
        ("csv", to_csv(table, float_format="%.6g")),
        ("md", to_markdown(shown)),
        ("tex", to_latex(shown)),
    ):
        write_atomically(folder / f"{name}.{suffix}", text.encode())
