import numpy as np
import pydot
import pytest
from pgmpy.readwrite import BIFReader

from bidasim import Network, load_network, random_network, read_dag
from bidasim.files.graphs.writing import dagitty_text, dot_text
from bidasim.files.networks.writing import bif_text, with_plain_names

NAMES = [
    "age group",
    "Age_group",
    "age_group",
    'a "b"',
    "c\\",
    '\\"n\\n',
    "x -> y; {z}",
    "node",
    "table1",
    "温度",
    "//",
    7,
]
STATES = ["(5, 10]", "5_to_10", "<5", "65+", "a b", "a,b", "property x", "/*", "};", "table", 1.5, True]


def odd_network():
    plain = random_network(len(NAMES), seed=1)
    states = [[STATES[(3 * v + k) % len(STATES)] for k in range(r)] for v, r in enumerate(plain.levels)]
    return Network(NAMES, states, plain.parents, plain.tables)


@pytest.mark.parametrize("write", [dagitty_text, lambda dag, names: dot_text(dag, names, 0.6 * dag + 0.3 * dag.T)])
def test_a_written_graph_reads_back(tmp_path, write):
    dag = odd_network().adjacency
    (tmp_path / "graph").write_text(write(dag, NAMES), "utf-8")
    assert dag.any() and (read_dag(tmp_path / "graph", NAMES) == dag).all()


def test_dot_is_read_by_pydot_and_marks_unsure_directions():
    dag = np.eye(3, k=1, dtype=bool)
    [graph] = pydot.graph_from_dot_data(dot_text(dag, NAMES[3:6], np.array([[0, 0.6, 0], [0.4, 0, 1], [0, 0, 0]])))
    assert len(graph.get_nodes()) == 3
    assert [edge.get_attributes() for edge in graph.get_edges()] == [
        {"label": '"0.60/0.40"', "style": "dashed"},
        {"label": '"1.00"'},
    ]


def test_a_written_network_is_read_by_pgmpy_and_by_bidasim(tmp_path):
    network = odd_network()
    plain = with_plain_names(network)
    assert plain.names[:3] == ["age_group_3", "Age_group", "age_group_2"] and plain.states[0][:2] == [
        "5_to_10_2",
        "5_to_10",
    ]
    (tmp_path / "net.bif").write_text(bif_text(network), "utf-8")
    for read in (load_network(tmp_path / "net.bif"), load_network(BIFReader(string=bif_text(network)).get_model())):
        assert (read.names, read.states, read.parents) == (plain.names, plain.states, network.parents)
        assert all(np.allclose(own, table, atol=1e-12) for own, table in zip(read.tables, network.tables))
