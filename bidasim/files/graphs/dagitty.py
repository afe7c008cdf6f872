"""dagitty's model code: `dag { a -> b }`."""

from bidasim.core.errors import InputError, shortlist
from bidasim.data.frames import tidy
from bidasim.files.graphs.drawing import Drawing
from bidasim.files.graphs.statements import Statements


def read_dagitty(text: str, drawing: Drawing) -> None:
    graph = Statements(text, keywords=False)
    linked = {end for edge in graph.edges for end in (edge.left, edge.right)}
    unseen = [name for name, attributes in graph.nodes.items() if {"latent", "unobserved"} & set(attributes)]
    if latent := [name for name in unseen if name in linked and tidy(name) not in drawing.names]:
        raise InputError(f"The graph has the latent nodes {shortlist(latent)}. Every node must be a column.")
    for name in graph.nodes:
        drawing.add_node(name)
    for edge in graph.edges:
        drawing.add_edge(edge.left, edge.mark, edge.right)
    drawing.note_absent_columns()
