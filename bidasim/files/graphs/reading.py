"""Edges and known DAGs, as given to `bidasim estimate`."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bidasim.core.errors import InputError, one_of, shortlist
from bidasim.core.jit import Array
from bidasim.data.frames import tidy
from bidasim.files.networks.loading import load_network
from bidasim.files.text import decode, read_bytes
from bidasim.graph.dags import topological_order

_NETWORK_SUFFIXES = {".bif", ".xmlbif", ".bifxml", ".xml", ".net", ".xdsl"}


def _edge(text: str, names: Sequence[str]) -> tuple[str, str] | None:
    """Names may hold the separator, so each place to split is tried."""
    for match in re.finditer("->", text):
        parent, child = tidy(text[: match.start()]), tidy(text[match.end() :])
        if parent in names and child in names:
            return parent, child
    return None


def parse_edges(items: Sequence[str] | None, names: Sequence[str]) -> list[tuple[str, str]]:
    edges = []
    for item in items or ():
        for text in [item] if _edge(item, names) else item.split(","):
            parent, arrow, child = text.partition("->")
            if not arrow:
                raise InputError(f"Write an edge as 'A->B', in quotes, not as {text!r}.")
            edges.append(
                _edge(text, names) or (one_of("column", tidy(parent), names), one_of("column", tidy(child), names))
            )
    return edges


def _table_edges(lines: list[str], names: Sequence[str]) -> list[tuple[str, str]]:
    """Edges from two columns, or from a labelled 0/1 matrix."""
    rows = [[tidy(cell) for cell in row] for row in csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))]
    if all(len(row) == 2 for row in rows):
        headed = not set(rows[0]) & set(names)
        return [(one_of("column", a, names), one_of("column", b, names)) for a, b in rows[headed:]]
    meaning = {"0": False, "1": True, "false": False, "true": True}
    if any(len(row) != len(rows) for row in rows) or any(c.lower() not in meaning for row in rows[1:] for c in row[1:]):
        raise InputError("Write one edge 'A -> B' on each line, or a 0/1 matrix with names on its rows and columns.")
    return [
        (one_of("column", row[0], names), one_of("column", child, names))
        for row in rows[1:]
        for child, cell in zip(rows[0][1:], row[1:])
        if meaning[cell.lower()]
    ]


def read_dag(path: Path, names: list[str]) -> Array:
    if _NETWORK_SUFFIXES & {suffix.lower() for suffix in path.suffixes}:
        network = load_network(path)
        if strangers := set(network.names) ^ set(names):
            raise InputError(f"{path} and the table differ in their variables: {shortlist(sorted(strangers))}.")
        order = [network.index(name) for name in names]
        return network.adjacency[np.ix_(order, order)]
    try:
        lines = [line for line in decode(read_bytes(path)).split("\n") if line.strip() and not line.startswith("# ")]
        dag = np.zeros((len(names),) * 2, bool)
        for parent, child in parse_edges(lines, names) if not lines or "->" in lines[0] else _table_edges(lines, names):
            dag[names.index(parent), names.index(child)] = True
        topological_order(dag, names)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return dag
