import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bidasim.data.dataset import Dataset
from bidasim.data.frames import as_dataset
from bidasim.structure.scores.qnml import regret
from bidasim.structure.scores.scorer import SCORES, new_scorer, prepare_score, score_additions, score_families
from tests import score_twins, twins
from tests.support import random_network, reference


def scorer_of(data, name, ess=1.0, max_parents=6):
    return new_scorer(data, prepare_score(data, name, ess), max_parents)


def one_score(data, name, child, parents):
    nodes, scores = len(data.names), np.zeros(1)
    is_parent = np.isin(np.arange(nodes), parents)[None]
    score_families(scorer_of(data, name, max_parents=len(parents)), np.array([child]), is_parent, scores)
    return scores[0]


@pytest.mark.parametrize("name", SCORES)
@settings(max_examples=30)
@given(st.sampled_from([2, 40, 5000]), st.floats(0.1, 20), st.integers(0, 4), st.integers(0, 10**6))
def test_a_score_and_its_one_parent_additions(name, rows, ess, size, seed):
    frame = random_network(7, seed, most_states=4, concentration=0.3).sample(rows, seed)
    codes, levels = twins.codes_of(frame)
    child, *others = np.random.default_rng(seed).permutation(7).tolist()
    parents, extras = others[:size], others[size:]
    scorer, scores = scorer_of(as_dataset(frame), name, ess), np.zeros(7)
    score_families(scorer, np.array([child]), np.isin(np.arange(7), parents)[None], scores)
    assert scores[0] == pytest.approx(score_twins.family_score(name, codes, levels, child, parents, ess), abs=1e-7)
    score_additions(scorer, child, size, np.isin(np.arange(7), extras), scores)
    for extra in extras:
        expected = score_twins.family_score(name, codes, levels, child, [*parents, extra], ess)
        assert scores[extra] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", SCORES)
def test_more_configurations_than_an_index_can_hold(name):
    _, frame = reference("win95pts_1000")
    parents = list(range(1, 76))
    codes, levels = twins.codes_of(frame)
    if name == "qnml":  # the twin's regret cancels here, and the difference of two regrets tends to N ln r
        fit = score_twins.qnml(codes, [1] * 76, 0, parents)
        expected = fit - len(frame) * math.log(2)
    else:
        expected = score_twins.family_score(name, codes, levels, 0, parents)
    assert one_score(as_dataset(frame), name, 0, parents) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", SCORES)
def test_a_weighted_row_counts_as_that_many_cases(name):
    data = random_network(4, seed=2).sample_dataset(30, seed=1)
    weighted = Dataset(data.names, data.states, data.codes, np.random.default_rng(1).integers(1, 400, 30))
    expected = score_twins.family_score(name, *twins.codes_of(weighted.to_frame()), 0, [1, 3])
    assert one_score(weighted, name, 0, [1, 3]) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("cases", [100, 1000])
def test_the_regret_is_near_the_exact_one(cases):
    """The exact normalisers follow from the binary one, by Kontkanen and Myllymaki's recurrence."""
    shares = [k / cases for k in range(cases + 1)]
    exact = [1.0, sum(math.comb(cases, k) * p**k * (1 - p) ** (cases - k) for k, p in enumerate(shares))]
    for states in range(3, 200):
        exact.append(exact[-1] + cases / (states - 2) * exact[-2])
    assert [regret(cases, float(k)) for k in range(1, 200)] == pytest.approx(np.log(exact), abs=0.1)
