"""Candidate parents on many variables."""

import numpy as np
import pytest

from bidasim import sample_dags
from bidasim.data.frames import as_dataset
from bidasim.structure.mixed import builder
from bidasim.structure.mixed.screening import candidate_parents
from bidasim.structure.target import make_target
from tests.support import frame_of


@pytest.fixture(scope="module")
def switch():
    """v0 copies v1 or v2, as v3 says. Alone, v3 tells nothing about v0. The other columns are noise."""
    rng = np.random.default_rng(1)
    codes = rng.integers(2, size=(600, 30))
    codes[:, 0] = np.where(codes[:, 3], codes[:, 1], codes[:, 2])
    return frame_of(codes, [2] * 30)


@pytest.mark.parametrize("score", ["bdeu", "centred", "qnml"])
def test_a_parent_that_is_useless_alone_is_a_candidate(switch, score):
    target = make_target(as_dataset(switch), "sparse", score=score, max_parents=8)
    chosen = candidate_parents(target, target.scorer(), 0, 8)
    assert chosen[1:4].all() and chosen.sum() == 8 and not chosen[0]


@pytest.mark.parametrize("max_parents", [1, 8])
def test_screened_chains_keep_the_constraints(switch, monkeypatch, max_parents):
    monkeypatch.setattr(builder, "MOST_UNSCREENED", 0)
    monkeypatch.setattr(builder, "LEAST_CANDIDATES", 6)
    given = {"required": [("v9", "v8")], "forbidden": [("v1", "v0")], "max_parents": max_parents}
    dags = sample_dags(switch, "mixed", "sparse", 8, steps=200, beam=5, chains=2, **given).adjacency
    assert dags[:, 9, 8].all() and not dags[:, 1, 0].any() and dags.sum(axis=1).max() <= max_parents


def test_screened_chains_find_what_the_others_do(switch, monkeypatch):
    settings = {"sampler": "mixed", "prior": "sparse", "steps": 3000, "beam": 5, "chains": 2, "least_importance": 1e-3}
    expected = sample_dags(switch, **settings).edge_probabilities()
    monkeypatch.setattr(builder, "MOST_UNSCREENED", 0)
    monkeypatch.setattr(builder, "LEAST_CANDIDATES", 6)
    found = sample_dags(switch, **settings).edge_probabilities()
    assert (found.iloc[1:4, 0] > 0.99).all() and np.allclose(found, expected, atol=0.1)
