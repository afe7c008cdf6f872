"""The compact form of many graphs, against the arrays that it stands for."""

import dataclasses
import pickle

import numpy as np
import pytest

from bidasim import DagSample, bida, sample_dags
from bidasim.graph import stacks
from bidasim.graph.stacks import GraphStack
from tests.support import random_network


def random_dags(nodes):
    rng = np.random.default_rng(nodes)
    order = rng.permutation(nodes)
    return np.triu(rng.random((7, nodes, nodes)) < 0.2, 1)[:, order][:, :, order]


@pytest.mark.parametrize("nodes", [1, 5, 64, 131])
def test_a_stack_is_its_array(nodes):
    dense = random_dags(nodes)
    stack = GraphStack.of(dense)
    assert np.array_equal(stack, dense) and np.array_equal(list(stack), dense)
    assert np.array_equal(stack[[4, 1]], dense[[4, 1]]) and np.array_equal(stack.edge_counts(), dense.sum(axis=0))
    parents, children = np.indices((nodes, nodes))
    assert np.array_equal(stack.has_edge(parents, children), dense)
    lists = np.sort(np.where(dense.transpose(0, 2, 1), np.arange(nodes), nodes), axis=2).astype(np.uint16)
    assert np.array_equal(GraphStack.from_parent_lists(lists), dense)
    assert np.array_equal(stack.packed(), np.packbits(dense, axis=2))
    assert np.array_equal(GraphStack.from_packed(np.packbits(dense, axis=2)), dense)
    position = np.random.default_rng(1).permutation(nodes + 3)[:nodes]
    moved = np.zeros((len(dense), nodes + 3, nodes + 3), bool)
    moved[:, position[:, None], position] = dense
    assert np.array_equal(stack.moved(position, nodes + 3), moved)


def test_a_sample_is_stored_in_parts_and_read_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(stacks, "_DENSE_CELLS_AT_ONCE", 10_000)
    dense = random_dags(70)
    sample = DagSample(GraphStack.of(dense), list(range(70)), {}, np.arange(7.0))
    sample.save(tmp_path / "dags.npz")
    with np.load(tmp_path / "dags.npz") as saved:
        assert set(saved) == {"adjacency", "names", "log_scores"} and saved["adjacency"].dtype == bool
        assert np.array_equal(saved["adjacency"], dense)
    for copy in (DagSample.from_bytes(sample.to_bytes()), pickle.loads(pickle.dumps(sample))):
        assert np.array_equal(copy.adjacency, dense)
    assert np.array_equal(dataclasses.replace(sample, diagnostics={}).adjacency, dense)
    sample.adjacency[:] = False
    assert not sample.edge_probabilities().any(axis=None)


def test_nothing_builds_the_array_of_all_dags(monkeypatch):
    monkeypatch.setattr(GraphStack, "__array__", lambda *_, **__: pytest.fail("the whole array was built"))
    data = random_network(5, seed=1).sample(100)
    dags = sample_dags(data, "mixed", draws=40, score=["bdeu", "flat"], steps=200)
    for adjustment in ("o_min", "full_model"):
        posterior = bida(data[data.columns[::-1]], dags, adjustment, draws=20)
        assert len(posterior.summary()) == 20 and posterior.consensus_dag().shape == (5, 5)
