import numpy as np
import pytest
from scipy import stats

from bidasim.report.paper import general_claims
from bidasim.report.results import Results, Skip
from tests.report.synthetic import made_up_records


def results_of(records, folder):
    records.to_parquet(folder / "records.parquet")
    return Results(folder)


def test_the_interval_is_the_t_over_networks_however_many_replicates_each_size_has(tmp_path):
    records = made_up_records({"bida_pa_min": 1, "ida_pa": 3, "ida_o": 1.2}, 8, (300, 1000), spread=0.4, noise=0.1)
    records = records.query("sample_size == 1000 or replicate == 1")
    results = results_of(records, tmp_path)
    evidence = general_claims.evidence_table(results).query("Claim == '7'")
    for (_, row), metric, scale, back in zip(
        evidence.iterrows(), ("mse_effect", "aucpr_positive"), (np.log, np.array), (np.exp, np.array)
    ):
        cells = records.pivot_table(metric, ["network", "sample_size"], "method")
        gaps = (scale(cells["ida_o"].to_numpy()) - scale(cells["ida_pa"].to_numpy())).reshape(8, 2).mean(axis=1)
        due = back([gaps.mean(), *stats.ttest_1samp(gaps, 0).confidence_interval()])
        assert row[["Estimate", "Lower", "Upper"]].tolist() == pytest.approx(due, abs=1e-4)
        assert [row["For"], row["Against"]] == [(gaps < 0).sum(), (gaps > 0).sum()]
    # Here the lower MSE comes with the higher AUC-PR, against claim 7.
    verdicts = general_claims.claims_table(results).set_index("No.")["Verdict"]
    assert verdicts[["3", "7"]].tolist() == ["no records", "does not hold"]


def test_lost_networks_are_named_and_failures_counted(tmp_path):
    records = made_up_records({"bida_pa_min": 1, "ida_pa": 9, "ida_o": 9}, networks=12, noise=0.02)
    records.loc[records.eval("network == 'net5' and method == 'ida_o'"), "mse_effect"] /= 20
    records.loc[records.eval("network == 'net1' and method == 'ida_pa' and replicate == 1"), "status"] = "timeout"
    results = results_of(records, tmp_path)
    lost = general_claims.bida_against_idas(results).query("Outcome != 'clearly won'")
    assert lost[["Network", "Against", "Outcome"]].to_numpy().tolist() == [["net5", "ida_o", "clearly lost"]]
    evidence = general_claims.evidence_table(results)[:2]
    assert evidence[["For", "Against", "Left out"]].to_numpy().tolist() == [[12, 0, 1], [11, 1, 0]]
    assert general_claims.claims_table(results)["Verdict"][2] == "holds"
    without = results_of(records.query("method != 'ida_o'"), tmp_path)
    assert general_claims.claims_table(without)["Verdict"][2] == "unclear"


@pytest.mark.parametrize("change", [{"scenario": "noisy(share=0.1)"}, {"contrast": "ate"}])
def test_the_claims_are_about_clean_data_and_the_jsd(tmp_path, change):
    with pytest.raises(Skip):
        general_claims.claims_table(results_of(made_up_records({"ida_pa": 1, "ida_o": 2}).assign(**change), tmp_path))
