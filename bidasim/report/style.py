"""One look for all figures."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

PAGE_WIDTH = 7.2
SHADE = "#F5F5F5"
_DPI = 200
_RC = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": _DPI,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "text.parse_math": False,  # a user's $x$ is text
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_RC), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def new_figure(rows: int, columns: int, height: float, width: float = PAGE_WIDTH, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def ink_on(color: Any) -> str:
    """Black or white, whichever shows on a fill."""
    red, green, blue = to_rgb(color)
    return "white" if 0.3 * red + 0.59 * green + 0.11 * blue < 0.33 else "black"


def short(text: object, most: int = 28) -> str:
    return str(text) if len(str(text)) <= most else f"{str(text)[: most - 1]}…"


def render(figure: Figure, kind: str) -> bytes:
    """PNG or PDF, without a date, so that equal figures are equal files."""
    if engine := figure.get_layout_engine():
        # While it has an engine, each save lays the figure out again, and draws it once more to do so.
        figure.set_dpi(_DPI)
        engine.execute(figure)
        figure.set_layout_engine(None)
    file = io.BytesIO()
    figure.savefig(file, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None)
    return file.getvalue()


def data_url(image: bytes, kind: str = "png") -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
