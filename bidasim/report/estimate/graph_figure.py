"""The figure of the graph, with each edge's probability."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from bidasim.core.jit import Array
from bidasim.files.graphs.writing import UNSURE_DIRECTION
from bidasim.graph.dags import root_layers, without_cycles
from bidasim.report.estimate.layout import Margins, panels, widest
from bidasim.report.style import PAGE_WIDTH, short

LEAST_EDGE = 0.3
_INK = "#555555"
_BOX = {"boxstyle": "round,pad=0.3", "facecolor": "#EAF3FA", "edgecolor": "#0072B2", "linewidth": 0.6}
# In inches: from a name to just outside its box, half that box's height, and an arrowhead's length.
_PADDING, _HALF_HEIGHT, _HEAD = 0.06, 0.11, 0.06
# How far an edge's middle may leave the straight line, in inches.
_BULGES = [0, *(side * 0.15 * step for step in range(1, 9) for side in (-1, 1))]
_POINTS_A_CURVE = 201


def is_linked(probabilities: Array) -> Array:
    """[a, b]: whether an edge is drawn between them."""
    return probabilities + probabilities.T >= LEAST_EDGE


def _layout(edges: list[tuple[int, int]], nodes: int) -> Array:
    """Causes to the left of their effects, with each layer ordered to keep edges short."""
    adjacency = without_cycles(edges, nodes)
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


def _route(ends: list[int], centres: Array, half_boxes: Array, height: float) -> tuple[Array, Array]:
    """The straightest parabola between two boxes that avoids the others and stays in the figure, if any does.

    Return its [point, x or y], and `clearance[point, box]`, which is over 1 outside the box.
    """
    start, step = centres[ends[0]], centres[ends[1]] - centres[ends[0]]
    share, aside = np.linspace(0, 1, _POINTS_A_CURVE)[:, None], step[::-1] * [-1, 1] / np.hypot(*step)
    routes = []
    for bulge in _BULGES:
        curve = start + share * step + 4 * share * (1 - share) * bulge * aside
        clearance = np.maximum(*(np.abs(curve[:, [k]] - centres[:, k]) / half_boxes[:, k] for k in (0, 1)))
        hidden = (np.delete(clearance, ends, axis=1) < 1).sum() + ((curve[:, 1] < 0) | (curve[:, 1] > height)).sum()
        routes.append((hidden, curve, clearance))
        if not hidden:
            break
    return min(routes, key=lambda route: route[0])[1:]


def _arrowhead(line: Array) -> Array:
    """[corner, x or y]"""
    along = _HEAD * (line[-1] - line[-2]) / np.hypot(*(line[-1] - line[-2]))
    aside = 0.4 * along[::-1] * [1, -1]
    return np.stack([line[-1], line[-1] - along + aside, line[-1] - along - aside])


def graph_figure(probabilities: Array, names: Sequence[Any]) -> Figure:
    likelier = (probabilities > probabilities.T) | np.triu(probabilities == probabilities.T, 1)
    pairs = np.argwhere(likelier & is_linked(probabilities)).tolist()
    edges = sorted(((a, b) for a, b in pairs), key=lambda edge: -probabilities[edge])
    position = _layout(edges, len(names))
    layers = np.bincount(position[:, 0].astype(int))
    height, width = np.clip([0.55 * layers.max(), 1.45 * len(layers)], [2.2, PAGE_WIDTH], 20)
    figure, [axes] = panels(1, 1, height, Margins(0, 0, 0, 0), width)
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    centres = (position + np.array([0.5, 0.08])) * [width / len(layers), height / 1.16]
    labels = [short(name, 18) for name in names]
    half_boxes = np.array([[widest([label]) / 2 + _PADDING, _HALF_HEIGHT] for label in labels])
    for at, label in zip(centres, labels):
        axes.text(*at, label, ha="center", va="center", size=8, bbox=_BOX, zorder=3)

    lines, widths, styles = [], [], []
    for parent, child in edges:
        along, against, ends = probabilities[parent, child], probabilities[child, parent], [parent, child]
        curve, clearance = _route(ends, centres, half_boxes, height)
        is_in_sight = clearance[:, ends].min(axis=1) > 1
        lines.append(curve[is_in_sight] if is_in_sight.sum() > 1 else curve)
        widths.append(0.3 + along + against)
        styles.append("--" if against >= UNSURE_DIRECTION else "-")
        text = f"{along:.2f}/{against:.2f}" if against >= UNSURE_DIRECTION else f"{along:.2f}"
        from_middle = np.abs(np.linspace(-1, 1, len(curve)))
        at = curve[np.argmin(from_middle + (clearance.min(axis=1) < 1.5))]
        axes.text(*at, text, ha="center", va="center", size=6, bbox={"color": "white", "pad": 0.5}, zorder=2.5)
    if lines:
        axes.add_collection(LineCollection(lines, linewidths=widths, linestyles=styles, colors=_INK))
        axes.add_collection(PolyCollection([_arrowhead(line) for line in lines], color=_INK, linewidths=0.8))
    return figure
