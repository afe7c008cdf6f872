"""Figures of one posterior."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from bidasim.core.jit import Array
from bidasim.report.estimate.layout import Margins, name_axes, name_rows, panels, set_title, widest
from bidasim.report.estimate.outputs import with_named_states
from bidasim.report.style import PAGE_WIDTH, short

_BLUE, _GREY = "#0072B2", "#999999"
# Okabe and Ito's colour-blind-safe scheme.
_CHAIN_COLORS = [_BLUE, "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442", "#000000"]


def _labelled(summary: pd.DataFrame, most: int) -> pd.DataFrame:
    """Causes and effects as short labels. Each part is cut by itself, so that the states of an ATE stay in sight."""
    parts = summary.columns.intersection(["cause", "effect", "cause_state", "reference_state", "effect_state"])
    cut = summary[parts].astype(object).map(short, most=most if len(parts) == 2 else most * 2 // 3)
    return with_named_states(cut)


def ranking_figure(top: pd.DataFrame, unit: str) -> Figure:
    labels = [f"{row.cause} → {row.effect}" for row in _labelled(top, 28).itertuples()]
    left = widest(labels) + 0.15
    figure, [axes] = panels(1, 1, 0.22 * len(top) + 0.1, Margins(left, 0.45, top=0.3), max(PAGE_WIDTH, left + 3.2))
    place = np.arange(len(top))
    for suffix, shift, color, label in (
        ("", -0.17, _GREY, "over all graphs"),
        ("_if_effect", 0.17, _BLUE, "if there is one"),
    ):
        axes.hlines(place + shift, top[f"lower{suffix}"], top[f"upper{suffix}"], color=color, linewidth=1.2)
        axes.plot(top[f"mean{suffix}"], place + shift, "o", color=color, markersize=3.5, label=label)
    figure.legend(loc="upper right", ncols=2)
    axes.axvline(0, color=_GREY, linewidth=0.6)
    name_rows(axes, labels)
    axes.set(xlabel=unit)
    return figure


def heat_map(summary: pd.DataFrame, names: list[Any], unit: str) -> Figure:
    """Every cause and effect in the summary is named, so it should hold only a few dozen of each."""
    means = summary.pivot(index="cause", columns="effect", values="mean")
    means = means.loc[[name for name in names if name in means.index], [name for name in names if name in means]]
    labels = {}
    for side, among in (("cause", means.index), ("effect", means.columns)):
        firsts = summary.drop_duplicates(side)
        labels[side] = among.map(dict(zip(firsts[side], _labelled(firsts, 28)[side]))).tolist()
    size, length = 8 if max(means.shape) < 40 else 7, float(np.clip(0.14 * max(means.shape), 2.6, 8))
    margins = Margins(widest(labels["cause"], size) + 0.35, widest(labels["effect"], size) + 0.35, right=1.1)
    figure, [axes] = panels(1, 1, length, margins, margins.left + length + margins.right)
    largest, is_signed = max(summary["mean"].abs().max(), 1e-9), summary["mean"].min() < 0
    colors = colormaps["RdBu_r" if is_signed else "Blues"].with_extremes(bad="#DDDDDD")
    edges = [np.arange(count + 1) - 0.5 for count in means.shape[::-1]]
    mesh = axes.pcolormesh(*edges, means.to_numpy(float), cmap=colors, vmin=-largest * is_signed, vmax=largest)
    mesh.set_rasterized(True)  # as shapes, its cells would show seams
    figure.colorbar(mesh, axes.inset_axes((1 + 0.15 / length, 0, 0.15 / length, 1)), label=unit).outline.set_linewidth(
        0
    )
    name_rows(axes, labels["cause"], size, ruled=False)
    below = offset_copy(axes.get_xaxis_transform(), figure, y=-4, units="points")
    for column, label in enumerate(labels["effect"]):
        axes.text(column, 0, label, transform=below, ha="center", va="top", rotation=90, size=size)
    axes.set_axis_off()
    name_axes(figure, "Effect", "Cause")
    return figure


def posteriors_figure(top: pd.DataFrame, draws: Sequence[Array], unit: str) -> Figure:
    joint, above = ("\n→ ", 0.4) if "cause_state" in top else (" → ", 0.27)
    titles = [f"{row.cause}{joint}{row.effect}" for row in _labelled(top, 18).itertuples()]
    margins = Margins(0.65, 0.48, 0.25, above, across=0.5, down=above + 0.27)
    figure, grid = panels(-(-len(top) // 3), 3, 1.0, margins, max(PAGE_WIDTH, 3 * widest(titles) + 0.8))
    for axes, row, title, values in zip(grid, top.itertuples(), titles, draws):
        values = values[np.isfinite(values)]
        edges = np.histogram_bin_edges(np.append(values, 0), 40)
        others = values[values != 0]
        axes.stairs(np.histogram(others, edges)[0] / max(len(values), 1), edges, fill=True, color=_BLUE)
        axes.bar(0, 1 - len(others) / max(len(values), 1), edges[1] - edges[0], color=_GREY)
        axes.axvline(row.mean, color="black", linestyle="--", linewidth=0.7)
        axes.locator_params(nbins=3)
        set_title(axes, title)
    for axes in grid[len(top) :]:
        axes.remove()
    name_axes(figure, unit, "Probability")
    return figure


def trace_figure(log_scores: Array, chains: int) -> Figure:
    figure, [axes] = panels(1, 1, 1.4, Margins(0.75, 0.48))
    for trace, color in zip(np.array_split(log_scores - log_scores.max(), chains), itertools.cycle(_CHAIN_COLORS)):
        axes.plot(trace, color=color, linewidth=0.5)
    name_axes(figure, "Draw (a colour for each chain)", "Log score below the best")
    return figure
