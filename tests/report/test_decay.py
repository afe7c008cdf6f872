import json

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from bidasim.report.comparison import decay
from bidasim.report.comparison.decay_figure import decay_figure
from bidasim.report.results import Results, Skip
from bidasim.report.style import house_style
from tests.report.synthetic import made_up_records

CLEAN = made_up_records({"bida_pa_min": 1.0, "better": 0.5}, networks=1, replicates=6, noise=0.2)


def store(folder, records, plan=None):
    folder.mkdir(exist_ok=True)
    records.to_parquet(folder / "records.parquet")
    (folder / "plan.json").write_text(json.dumps({"seed": 1, "scenario": folder.name} | (plan or {})))


@pytest.fixture
def study(tmp_path):
    store(tmp_path, CLEAN)
    (tmp_path / "config.yaml").write_text(yaml.safe_dump({"scenarios": [{"name": "noisy", "share": [0.1, 0.2]}]}))
    return tmp_path


def test_each_method_is_paired_with_itself_on_the_same_data_sets(study):
    is_better = CLEAN["method"] == "better"
    coverage = np.random.default_rng(1).uniform(0.6, 0.8, len(CLEAN))
    worse = CLEAN.assign(mse_effect=CLEAN["mse_effect"] * np.where(is_better, 8, 2), effect_coverage_positive=coverage)
    store(study / "noisy,share=0_1", worse.assign(calibration_real_95=10.0)[::-1])
    failing = is_better & (CLEAN["replicate"] < 3)
    store(study / "noisy,share=0_2", worse.assign(status=np.where(failing, "timeout", "ok")))
    results = Results(study)
    table = decay.decay_table(results)
    assert table[["mse_ratio", "mse_ratio_lower", "mse_ratio_upper"]].to_numpy() == pytest.approx(
        np.repeat([[1], [1], [2], [8], [2], [8]], 3, axis=1)
    )
    assert table["baseline_ratio"][3] == pytest.approx(4 * table["baseline_ratio"][1])
    assert table["sure_real"][3] == 0.25 and table[["pairs", "failed"]].iloc[5].tolist() == [4, 2]
    due = stats.ttest_1samp(coverage[is_better] - 0.9, 0).confidence_interval()
    assert table.loc[3, ["coverage_change_lower", "coverage_change_upper"]].tolist() == pytest.approx(due)
    assert decay.shown(table)["Scenario"][5] == "noisy, share 0.2" and "flatter" in decay.notes(results, table)[-1]
    with house_style():
        assert decay_figure(results).axes[0].lines[1].get_ydata() == pytest.approx([1, 8, 8])


def test_a_subfolder_that_is_absent_or_from_another_grid_is_named_and_never_paired(study):
    store(study / "noisy,share=0_1", CLEAN, {"seed": 2})
    with pytest.raises(Skip, match="no scenario's subfolder fits"):
        decay.decay_table(Results(study))
    store(study / "noisy,share=0_2", CLEAN)
    table = decay.decay_table(results := Results(study))
    assert pd.unique(table["strength"].dropna()).tolist() == [0.2]
    assert "noisy,share=0_1 is left out, since it is from another grid" in " ".join(decay.notes(results, table))
