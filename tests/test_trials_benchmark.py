import numpy as np
import pytest

from benchmarks.trials import confounded, difference, propensities, strongest_covariate
from tests.support import table_of


def test_rejection_sampling_confounds_a_trial_and_keeps_its_effect():
    counts = {}
    for frail, cases, risk in ((0, 30_000, 0.1), (1, 10_000, 0.6)):
        for treated, share in ((0, 0.3), (1, 0.7)):
            ill = round(cases * share * (risk + 0.1 * treated))
            counts |= {(frail, treated, 1): ill, (frail, treated, 0): round(cases * share) - ill}
    trial = table_of(["frail", "treated", "outcome"], counts)
    trial["noise"] = np.arange(len(trial)) % 2
    assert strongest_covariate(trial) == "frail" and difference(trial)[0] == pytest.approx(0.1)

    rows = confounded(trial, propensities(trial, "frail", 4.0), np.random.default_rng(1))
    assert rows["frail"].mean() == pytest.approx(0.25, abs=0.015)
    assert rows.groupby("frail")["treated"].mean().tolist() == pytest.approx([7 / 19, 28 / 31], abs=0.015)
    adjusted = sum(len(own) / len(rows) * difference(own)[0] for _, own in rows.groupby("frail"))
    assert adjusted == pytest.approx(0.1, abs=0.02) and difference(rows)[0] > 0.25
