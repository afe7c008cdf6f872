import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bidasim.data.frames import as_dataset
from bidasim.structure.scores.bdeu import new_scorer, score_additions, score_families
from tests import twins
from tests.support import random_network, reference


@given(st.sampled_from([2, 40, 5000]), st.floats(0.1, 20), st.integers(0, 4), st.integers(0, 10**6))
def test_bdeu_and_its_one_parent_additions(rows, ess, size, seed):
    frame = random_network(7, seed, most_states=4, concentration=0.3).sample(rows, seed)
    codes, levels = twins.codes_of(frame)
    child, *others = np.random.default_rng(seed).permutation(7).tolist()
    parents, extras = others[:size], others[size:]
    scorer, scores = new_scorer(as_dataset(frame), ess, 6), np.zeros(7)
    score_families(scorer, np.array([child]), np.isin(np.arange(7), parents)[None], scores)
    assert scores[0] == pytest.approx(twins.bdeu(codes, levels, child, parents, ess), abs=1e-7)
    score_additions(scorer, child, size, np.isin(np.arange(7), extras), scores)
    for extra in extras:
        assert scores[extra] == pytest.approx(twins.bdeu(codes, levels, child, [*parents, extra], ess), abs=1e-7)


def test_more_configurations_than_an_index_can_hold():
    _, frame = reference("win95pts_1000")
    scores = np.zeros(1)
    score_families(new_scorer(as_dataset(frame), 1.0, 75), np.array([0]), np.arange(76)[None] > 0, scores)
    assert scores[0] == pytest.approx(twins.bdeu(*twins.codes_of(frame), 0, list(range(1, 76))), abs=1e-7)
