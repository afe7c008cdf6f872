"""Figures with margins measured from their labels. Matplotlib's own layout would draw each figure three times."""

import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import offset_copy

from bidasim.report.style import PAGE_WIDTH, data_url

# A page shows a figure at about 140 pixels an inch.
_DPI = 160
# Text stays text, which is quick to write and lets the browser find a font for any script.
# The salt makes equal figures equal files.
_SVG_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "bidasim"}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Margins(NamedTuple):
    """In inches: around the panels, and between their columns and their rows."""

    left: float
    bottom: float
    right: float = 0.2
    top: float = 0.1
    across: float = 0.0
    down: float = 0.0


def widest(labels: Iterable[str], size: float = 8) -> float:
    """In inches. A wide letter, which matplotlib's font may lack, counts as a W."""
    text = "".join("W" if unicodedata.east_asian_width(letter) in "WF" else letter for letter in "\n".join(labels))
    font, lines = FontProperties(size=size), set(text.splitlines())
    points = max((text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines), default=0)
    return 1.03 * points / 72  # fitting letters to pixels widens them a little


def panels(
    rows: int, columns: int, height: float, margins: Margins, width: float = PAGE_WIDTH
) -> tuple[Figure, list[Any]]:
    """Panels of this `height` each, in reading order."""
    left, bottom, right, top, across, down = margins
    total = bottom + rows * height + (rows - 1) * down + top
    each = (width - left - right - (columns - 1) * across) / columns
    figure = Figure(figsize=(width, total), dpi=_DPI)
    boxes = [
        (left + column * (each + across), bottom + row * (height + down))
        for row in reversed(range(rows))
        for column in range(columns)
    ]
    return figure, [figure.add_axes((x / width, y / total, each / width, height / total)) for x, y in boxes]


def set_title(axes: Any, text: str, place: str = "center") -> None:
    """With a given height, matplotlib does not lay out the ticks to find one."""
    axes.set_title(text, loc=place, fontsize=8, y=1)


def name_rows(axes: Any, labels: Sequence[str], size: float = 8, *, ruled: bool = True) -> None:
    """Name the rows at 0, 1 and so on, from the top. Ticks would take several times as long to draw."""
    by_row = axes.get_yaxis_transform()
    beside = offset_copy(by_row, axes.figure, x=-4, units="points")
    for row, label in enumerate(labels):
        axes.text(0, row, label, transform=beside, ha="right", va="center", size=size)
    if ruled:
        axes.hlines(range(len(labels)), 0, 1, transform=by_row, color="#E6E6E6", linewidth=0.5, zorder=0)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.yaxis.set_visible(False)


def name_axes(figure: Figure, across: str, up: str) -> None:
    figure.text(0.5, 0.06 / figure.get_figheight(), across, ha="center", va="bottom")
    figure.text(0.06 / figure.get_figwidth(), 0.5, up, ha="left", va="center", rotation=90)


def as_image(figure: Figure) -> str:
    """The `src` of an HTML image."""
    file = io.StringIO()
    with rc_context(_SVG_SETTINGS):
        figure.savefig(file, format="svg", dpi=_DPI, metadata=_NO_METADATA)
    size = 'width="{:.0f}" height="{:.0f}"'.format(*figure.get_size_inches() * _DPI)
    svg = re.sub(r'width="[\d.]+pt" height="[\d.]+pt"', size, file.getvalue(), count=1)
    return data_url(_NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", svg).encode(), "svg+xml")
