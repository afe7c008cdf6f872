"""DAG posteriors from experimental rows and from missing cells."""

import numpy as np
import pytest
from scipy import stats

from bidasim import CountedTable, InputError, Notice, load_network, sample_dags
from bidasim.data.imperfect import as_marked_dataset
from bidasim.structure.diagnostics import diagnose
from bidasim.structure.missing import completion
from bidasim.structure.scores.scorer import SCORES, prepare_score
from bidasim.structure.target import make_target
from tests import imperfect_twins, score_twins, twins
from tests.support import frame_of, random_dag, random_network


def sample_with_marks(nodes, rows, seed, share=0.25):
    codes, levels = twins.codes_of(random_network(nodes, seed, density=0.8, concentration=0.5).sample(rows, seed))
    for variable, states in enumerate(levels):
        codes[:states, variable] = range(states)  # samplers see only the states that occur
    return codes, levels, np.random.default_rng(seed).random(codes.shape) < share


@pytest.mark.parametrize("score", SCORES)
def test_a_family_leaves_out_the_rows_in_which_its_child_was_set(score):
    codes, levels, marks = sample_with_marks(10, 80, seed=1)
    rng = np.random.default_rng(1)
    counts, dags = rng.integers(0, 4, len(codes)), np.stack([random_dag(10, 0.3, rng) for _ in range(4)])
    counts[:3] = 1
    data = as_marked_dataset(CountedTable(frame_of(codes, levels).assign(n=counts), "n"), marks)
    codes, marks = codes.repeat(counts, axis=0), marks.repeat(counts, axis=0)
    expected = [
        sum(
            score_twins.family_score(score, codes[~marks[:, child]], levels, child, parents)
            for child, parents in enumerate(imperfect_twins.parent_lists(dag))
        )
        for dag in dags
    ]
    assert make_target(data, score=score).log_scores(dags) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("score", ["bdeu", "centred"])
@pytest.mark.parametrize(("sampler", "options"), [("exact", {}), ("mixed", {"steps": 10_000, "chains": 2})])
def test_samplers_match_the_enumerated_posterior_of_experiments(score, sampler, options):
    codes, levels, marks = sample_with_marks(4, 30, seed=2)
    _, [exact] = imperfect_twins.joint_posterior(codes, levels, marks, twins.all_dags(4), score)
    frame = frame_of(codes, levels)
    sample = sample_dags(frame, sampler, draws=4000, score=score, intervened=marks, **options)
    assert twins.fit_p_value(sample.adjacency, twins.all_dags(4), exact) > 1e-3
    unlabelled = sample_dags(frame, "exact", draws=4000, score=score)
    assert twins.fit_p_value(unlabelled.adjacency, twins.all_dags(4), exact) < 1e-9


def test_a_randomised_variable_has_no_causes():
    codes, levels, _ = sample_with_marks(4, 30, seed=2)
    frame, dags = frame_of(codes, levels), twins.all_dags(4)
    dags = dags[~dags[:, :, 1].any(axis=1)]
    _, [exact] = imperfect_twins.joint_posterior(codes, levels, np.zeros(codes.shape, bool), dags)
    declared = sample_dags(frame, draws=3000, randomised="v1")
    assert twins.fit_p_value(declared.adjacency, dags, exact) > 1e-3
    with pytest.warns(Notice, match="in every row, and so taken as randomised: 'v1'"):
        found = sample_dags(frame.assign(set="v1"), draws=3000, intervened="set")
    assert np.array_equal(found.adjacency, declared.adjacency)
    with pytest.raises(InputError, match="'v1' is randomised"):
        sample_dags(frame, randomised="v1", required=[("v0", "v1")])


@pytest.mark.parametrize(("score", "dense_rows"), [("bdeu", 1), ("flat", 4096)])
def test_cells_are_drawn_from_their_enumerated_posterior(score, dense_rows, monkeypatch):
    monkeypatch.setattr(completion, "MOST_DENSE_ROWS", dense_rows)
    codes, levels, marks = sample_with_marks(3, 9, seed=3)
    codes, marks, dag = codes[::-1], marks[::-1], np.triu(np.ones((3, 3), bool), 1)
    codes[0], codes[1, 1], marks[:2] = -1, -1, [[False] * 3, [True, False, False]]
    filled, exact = imperfect_twins.joint_posterior(codes, levels, marks, [dag], score)
    data = as_marked_dataset(frame_of(codes, levels), marks, missing="impute")
    cells, prepared, drawn = completion.Completion(data, 1), prepare_score(data, score), []
    for _ in range(4000):
        cells.redraw_under(prepared, dag)
        drawn.append(cells.dataset().codes.T)
    assert twins.fit_p_value(drawn[::2], [own.astype(np.uint8) for own in filled], exact[:, 0]) > 1e-3


