import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bidasim
from bidasim import CountedTable, InputError
from bidasim.data.dataset import MAX_CASES
from bidasim.data.frames import as_dataset
from bidasim.structure.skeleton import pc_skeleton

EDGE = np.array([[False, True], [False, False]])


@pytest.fixture(scope="module")
def counted():
    """Unsorted, with repeated rows and with counts of 0."""
    frame = bidasim.load_network("asia").sample(150, seed=3)
    return CountedTable(frame.assign(n=np.random.default_rng(0).integers(0, 9, len(frame))), "n")


def two_by_two(*counts):
    return CountedTable(pd.DataFrame({"x": [0, 0, 1, 1], "y": [0, 1, 0, 1], "n": counts}), "n")


@pytest.mark.parametrize("sampler", ["exact", "mixed", "partition"])
def test_counted_rows_give_the_dags_of_their_expanded_twin(counted, sampler):
    steps = {} if sampler == "exact" else {"steps": 500}
    own, twin = (bidasim.sample_dags(d, sampler=sampler, draws=8, **steps) for d in (counted, counted.expand()))
    assert np.array_equal(own.adjacency, twin.adjacency) and np.array_equal(own.log_scores, twin.log_scores)


def test_counted_rows_give_the_effects_of_their_expanded_twin(counted):
    dag = bidasim.load_network("asia").adjacency

    def results(data):
        posterior, cpdag = bidasim.bida(data, dag, draws=50), bidasim.pc(data)
        yield from (posterior.summary(), posterior.mean_ipts().blocks, posterior.ipt_covariance("lung", "dysp"))
        yield from (cpdag, bidasim.ida(data, cpdag).mean_ipts().blocks, bidasim.Task(data).data)
        yield bidasim.Task(data).dataset.state_counts(2)

    for own, twin in zip(results(counted), results(counted.expand()), strict=True):
        assert own.equals(twin) if isinstance(own, pd.DataFrame) else np.array_equal(own, twin)


def test_the_most_cases_allowed_neither_overflow_nor_blur_the_draws():
    table = two_by_two(400_000_000, 100_000_000, 150_000_000, 350_000_000)
    assert table.size == MAX_CASES
    draws = bidasim.bida(table, EDGE, draws=4000).sample_effect("x", "y", "ate")
    spread = np.sqrt((0.2 * 0.8 + 0.7 * 0.3) / 5e8)
    assert stats.kstest(draws, stats.norm(0.5, spread).cdf).pvalue > 0.001
    statistic = stats.chi2_contingency(table.frame["n"].to_numpy().reshape(2, 2), False, "log-likelihood").statistic
    assert pc_skeleton(as_dataset(table), 0.05, True).strength[0, 1] == pytest.approx(statistic)
    assert bidasim.sample_dags(table, sampler="exact", draws=20).adjacency.any(axis=(1, 2)).all()
    with pytest.raises(InputError, match="a row for each of the 1,000,000,000 cases"):
        table.expand()
    with pytest.raises(InputError, match="the limit is 1,000,000,000"):
        two_by_two(2**62, 2**62, 2**62, 2**62)


@pytest.mark.parametrize("wrong", [-1, 0.5, None, "many", np.inf])
def test_counts_are_whole_numbers(wrong):
    with pytest.raises(InputError, match="whole numbers of 0 or more, but row 2 has"):
        two_by_two(1, 2, wrong, 4)
