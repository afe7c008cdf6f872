"""Figures of one posterior."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from bidasim.core.jit import Array
from bidasim.graph.dags import root_layers
from bidasim.report.estimate.outputs import with_named_states
from bidasim.report.style import PAGE_WIDTH, new_figure, short

LEAST_EDGE = 0.3
_BLUE, _GREY = "#0072B2", "#999999"
_MOST_HEAT_MAP_NAMES = 80


def _labelled(summary: pd.DataFrame, most: int) -> pd.DataFrame:
    """Causes and effects as short labels. Each part is cut by itself, so that the states of an ATE stay in sight."""
    parts = summary.columns.intersection(["cause", "effect", "cause_state", "reference_state", "effect_state"])
    cut = summary[parts].astype(object).map(short, most=most if len(parts) == 2 else most * 2 // 3)
    return with_named_states(cut)


def ranking_figure(top: pd.DataFrame, unit: str) -> Figure:
    figure, [[axes]] = new_figure(1, 1, 0.9 + 0.22 * len(top))
    place = np.arange(len(top))
    for suffix, shift, color, label in (
        ("", -0.17, _GREY, "over all graphs"),
        ("_if_effect", 0.17, _BLUE, "if there is one"),
    ):
        axes.hlines(place + shift, top[f"lower{suffix}"], top[f"upper{suffix}"], color=color, linewidth=1.2)
        axes.plot(top[f"mean{suffix}"], place + shift, "o", color=color, markersize=3.5, label=label)
    figure.legend(loc="outside upper right", ncols=2)
    axes.axvline(0, color=_GREY, linewidth=0.6)
    axes.set_yticks(place, [f"{row.cause} → {row.effect}" for row in _labelled(top, 28).itertuples()])
    axes.set(xlabel=unit, ylim=(len(top) - 0.5, -0.5))
    return figure


def heat_map(summary: pd.DataFrame, names: list[Any], unit: str) -> Figure:
    means = summary.pivot(index="cause", columns="effect", values="mean")
    means = means.loc[[name for name in names if name in means.index], [name for name in names if name in means]]
    labels = _labelled(summary, 28)
    means = means.rename(index=dict(zip(summary["cause"], labels["cause"])))
    means = means.rename(columns=dict(zip(summary["effect"], labels["effect"])))
    side = float(np.clip(0.16 * max(means.shape) + 2.5, 4.5, 11))
    figure, [[axes]] = new_figure(1, 1, side * 0.85, side)
    largest, signed = max(summary["mean"].abs().max(), 1e-9), summary["mean"].min() < 0
    every = -(-max(means.shape) // _MOST_HEAT_MAP_NAMES)
    scale = {"cmap": "RdBu_r", "vmin": -largest} if signed else {"cmap": "Blues", "vmin": 0}
    sns.heatmap(means, ax=axes, vmax=largest, xticklabels=every, yticklabels=every, cbar_kws={"label": unit}, **scale)
    axes.set_facecolor("#DDDDDD")
    axes.grid(False)
    if "effect_state" in summary:  # its labels are long
        axes.tick_params(axis="x", labelrotation=90)
    axes.tick_params(length=0, labelsize=8 if max(means.shape) < 40 else 6)
    return figure


def _layout(edges: list[tuple[int, int]], nodes: int) -> Array:
    """Causes to the left of their effects, with each layer ordered to keep edges short."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(nodes))
    for parent, child in edges:
        if not nx.has_path(graph, child, parent):
            graph.add_edge(parent, child)
    adjacency = nx.to_numpy_array(graph, dtype=bool)
    position = np.zeros((nodes, 2))
    for depth, members in enumerate(root_layers(adjacency)):
        position[members, 0] = depth
    for root in np.flatnonzero(~adjacency.any(axis=0) & adjacency.any(axis=1)):
        position[root, 0] = position[adjacency[root], 0].min() - 1
    linked = adjacency | adjacency.T | np.eye(nodes, dtype=bool)
    for depth in np.tile(np.unique(position[:, 0]), 8):
        layer = np.flatnonzero(position[:, 0] == depth)
        pull = linked[layer] @ position[:, 1] / linked[layer].sum(axis=1)
        position[layer[np.argsort(pull, kind="stable")], 1] = (np.arange(len(layer)) + 0.5) / len(layer)
    return position


