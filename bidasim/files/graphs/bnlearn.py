"""bnlearn's graphs: model strings such as `[A][B|A][C|A:B]`, and `bn` or `bn.fit` objects in R files."""

import re
from collections.abc import Iterable, Mapping

from bidasim.core.errors import InputError
from bidasim.data.frames import tidy
from bidasim.files.graphs.drawing import Drawing
from bidasim.files.networks.bnlearn import only_object
from bidasim.files.rdata import RValue

# Perhaps as R prints it, with [1] and quotes.
MODEL_STRING = re.compile(r"""\s*+(?:\[1\]\s*+(?=["']))?(["']?)((?:\s*+\[[^\[\]]++\])++)\s*+\1\s*+""")


def _add_families(families: Iterable[tuple[str, list[str]]], drawing: Drawing) -> None:
    for child, parents in families:
        if tidy(child) in drawing.nodes:
            raise InputError(f"Node {child!r} is listed twice.")
        drawing.add_node(child)
        for parent in parents:
            drawing.add_edge(parent, "->", child)


def read_model_string(text: str, drawing: Drawing) -> None:
    families = []
    for family in re.findall(r"\[([^\[\]]+)\]", MODEL_STRING.sub(r"\2", text, count=1)):
        child, bar, given = family.partition("|")
        families.append((child, ([given] if tidy(given) in drawing.names else given.split(":")) if bar else []))
    _add_families(families, drawing)
    drawing.note_absent_columns()


def read_r_graph(objects: Mapping[str, RValue], drawing: Drawing) -> None:
    graph = only_object(objects, ["bn", "bn.fit"])
    if "bn.fit" in graph.classes:
        _add_families([(name, node.element("parents").texts()) for name, node in graph.items()], drawing)
    else:
        ends = graph.element("arcs").texts()  # a matrix by columns: every "from", then every "to"
        if graph.element("arcs").kind != "STR" or len(ends) % 2:
            raise InputError("The bn object has no matrix of arcs.")
        for name, _ in graph.element("nodes").items():
            drawing.add_node(name)
        for parent, child in zip(ends, ends[len(ends) // 2 :]):
            drawing.add_edge(parent, "->", child)
    drawing.note_absent_columns()