def test_linked_cells_with_too_many_joint_states_are_drawn_in_turn():
    codes, edge = np.array([[-1, -1], [0, 0], [0, 0], [0, 1], [1, 1], [2, 0]]), np.triu(np.ones((2, 2), bool), 1)
    filled, exact = imperfect_twins.joint_posterior(codes, [9, 9], np.zeros(codes.shape, bool), [edge], ess=9.0)
    cells = completion.Completion(as_marked_dataset(frame_of(codes, [9, 9]), missing="impute"), 1)
    tables, prior, drawn = cells.count(edge), cells.bdeu_prior(edge, 9.0), []
    for _ in range(3000):
        cells.redraw(tables, prior)
        drawn.append(cells.dataset().codes.T)
    assert twins.fit_p_value(drawn, [own.astype(np.uint8) for own in filled], exact[:, 0]) > 1e-3


def test_many_children_do_not_underflow():
    # 400 copies of one variable, which is missing where they split evenly. Each state then has a chance near 1e-700.
    codes = np.repeat(np.arange(2000)[:, None] % 2, 401, axis=1)
    codes[0], codes[0, 0], codes[1, :2] = np.arange(401) % 2, -1, -1
    star = np.zeros((401, 401), bool)
    star[0, 1:] = True
    cells = completion.Completion(as_marked_dataset(frame_of(codes, [2] * 401), missing="impute"), 1)
    tables, drawn = cells.count(star), []
    for _ in range(60):
        cells.redraw(tables, cells.bdeu_prior(star, 1.0))
        drawn.append(cells.dataset().codes[:2, :2])
    assert stats.binomtest(int(np.sum(drawn, axis=0)[0, 0]), 60).pvalue > 1e-3
    assert (np.array(drawn)[:, :, 1] == 1).all()


@pytest.mark.parametrize(("sampler", "score"), [("exact", "bdeu"), ("exact", "flat"), ("mixed", "bdeu")])
def test_samplers_match_the_posterior_enumerated_over_completions(sampler, score):
    codes, levels, marks = sample_with_marks(3, 14, seed=4, share=0.15)
    blanks = [5, 5, 7, 9, 11, 12], [0, 1, 2, 1, 0, 2]
    codes[blanks], marks[blanks] = -1, False
    _, joint = imperfect_twins.joint_posterior(codes, levels, marks, twins.all_dags(3), score)
    options = {"steps": 40} if sampler == "mixed" else {}
    frame, settings = frame_of(codes, levels), {"score": score, "intervened": marks}
    sample = sample_dags(frame, sampler, draws=1200, missing="impute", completions=1200, **settings, **options)
    assert twins.fit_p_value(sample.adjacency, twins.all_dags(3), joint.sum(axis=0)) > 1e-3
    filled_in = sample_dags(frame.fillna(frame.mode().iloc[0]), "exact", draws=5000, **settings)
    assert twins.fit_p_value(filled_in.adjacency, twins.all_dags(3), joint.sum(axis=0)) < 1e-6


def test_threads_do_not_change_the_dags_and_constraints_hold():
    frame = load_network("sachs").sample(200, seed=1)
    frame = frame.mask(np.random.default_rng(1).random(frame.shape) < 0.1)
    settings = {"missing": "impute", "steps": 50, "completions": 4, "required": [("Akt", "Raf")], "randomised": "Mek"}
    one, two = (sample_dags(frame, draws=20, threads=threads, **settings) for threads in (1, 2))
    assert np.array_equal(one.adjacency, two.adjacency) and len(one) == 20
    assert one.edge_probabilities().loc["Akt", "Raf"] == 1 and not one.edge_probabilities()["Mek"].any()


def test_chains_on_few_completions_are_warned_of_only_when_far_apart():
    first, second = np.zeros((2, 100, 2, 2), bool)
    for draws, warned in ((50, False), (100, True)):
        second[:draws, 0, 1] = True
        assert bool(diagnose([first, second], [np.zeros(100)] * 2, "ab", completions=12)["warning"]) == warned
