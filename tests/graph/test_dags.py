import networkx as nx
import numpy as np
import pytest

from bidasim.graph.dags import without_cycles


@pytest.mark.parametrize("seed", range(5))
def test_an_edge_is_left_out_just_if_it_would_close_a_cycle(seed):
    edges, graph = np.random.default_rng(seed).integers(12, size=(50, 2)).tolist(), nx.empty_graph(12, nx.DiGraph)
    for parent, child in edges:
        if not nx.has_path(graph, child, parent):
            graph.add_edge(parent, child)
    assert np.array_equal(without_cycles(edges, 12), nx.to_numpy_array(graph, dtype=bool))
