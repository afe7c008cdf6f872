"""Random DAGs come back from every format, and damaged files give a DAG or an InputError."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from bidasim import InputError
from bidasim.files.graphs.drawing import Drawing
from bidasim.files.graphs.formats import parse_graph
from tests.files.writers import mutated, quoted, r_object, rds
from tests.support import random_dag

NAMES = ["a", "two words", "größe", "温度", "x.1", "7", "node", "o", "p, q", "dose (mg)", "HER2-", "#n", "50%", "<5"]


def edges(names, dag):
    return [(names[i], names[j]) for i, j in np.argwhere(dag)]


def arc_frame(names, dag):
    return pd.DataFrame(edges(names, dag), columns=["from", "to"])


def model_string(names, dag):
    given = [":".join(np.array(names)[column]) for column in dag.T]
    return "".join(f"[{name}{'|' * bool(parents)}{parents}]" for name, parents in zip(names, given))


def dagitty(names, dag):
    groups = [
        f'"{name}" [pos="0,1"]\n"{name}" -> {{ {quoted(np.array(names)[row], " ")} }}' for name, row in zip(names, dag)
    ]
    return "dag {\n" + "\n".join(group.removesuffix(" -> {  }") for group in groups) + "\n}"


def dot(names, dag):
    graph = nx.DiGraph(dag)
    nx.set_node_attributes(graph, {k: f'"{name}"' for k, name in enumerate(names)}, "label")
    return nx.nx_pydot.to_pydot(graph).to_string()


def tetrad(names, dag):
    lines = [f"{k}. {a} --> {b}\n" for k, (a, b) in enumerate(edges(names, dag), 1)]
    return f"Graph Nodes:\n{';'.join(names)}\n\nGraph Edges:\n{''.join(lines)}"


def bn(names, dag):
    arcs = r_object([edge[end] for end in (0, 1) for edge in edges(names, dag)], dim=np.array([dag.sum(), 2]))
    return rds(r_object({"nodes": {name: [] for name in names}, "arcs": arcs}, **{"class": ["bn"]}))


WRITERS = {
    "arrows": lambda names, dag: "".join(f"{a} -> {b}\n" for a, b in edges(names, dag)),
    "backward arrows": lambda names, dag: "; ".join(f"{b}<-{a}" for a, b in edges(names, dag)),
    "bare arcs": lambda names, dag: arc_frame(names, dag).to_csv(index=False, header=False),
    "arcs": lambda names, dag: arc_frame(names, dag)[["to", "from"]].to_csv(index=False, sep=";"),
    "strengths": lambda names, dag: arc_frame(names, dag).assign(strength=0.9).to_csv(),
    "matrix": lambda names, dag: pd.DataFrame(dag * 1.0, names, names)[::-1].to_csv(),
    "headed matrix": lambda names, dag: pd.DataFrame(dag * 1, names, names).to_csv(index=False, sep="\t"),
    "R's matrix": lambda names, dag: pd.DataFrame(dag, names, names).to_csv(sep=" ", index_label=False, quoting=2),
    "bare matrix": lambda names, dag: "\n".join(" ".join(f"{cell:e}" for cell in row) for row in dag * 1.0),
    **{write.__name__: write for write in (model_string, dagitty, dot, tetrad, bn)},
}


def written(form, nodes, rng):
    names, dag = rng.choice(NAMES, nodes, replace=False).tolist(), random_dag(nodes, 0.5, rng)
    content = WRITERS[form](names, dag)
    return names, dag, content if isinstance(content, bytes) else content.encode()


def parsed(content, names):
    drawing = Drawing(names)
    parse_graph(content, drawing)
    return drawing.adjacency()


@pytest.mark.parametrize("form", WRITERS)
def test_round_trips(form):
    rng = np.random.default_rng(1)
    for trial in range(60):
        names, dag, content = written(form, 2 + trial % 6, rng)
        assert np.array_equal(parsed(content, names), dag), content


@pytest.mark.parametrize("form", WRITERS)
def test_mutations(form):
    rng, refused = np.random.default_rng(1), 0
    for nodes in (3, 4, 5):
        names, _, content = written(form, nodes, rng)
        for _ in range(70):
            try:
                dag = parsed(mutated(content, rng), names)
            except InputError:
                refused += 1
                continue
            assert dag.shape == (nodes, nodes) and not np.linalg.matrix_power(dag, nodes).any()
    assert refused > 30


@pytest.mark.parametrize("piece", ["a -> ", "-", "<", '"', "[a]", "[", "{", "a,", "/* ", " ", "1. "])
@pytest.mark.parametrize("opening", ["", "a -> b\n", "digraph {", "Graph Edges:\n1. a"])
def test_long_repeats_are_refused(opening, piece):
    """A pattern that backtracks would not finish these."""
    with pytest.raises(InputError):
        parsed((opening + piece * 5_000 + "?").encode(), ["a", "b"])
