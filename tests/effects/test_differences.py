import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bidasim import InputError, Notice, bida, load_network, sample_dags
from tests.support import table_of

FORWARD = np.array([[False, True], [False, False]])
TRIAL = table_of(
    ["arm", "event"], {("control", "no"): 249, ("control", "yes"): 51, ("drug", "no"): 273, ("drug", "yes"): 27}
)
IF_EFFECT = ["mean_if_effect", "lower_if_effect", "upper_if_effect"]
both_kinds = pytest.mark.parametrize("adjustment", ["o_min", "full_model"])


def trial_posterior(adjustment, with_effect, without, data=TRIAL, draws=None):
    dags = [FORWARD] * with_effect + [FORWARD.T] * without
    return bida(data, dags, adjustment, ess=1.0, draws=draws or len(dags))


@both_kinds
def test_differences_and_ratios_match_the_beta_posteriors(adjustment):
    posterior = trial_posterior(adjustment, 1, 1, draws=20_000)
    [row] = posterior.differences("arm", "event").query("effect_state == 'yes'").itertuples()
    drug, control = (stats.beta(k + 0.25, 300 - k + 0.25).rvs(200_000, random_state=k) for k in (27, 51))
    assert (row.cause_state, row.reference_state) == ("drug", "control")
    assert (row.prob_nonzero, row.draws_with_effect) == (0.5, 10_000)
    assert [row.risk_if_effect, row.reference_risk_if_effect] == pytest.approx([drug.mean(), control.mean()], abs=1e-3)
    expected = [(drug - control).mean(), *np.quantile(drug - control, [0.025, 0.975])]
    found = [row.difference_if_effect, row.difference_lower_if_effect, row.difference_upper_if_effect]
    assert found == pytest.approx(expected, abs=0.003)
    ratios = [row.ratio_if_effect, row.ratio_lower_if_effect, row.ratio_upper_if_effect]
    assert ratios == pytest.approx(np.quantile(drug / control, [0.5, 0.025, 0.975]), rel=0.03)
    # Half of the averaged posterior lies at no effect.
    assert row.difference == pytest.approx(expected[0] / 2, abs=1e-3) and (row.difference_upper, row.ratio_upper) == (
        0,
        1,
    )
    assert row.difference_lower == pytest.approx(np.quantile(drug - control, 0.05), abs=0.003)
    summary = posterior.summary("ate", ["arm"], ["event"]).iloc[0]
    assert summary[IF_EFFECT].tolist() == pytest.approx(found, abs=1e-6)
    assert summary[["cause_state", "reference_state", "effect_state"]].tolist() == ["drug", "control", "yes"]


@both_kinds
def test_a_contrast_of_ones_own_is_conditioned_on_the_effect_and_not_on_its_value(adjustment):
    posterior = trial_posterior(adjustment, 200, 200)
    summary = posterior.summary(lambda table: 1 + table[1, 1] - table[0, 1], ["arm"], ["event"]).iloc[0]
    ate = posterior.summary("ate", ["arm"], ["event"]).iloc[0]
    assert summary[IF_EFFECT].tolist() == pytest.approx((1 + ate[IF_EFFECT]).tolist(), abs=1e-6)
    assert summary[["cause_states", "effect_states"]].tolist() == ["control; drug", "no; yes"]


@both_kinds
@pytest.mark.parametrize(("with_effect", "known"), [(0, 0), (1, 1), (38, 1), (39, 3)])
def test_few_draws_with_an_effect_give_no_interval(adjustment, with_effect, known):
    posterior = trial_posterior(adjustment, with_effect, 128 - with_effect)
    assert posterior.summary("jsd", ["arm"], ["event"])[IF_EFFECT].count().sum() == known
    rows = posterior.differences("arm", "event")
    assert (rows["draws_with_effect"] == with_effect).all()
    for measure in ("difference", "ratio"):
        assert (rows.filter(regex=f"^{measure}.*_if_effect").count(axis=1) == known).all()
    if not with_effect:
        assert (rows.filter(regex="^difference(_lower|_upper)?$") == 0).all(axis=None)
        assert (rows.filter(regex="^ratio(_lower|_upper)?$") == 1).all(axis=None)


@both_kinds
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_reference_risk_of_zero_gives_a_huge_ratio_and_no_nan(adjustment):
    data = table_of(["arm", "event"], {("control", "no"): 300, ("drug", "no"): 270, ("drug", "yes"): 30})
    rows = bida(data, FORWARD, adjustment, ess=1e-4).differences("arm", "event")
    assert rows.notna().all(axis=None) and (rows.iloc[1][["ratio", "ratio_lower", "ratio_upper"]] > 1000).all()
    assert rows["difference"].tolist() == pytest.approx([-0.1, 0.1], abs=0.003)


