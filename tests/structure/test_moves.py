"""Each move by itself."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from bidasim import sample_dags
from bidasim.core.rng import stream
from bidasim.data.frames import as_dataset
from bidasim.graph.bitsets import pack
from bidasim.structure.mixed.block import add_usage, new_room, redraw_block
from bidasim.structure.mixed.builder import CatalogueBuilder
from bidasim.structure.mixed.catalogue import find_sets
from bidasim.structure.mixed.dag import adjacency_of, locate
from bidasim.structure.mixed.reversal import reverse_covered_edge
from bidasim.structure.partition import moves
from bidasim.structure.partition.chain import move_shares
from bidasim.structure.partition.search import search_space, widened
from bidasim.structure.partition.space import ScoreTables
from bidasim.structure.target import make_target
from tests import twins
from tests.support import random_network, reference

DATA = random_network(5, seed=5, density=0.6).sample(50, seed=1)


@pytest.fixture(scope="module")
def catalogue():
    """All parent sets, with scan levels scrambled so that the slice step has work to do."""
    builder = CatalogueBuilder(make_target(as_dataset(DATA), "fair"), least_importance=1e-300)
    size = len(builder.catalogue().key)
    assert size == 5 * 2**4
    builder.record_usage(np.random.default_rng(1).random(size) ** 6 * 1e-3)
    return builder.catalogue()


def parent_lists(dag):
    return np.sort(np.where(dag.T, np.arange(5), 5), axis=1)[:, :4].astype(np.uint16, order="C")


@pytest.mark.parametrize("block", [None, [0], [0, 3], [4, 1, 2], [3, 0, 1, 4], [0, 1, 2, 3, 4]])
def test_a_mixed_move_leaves_the_posterior_invariant(catalogue, block):
    dags, weights = twins.enumerated_posterior(DATA, "fair")
    before = np.random.default_rng(1).choice(dags, 20_000, p=weights)
    room, rng, rows = new_room(catalogue), stream(block), []
    for start in before:
        dag = locate(catalogue, parent_lists(start))
        for _ in range(3):
            if block:
                room.block[: len(block)] = block
                redraw_block(catalogue, dag, room, len(block), 1.0, rng)
            else:
                reverse_covered_edge(catalogue, dag, 1.0, rng)
        rows.append(dag.row)
    after = adjacency_of(catalogue.members[np.array(rows)])
    assert (pack(after[-1]) == dag.children).all()
    assert (after != before).any(axis=(1, 2)).mean() > 0.02
    assert twins.fit_p_value(after, dags, weights) > 1e-3


def test_usage_is_the_conditional_posterior(catalogue):
    dags, weights = twins.enumerated_posterior(DATA, "fair")
    current, (usage, scratch) = dags[weights.argmax()], np.zeros((2, len(catalogue.key)))
    add_usage(catalogue, locate(catalogue, parent_lists(current)), new_room(catalogue), scratch, usage)
    same_elsewhere = (dags[:, :, 1:] == current[:, 1:]).all(axis=(1, 2))
    for dag, weight in zip(dags[same_elsewhere], weights[same_elsewhere] / weights[same_elsewhere].sum()):
        assert usage[locate(catalogue, parent_lists(dag)).row[0]] == pytest.approx(weight, abs=1e-6)


@pytest.mark.parametrize("name", ["asia", "sachs"])
def test_pruned_lists_hold_nearly_all_of_the_exact_posterior(name):
    data = reference(f"{name}_1000")[1]
    (codes, levels), nodes = twins.codes_of(data), data.shape[1]
    found = CatalogueBuilder(make_target(as_dataset(data))).catalogue()
    assert len(found.key) < nodes * 2 ** (nodes - 1)
    rows = np.empty((5000, nodes), np.int64)
    for dag, own in zip(sample_dags(data, "exact", draws=5000).adjacency, rows):
        find_sets(found, np.sort(np.where(dag.T, np.arange(nodes), nodes)).astype(np.uint16, order="C"), own)
    assert (rows >= 0).all(axis=1).mean() > 0.99
    for row in range(found.start[1]):
        parents = [member for member in found.members[row] if member < nodes]
        weight = found.core[row] + found.excess[row] + found.log_scan[row]
        assert weight == pytest.approx(twins.bdeu(codes, levels, 0, parents))


@pytest.mark.parametrize("move", [moves.SWAP_ANY, moves.SWAP_ADJACENT, moves.SPLIT_OR_JOIN, moves.MOVE_NODE])
def test_a_partition_move_is_in_detailed_balance(move):
    """Proposals are uniform on mutual neighbourhoods, and the ratio returned is that of their sizes."""
    partitions = [own for own in itertools.product(range(4), repeat=4) if set(own) == set(range(max(own) + 1))]
    rng, size, weights = stream(move), np.zeros(6, np.int64), np.zeros(5)
    seen, ratios = {own: Counter() for own in partitions}, {}
    for own in partitions:
        for _ in range(1500):
            block = np.array(own)
            if ratio := moves.propose(move, block, rng, size, weights):
                seen[own][tuple(block.tolist())] += 1
                ratios[own, tuple(block.tolist())] = ratio
    assert len(ratios) > 200
    for (own, other), ratio in ratios.items():
        assert own != other and own in seen[other] and ratio == pytest.approx(len(seen[own]) / len(seen[other]))
    p_values = [stats.chisquare(list(counts.values())).pvalue for counts in seen.values() if len(counts) > 1]
    assert min(p_values) > 1e-3 / len(p_values)


def test_move_shares_at_37_nodes():
    assert move_shares(37) == pytest.approx([0.05, 0.35, 0.51, 0.08, 0.01])


def test_the_search_finds_the_best_dag_of_a_small_problem():
    dags, weights = twins.enumerated_posterior(DATA)
    target = make_target(as_dataset(DATA))
    candidates, best = search_space(target, ScoreTables(target), 0.05, stream(1))
    assert weights[(dags == best).all(axis=(1, 2))] == pytest.approx(weights.max())
    assert candidates[best].all() and candidates[best.T].all()


def test_a_hub_takes_fewer_candidates():
    none, everything = np.zeros((12, 12), bool), np.ones((12, 12), bool)
    star = none.copy()
    star[0, 3:] = star[1:3, 0] = True
    assert np.flatnonzero(widened(none, none, star, everything)[:, 0]).tolist() == [1, 2]
    star[0, 8:] = False
    assert np.flatnonzero(widened(none, none, star, everything)[:, 0]).tolist() == list(range(1, 8))
