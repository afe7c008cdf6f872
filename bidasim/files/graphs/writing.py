"""Write a DAG as dagitty or DOT text. `read_dag` reads both back."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from bidasim.core.jit import Array
from bidasim.data.labels import tidy

# An edge is dashed if its reverse has this probability.
UNSURE_DIRECTION = 0.1


def _quoted(name: Any) -> str:
    # Neither format can escape a backslash before a quote, so a space of no width parts them. Reading removes it.
    text = re.sub(r'\\(?="|$)', "\\\\\u200b", tidy(str(name)))
    return '"' + text.replace('"', '\\"') + '"'


def dagitty_text(dag: Array, names: Sequence[Any]) -> str:
    nodes = [_quoted(name) for name in names]
    edges = [f"{nodes[parent]} -> {nodes[child]}" for parent, child in np.argwhere(dag)]
    return "\n".join(["dag {", *nodes, *edges, "}\n"])


def dot_text(dag: Array, names: Sequence[Any], probabilities: Array) -> str:
    """Each edge bears its probability. One of unsure direction is dashed, and bears that of its reverse too."""
    nodes = [_quoted(name) for name in names]
    lines = []
    for node, name in zip(nodes, map(str, names)):
        label = _quoted(name.replace("\\", "\\\\") + " ")  # Graphviz would draw \n as a line break
        lines.append(f"{node} [label={label}]" if "\\" in name else node)
    for parent, child in np.argwhere(dag):
        along, against = probabilities[parent, child], probabilities[child, parent]
        look = f'"{along:.2f}/{against:.2f}", style=dashed' if against >= UNSURE_DIRECTION else f'"{along:.2f}"'
        lines.append(f"{nodes[parent]} -> {nodes[child]} [label={look}]")
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
