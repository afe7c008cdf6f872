import numpy as np
import pandas as pd
import pytest

from bidasim import Estimate, load_network
from bidasim.methods.validation import check_estimate
from bidasim.study.evaluation import evaluate, make_problem
from bidasim.study.metrics import score, truth_of
from bidasim.study.plan.config import compose_jobs
from bidasim.study.plan.planning import plan_studies
from tests.support import ROOT


def scored(name, contrast="jsd", **estimate):
    network = load_network(name)
    return score(check_estimate(Estimate(**estimate), network, contrast), truth_of(network, contrast))


def test_errors_leave_out_the_diagonal_and_weigh_pairs_equally():
    child = load_network("child")
    tables = {pair: table + 0.1 * (pair[0] == "Disease") for pair, table in child.true_ipts().items()}
    found = scored("child", effects=child.true_effects() + 0.1 + np.eye(20), ipts=tables)
    assert found == pytest.approx(found | {"mse_effect": 0.01, "mse_ipt": 0.01 / 20, "aucpr_strong": 1})


def test_ties_score_the_base_rate():
    assert scored("asia", ranking=np.zeros((8, 8))) == pytest.approx(
        {"aucpr_positive": 18 / 56, "aucpr_strong": 4 / 56}
    )


def test_ates_rank_by_magnitude():
    assert scored("asia", "ate", effects=-load_network("asia").true_effects("ate"))["aucpr_strong"] == 1


def test_coverage_and_width():
    true = load_network("asia").true_ipts()
    lower = {pair: table + (0.05 if pair[0] == "smoke" else -0.1) for pair, table in true.items()}
    found = scored("asia", ipts=true, intervals=(lower, {pair: table + 0.2 for pair, table in lower.items()}))
    assert [found[key] for key in ("coverage", "coverage_positive", "interval_width")] == pytest.approx(
        [7 / 8, 13 / 18, 0.2]
    )


def test_sample_sizes_share_a_random_network_and_replicates_do_not():
    [study] = plan_studies(compose_jobs(["networks=[binary10]", "replicates=2"]))
    first, second, larger, _ = (make_problem(own, None).network.to_json() for own in study.plan.data_sets())
    assert first == larger != second


@pytest.mark.parametrize("network", ["child", "alarm"])
def test_the_papers_pipeline_agrees_with_bidags(network):
    [study] = plan_studies(
        compose_jobs([f"networks=[{network}]", "sample_sizes=[1000]", "replicates=30", "methods=[bida_pa_min]"])
    )
    problems = (make_problem(own, study.networks[network]) for own in study.plan.data_sets())
    ours = pd.DataFrame(evaluate(problem, study.plan.methods[0], False, {})[0] for problem in problems)
    theirs = pd.read_csv(ROOT / "tests/reference/baseline.csv").set_index(["network", "sampler"]).loc[network, "bidag"]
    ours["prob_zero"] = ours["sets_prob_zero"]
    same_data = pd.read_csv(ROOT / "tests/reference/bidag_same_data.csv").query("network == @network")
    for row in same_data.itertuples():
        assert abs(ours[row.metric].mean() - row.mean) < 3 * np.hypot(ours[row.metric].sem(), row.se), row.metric
    # The recorded rows give no spread. BiDAG's own is used where it was measured, and ours elsewhere.
    spreads = dict(zip(same_data["metric"], same_data["se"] * np.sqrt(30)))
    for metric in ("mse_effect", "mse_ipt", "aucpr_positive", "aucpr_strong", "prob_zero"):
        # BiDAG itself, on the same data, is nearly three standard errors from this one recorded value.
        if (network, metric) != ("child", "mse_ipt"):
            error = np.hypot(ours[metric].sem(), spreads.get(metric, ours[metric].std()) / np.sqrt(theirs["data_sets"]))
            assert abs(ours[metric].mean() - theirs[metric]) < 3 * error, metric