@both_kinds
def test_every_row_is_a_difference_of_its_named_states(adjustment):
    child = load_network("child")
    posterior = bida(child.sample(300), child.adjacency, adjustment, draws=50)
    rows = posterior.differences(["Disease", "Age"], ["LVH", "Age", "CO2"], {"Disease": "Fallot"})
    assert len(rows) == 5 * (2 + 3 + 3) + 2 * (2 + 3)
    assert set(rows["reference_state"]) == {"Fallot", child.states[child.index("Age")][0]}
    for row in rows.itertuples():
        table = posterior.mean_ipt(row.cause, row.effect)[row.effect_state]
        assert [row.risk, row.reference_risk] == pytest.approx(table[[row.cause_state, row.reference_state]].tolist())
        assert row.difference == pytest.approx(row.risk - row.reference_risk, abs=1e-7)
        draws = posterior.sample_ipt(row.cause, row.effect)[
            ..., child.states[child.index(row.effect)].index(row.effect_state)
        ]
        own, other = (table.index.get_loc(state) for state in (row.cause_state, row.reference_state))
        ends = np.quantile(draws[:, own] - draws[:, other], [0.025, 0.975])
        assert [row.difference_lower, row.difference_upper] == pytest.approx(ends, abs=1e-7)


def test_the_order_of_states_changes_no_named_difference():
    flipped = TRIAL.astype({"arm": pd.CategoricalDtype(["drug", "control"])})
    named = [bida(data, FORWARD).differences("arm", "event", {"arm": "control"}) for data in (TRIAL, flipped)]
    columns = ["cause_state", "reference_state", "effect_state", "difference"]
    pd.testing.assert_frame_equal(named[0][columns], named[1][columns])
    ate = bida(flipped, FORWARD).summary("ate").iloc[0]
    assert ate["mean"] > 0 and (ate["cause_state"], ate["reference_state"]) == ("control", "drug")


def test_references_are_checked_and_may_be_spelt_as_text():
    frame = pd.DataFrame({"dose": pd.Categorical([1, 2, 2] * 20, [0, 1, 2]), "well": [True, False] * 30})
    posterior = bida(frame, FORWARD, draws=50)
    assert set(posterior.differences("dose")["reference_state"]) == {1}  # no case has the first state
    assert posterior.differences(reference={"dose": "2.0", "well": "TRUE"})["reference_state"].unique().tolist() == [
        2,
        True,
    ]
    with pytest.warns(Notice, match="No case has dose = 0"):
        posterior.differences(reference={"dose": 0})
    for reference, message in (({"dose": 3}, "0, 1, 2"), ({"does": 1}, "'dose'"), ("dose=1", "must map")):
        with pytest.raises(InputError, match=message):
            posterior.differences(reference=reference)


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize("adjustment", ["pa", "o_min", "full_model"])
def test_all_pairs_at_once_agree_with_each_pairs_own_draws(adjustment):
    data = load_network("sachs").sample(150, seed=3)
    posterior = bida(data, sample_dags(data, "exact", draws=60), adjustment, draws=200)
    table = posterior.differences(level=0.8).query("prob_nonzero > 0")
    assert table["draws_with_effect"].between(39, 199).any() and (table["draws_with_effect"] < 39).any()
    for row in table[::5].itertuples():
        tables, states = posterior.sample_ipt(row.cause, row.effect), data[row.cause].cat.categories
        drawn = tables[:, :, data[row.effect].cat.categories.get_loc(row.effect_state)]
        risks, reference = (drawn[:, states.get_loc(state)] for state in (row.cause_state, row.reference_state))
        affected = (tables != tables[:, :1]).any(axis=(1, 2))
        assert [row.difference_lower, row.difference_upper] == pytest.approx(np.quantile(risks - reference, [0.1, 0.9]))
        assert row.draws_with_effect == affected.sum()
        risks, reference = risks[affected], reference[affected]
        if len(risks):
            assert row.risk_if_effect == pytest.approx(row.risk if row.prob_nonzero == 1 else risks.mean())
            assert row.ratio_if_effect == pytest.approx(np.quantile(risks / reference, 0.5, method="lower"))
        ends = np.quantile(risks - reference, [0.1, 0.9]) if len(risks) >= 39 else [np.nan] * 2
        assert [row.difference_lower_if_effect, row.difference_upper_if_effect] == pytest.approx(ends, nan_ok=True)
