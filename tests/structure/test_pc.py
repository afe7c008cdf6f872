import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bidasim import Notice, load_network, pc, read_table
from bidasim.data.frames import as_dataset
from bidasim.graph.bitsets import pack
from bidasim.graph.pdags import extension
from bidasim.structure.pc import orient, untested_pairs
from bidasim.structure.skeleton import Skeleton, chi_squared_tail, g_squared, new_tester, pc_skeleton
from tests import twins
from tests.support import NINE, ROOT, random_dag, random_network, reference


@pytest.mark.parametrize("name", [*(f"{name}_1000" for name in NINE), "alarm_300", "alarm_3000", "child_3000"])
def test_cpdag_equals_pcalgs(name):
    arrays, frame = reference(name)
    assert (pc(frame) == arrays["pcalg_cpdag"]).all()


@given(st.sampled_from([1, 2, 7, 100, 10**4, 10**6]), st.floats(1e-9, 1 - 1e-9))
def test_chi_squared_tail(df, p):
    assert chi_squared_tail(stats.chi2.isf(p, df), float(df)) == pytest.approx(p, rel=1e-6)


@given(st.integers(0, 6), st.integers(0, 10**6))
def test_g_squared(order, seed):
    frame = random_network(8, seed).sample(300, seed)
    counts = twins.dense_counts(frame, list(range(order + 2)))
    tables = [t[t.any(axis=1)][:, t.any(axis=0)] for t in counts.reshape(-1, *counts.shape[-2:]) if t.any()]
    due = sum(stats.chi2_contingency(t, correction=False, lambda_="log-likelihood").statistic for t in tables)
    tester = new_tester(as_dataset(frame), order, 0.05, False)
    assert g_squared(tester, np.arange(8), order, order + 1, np.empty(3000, np.int32)) == pytest.approx(due, abs=1e-8)


@given(st.integers(4, 9), st.integers(0, 10**6))
def test_conflicting_colliders_still_give_an_extendable_graph(nodes, seed):
    rng = np.random.default_rng(seed)
    dag, separators = random_dag(nodes, 0.45, rng), rng.random((nodes,) * 3) < 0.5
    cpdag = orient(Skeleton(dag | dag.T, pack(separators | separators.transpose(1, 0, 2)), None), seed)
    assert ((cpdag | cpdag.T) == (dag | dag.T)).all() and extension(cpdag) is not None


def test_a_notice_when_the_small_sample_rule_decides_much():
    identical = read_table(ROOT / "tests" / "fixtures" / "graphs" / "pc_identical_columns.csv")
    with pytest.warns(Notice, match="small-sample rule skipped tests.* 1 of the 1 edges.*: a -- b"):
        assert not pc(identical).any()
    dataset = as_dataset(identical)
    warnings.simplefilter("error", Notice)
    assert pc(dataset, small_sample_rule=False)[0, 1]
    assert pc(load_network("asia").sample(1000)).any()


def test_untested_pairs_are_those_whose_test_lacked_rows():
    data = load_network("child").sample_dataset(300, 1)
    skeleton, expected = pc_skeleton(data, 0.05, True), []
    for a, b in np.argwhere(np.triu(~skeleton.adjacent, 1)).tolist():
        given = [level for k, level in enumerate(data.levels) if skeleton.separators[a, b, 0] >> k & 1]
        expected += [[a, b]] * int((data.levels[a] - 1) * (data.levels[b] - 1) * np.prod(given) > 30)
    assert expected and untested_pairs(data, skeleton).tolist() == expected


def test_the_small_sample_rule_is_a_setting():
    data = load_network("child").sample(100, seed=1)
    assert pc(data).sum() < pc(data, small_sample_rule=False).sum()
