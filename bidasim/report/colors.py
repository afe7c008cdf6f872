"""One colour for each method."""

import colorsys
import itertools

import pandas as pd

from bidasim.core.seeds import derive_seed

# Paul Tol's colour-blind-safe schemes, less the colours that built-in methods have.
_SPARE_COLORS = (
    "#999933",
    "#CC6677",
    "#33BBEE",
    "#663333",
    "#EE8866",
    "#BBCC33",
    "#222255",
    "#FFAABB",
    "#225555",
    "#997700",
)


def _made_up(number: int) -> str:
    channels = colorsys.hls_to_rgb(number * 0.618 % 1, 0.35 + number % 3 * 0.15, 0.5)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def method_colors(records: pd.DataFrame) -> dict[str, str]:
    """Each method's own colour, or else a spare one that its name picks."""
    colors: dict[str, str] = {}
    for method, own in records.drop_duplicates("method")[["method", "color"]].to_numpy():
        start = derive_seed(method) % len(_SPARE_COLORS)
        spare = _SPARE_COLORS[start:] + _SPARE_COLORS[:start]
        options = itertools.chain([own] if isinstance(own, str) else [], spare, map(_made_up, itertools.count()))
        colors[method] = next(color for color in options if color not in colors.values())
    return colors