def graph_figure(probabilities: Array, names: Sequence[Any]) -> Figure:
    either = probabilities + probabilities.T
    likelier = (probabilities > probabilities.T) | np.triu(probabilities == probabilities.T, 1)
    pairs = np.argwhere(likelier & (either >= LEAST_EDGE)).tolist()
    edges = sorted(((a, b) for a, b in pairs), key=lambda edge: -probabilities[edge])
    position = _layout(edges, len(names))
    layers = np.bincount(position[:, 0].astype(int))
    size = np.clip([0.55 * layers.max(), 1.45 * len(layers)], [2.2, PAGE_WIDTH], 20)
    figure, [[axes]] = new_figure(1, 1, *size)
    axes.set(xlim=(-0.5, len(layers) - 0.5), ylim=(-0.08, 1.08))
    axes.set_axis_off()
    box = {"boxstyle": "round,pad=0.3", "facecolor": "#EAF3FA", "edgecolor": _BLUE, "linewidth": 0.6}
    labels = [
        axes.text(*at, short(name, 18), ha="center", va="center", bbox=box, zorder=3)
        for at, name in zip(position, names)
    ]
    figure.draw_without_rendering()  # arrows end at the boxes, which must be laid out first
    figure.set_layout_engine("none")
    for parent, child in edges:
        along, against = probabilities[parent, child], probabilities[child, parent]
        bend = 0.0 if abs(position[child, 0] - position[parent, 0]) == 1 else 0.25
        unsure = against >= 0.1
        arrow = FancyArrowPatch(
            position[parent],
            position[child],
            patchA=labels[parent].get_bbox_patch(),
            patchB=labels[child].get_bbox_patch(),
            arrowstyle="-|>",
            mutation_scale=9,
            connectionstyle=f"arc3,rad={bend}",
            linewidth=0.3 + either[parent, child],
            linestyle="--" if unsure else "-",
            color="#555555",
        )
        axes.add_patch(arrow)
        start, end = axes.transData.transform(position[[parent, child]])
        middle = axes.transData.inverted().transform((start + end) / 2 + bend / 2 * (end - start)[::-1] * [1, -1])
        text = f"{along:.2f}/{against:.2f}" if unsure else f"{along:.2f}"
        axes.text(*middle, text, ha="center", va="center", fontsize=6, bbox={"color": "white", "pad": 0.5}, zorder=2)
    return figure


def posteriors_figure(top: pd.DataFrame, draws: Sequence[Array], unit: str) -> Figure:
    rows = -(-len(top) // 3)
    figure, grid = new_figure(rows, 3, 0.3 + 1.55 * rows)
    joint = "\n→ " if "cause_state" in top else " → "
    for axes, row, label, values in zip(grid.flat, top.itertuples(), _labelled(top, 18).itertuples(), draws):
        values = values[np.isfinite(values)]
        edges = np.histogram_bin_edges(np.append(values, 0), 40)
        others = values[values != 0]
        axes.hist(others, edges, weights=np.full(len(others), 1 / max(len(values), 1)), color=_BLUE)
        axes.bar(0, 1 - len(others) / max(len(values), 1), edges[1] - edges[0], color=_GREY)
        axes.axvline(row.mean, color="black", linestyle="--", linewidth=0.7)
        axes.set_title(f"{label.cause}{joint}{label.effect}", fontsize=8)
    for axes in grid.flat[len(top) :]:
        axes.remove()
    figure.supxlabel(unit, fontsize=8)
    figure.supylabel("Probability", fontsize=8)
    return figure


def trace_figure(log_scores: Array, chains: int) -> Figure:
    figure, [[axes]] = new_figure(1, 1, 1.9)
    for trace, color in zip(
        np.array_split(log_scores - log_scores.max(), chains), sns.color_palette("colorblind", chains)
    ):
        axes.plot(trace, color=color, linewidth=0.5)
    axes.set(xlabel="Draw (a colour for each chain)", ylabel="Log score below the best")
    return figure
