import itertools

import networkx as nx
import numpy as np
import pytest

from bidasim import InputError, random_network
from bidasim.network.noisy_max import noisy_max_table
from bidasim.network.random_networks import GRAPHS, TABLES


def graph_of(network):
    return nx.DiGraph(network.adjacency)


@pytest.mark.parametrize(("graph", "tables"), list(itertools.product(GRAPHS, TABLES)))
def test_every_family_gives_a_network_that_its_seed_fixes(graph, tables):
    for nodes in (2, 3, 25):
        network = random_network(nodes, 3, graph=graph, tables=tables)
        assert nx.is_directed_acyclic_graph(graph_of(network))
        for child, (parents, table) in enumerate(zip(network.parents, network.tables)):
            assert table.shape == tuple(network.levels[[*parents, child]])
            assert table.min() >= 0 and np.allclose(table.sum(axis=-1), 1)
    assert network.sample(5).shape == (5, 25)
    assert network.to_json() == random_network(25, 3, graph=graph, tables=tables).to_json()
    assert network.parents != random_network(25, 4, graph=graph, tables=tables).parents
    plain = random_network(25, 3, graph=graph)
    assert (network.parents, network.states) == (plain.parents, plain.states)


@pytest.mark.parametrize("graph", ["erdos_renyi", "scale_free", "layered"])
@pytest.mark.parametrize(("neighbours", "edges"), [(0.5, 10), (3, 60), (4.5, 90)])
def test_density_and_the_limit_on_parents(graph, neighbours, edges):
    adjacency = random_network(40, graph=graph, neighbours=neighbours, max_parents=3).adjacency
    assert adjacency.sum() == edges and adjacency.sum(axis=0).max() <= 3


@pytest.mark.parametrize(("states", "found"), [(3, {3}), ([2, 5], {2, 3, 4, 5}), (range(3, 5), {3, 4}), (128, {128})])
def test_states(states, found):
    network = random_network(60, states=states)
    assert set(network.levels) == found and max(table.size for table in network.tables) <= 100_000


@pytest.mark.parametrize("graph", GRAPHS)
def test_the_order_of_columns_tells_nothing(graph):
    parent, child = np.nonzero(random_network(400, states=2, graph=graph).adjacency)
    assert abs((parent < child).mean() - 0.5) < 0.1


def test_erdos_renyi_degrees_are_poisson_and_scale_free_ones_have_hubs():
    def degrees(graph):
        adjacency = random_network(500, states=2, graph=graph).adjacency
        return (adjacency | adjacency.T).sum(axis=0)

    assert degrees("erdos_renyi").var() == pytest.approx(4, abs=0.8)
    # Barabasi and Albert's law for two edges a node: P(degree >= k) = 6 / (k (k + 1)).
    for k in (3, 6, 15):
        share = 6 / (k * (k + 1))
        assert (degrees("scale_free") >= k).mean() == pytest.approx(share, abs=3 * np.sqrt(share / 500))


def test_trees_and_layers():
    assert nx.is_arborescence(graph_of(random_network(50, graph="tree")))
    full = graph_of(random_network(12, graph="layered", layers=4, neighbours=4.5))
    layers = list(nx.topological_generations(full))
    assert [len(layer) for layer in layers] == [3] * 4
    assert set(full.edges) == {edge for pair in itertools.pairwise(layers) for edge in itertools.product(*pair)}


@pytest.mark.parametrize("concentration", [0.05, 1, 20])
def test_dirichlet_rows_have_the_variance_of_their_concentration(concentration):
    network = random_network(100, states=3, concentration=concentration)
    cells = np.concatenate([table.ravel() for table in network.tables])
    assert cells.var() == pytest.approx(2 / 9 / (3 * concentration + 1), rel=0.05)


def test_noisy_or_causes_fail_independently():
    for table in random_network(20, states=2, tables="noisy_or", noise=0.1).tables:
        if parents := table.ndim - 1:
            failures = np.array([table[(*alone, 0)] / 0.9 for alone in np.eye(parents, dtype=int)])
            assert ((failures > 0.05) & (failures < 0.5)).all()
            for present in np.ndindex(table.shape[:-1]):
                assert table[present][0] == pytest.approx(0.9 * np.prod(failures**present))


def test_noisy_max_is_the_highest_of_independent_draws():
    rng = np.random.default_rng(1)
    first, second, leak = rng.dirichlet([1] * 3, 2), rng.dirichlet([1] * 3, 4), rng.dirichlet([1] * 3)
    expected = np.zeros((2, 4, 3))
    for a, b, x, y, z in np.ndindex(2, 4, 3, 3, 3):
        expected[a, b, max(x, y, z)] += first[a, x] * second[b, y] * leak[z]
    assert np.allclose(noisy_max_table([first, second], leak), expected)


def test_near_deterministic_nodes_follow_a_function_of_all_their_parents():
    for table in random_network(60, neighbours=2, tables="near_deterministic", noise=0.02).tables:
        if table.ndim > 1:
            assert np.allclose(table.max(axis=-1), 0.98)
            assert all(np.ptp(table.argmax(axis=-1), axis=axis).any() for axis in range(table.ndim - 1))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"nodes": 1051}, "nodes must be a whole number from 2 to 1,?050"),
        ({"seed": -1}, "seed must"),
        ({"states": 1}, "states must be a whole number from 2"),
        ({"states": "2-4"}, "states must be a whole number"),
        ({"states": [4, 2]}, "most states must be a whole number from 4"),
        ({"states": [2, 3, 4]}, "the least and the most"),
        ({"graph": "scalefree"}, "Did you mean 'scale_free'"),
        ({"tables": ["noisy_or"]}, "Unknown table family"),
        ({"neighbours": 4, "max_parents": 1}, "needs 20 edges, but only 9 fit.*neighbours=1.8"),
        ({"neighbours": float("nan")}, "neighbours must"),
        ({"graph": "tree", "neighbours": 2}, "neighbours has no meaning"),
        ({"layers": 3}, "layers has no meaning"),
        ({"graph": "layered", "layers": 11}, "layers must be a whole number from 2 to 10"),
        ({"noise": 0.1}, "noise has no meaning"),
        ({"tables": "noisy_or", "noise": 0.5}, "noise must be a number between 0 and 0.5"),
        ({"concentration": 0}, "concentration must"),
        ({"states": 20, "neighbours": 9, "max_parents": 9}, "Lower max_parents"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        random_network(**{"nodes": 10} | settings)
