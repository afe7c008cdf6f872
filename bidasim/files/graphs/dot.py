"""Graphviz's DOT. An edge is read as it is drawn, since writers mark other kinds of edge by their arrowheads."""

from bidasim.core.errors import InputError
from bidasim.data.frames import tidy
from bidasim.files.graphs.drawing import Drawing
from bidasim.files.graphs.statements import Edge, Statements

_MARK_OF_ENDS = {
    ("plain", "arrow"): "->",
    ("arrow", "plain"): "<-",
    ("arrow", "arrow"): "<->",
    ("plain", "plain"): "--",
    ("circle", "arrow"): "o->",
    ("arrow", "circle"): "<-o",
    ("circle", "circle"): "o-o",
    ("circle", "plain"): "o--",
    ("plain", "circle"): "--o",
}


def _drawn_mark(edge: Edge) -> str:
    if edge.mark not in ("->", "--"):
        return edge.mark
    direction = edge.attributes.get("dir", "forward" if edge.mark == "->" else "none")

    def end(side: str, shown_by: str) -> str:
        shape = edge.attributes.get(side, "normal") if direction in (shown_by, "both") else "none"
        return {"none": "plain", "odot": "circle"}.get(shape, "arrow")

    return _MARK_OF_ENDS[end("arrowtail", "back"), end("arrowhead", "forward")]


def read_dot(text: str, drawing: Drawing) -> None:
    graph = Statements(text, keywords=True)
    # Many writers number the nodes, and put the names in the labels.
    labels = {node: attributes.get("label", node) for node, attributes in graph.nodes.items()}
    names = {
        node: node if tidy(node) in drawing.names and tidy(label) not in drawing.names else label
        for node, label in labels.items()
    }
    for name in names.values():
        if tidy(name) in drawing.nodes and tidy(name) in drawing.names:
            raise InputError(f"Two nodes are labelled {name!r}.")
        drawing.add_node(name)
    for edge in graph.edges:
        if "invis" not in edge.attributes.get("style", ""):
            drawing.add_edge(names[edge.left], _drawn_mark(edge), names[edge.right])
    drawing.note_absent_columns()
