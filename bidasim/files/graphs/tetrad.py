"""Tetrad's graph text, which causal-learn prints too."""

import re

from bidasim.core.errors import InputError
from bidasim.data.frames import tidy
from bidasim.files.graphs.drawing import Drawing

_EDGE = re.compile(r"(?:\d+\. )?(.+?) ([-<o]-[->o]) (.+)")
# Tetrad follows an edge with its properties, and after resampling with the share of each kind of edge.
_REMARKS = re.compile(r"(?: (?:dd|nl|pd|pl))*+(?: \[.*)?")
_OTHER_SECTION = re.compile(r"Graph (?:Node |Edge )?Attributes:|.* triples\b.*:", re.I)


def _child(text: str, drawing: Drawing) -> str:
    for end in [len(text), *(space.start() for space in re.finditer(" ", text[:500]))]:
        if text[:end] in drawing.names and _REMARKS.fullmatch(text, end):
            return text[:end]
    return text


def read_tetrad(text: str, drawing: Drawing) -> None:
    sections: dict[str, list[str]] = {"Graph Nodes:": [], "Graph Edges:": []}
    lines: list[str] = []
    for line in filter(None, map(tidy, text.split("\n"))):
        if line in sections:
            lines = sections[line]
        elif _OTHER_SECTION.fullmatch(line[:200]):
            lines = []
        elif lines is not sections["Graph Edges:"] and _EDGE.fullmatch(line) and re.match(r"\d+\. ", line):
            raise InputError(f"The edge {line[:80]!r} is not under 'Graph Edges:'.")
        else:
            lines.append(line)
    for line in sections["Graph Nodes:"]:
        for name in [line] if line in drawing.names else filter(None, line.split(";" if ";" in line else ",")):
            drawing.add_node(name)
    for line in sections["Graph Edges:"]:
        if not (edge := _EDGE.fullmatch(line)):
            raise InputError(f"Expected an edge such as '1. A --> B', but found {line[:80]!r}.")
        drawing.add_edge(edge[1], edge[2], _child(edge[3], drawing))
    drawing.note_absent_columns()
