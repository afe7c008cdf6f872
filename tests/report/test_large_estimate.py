"""What `bidasim estimate` shows when it cannot show everything."""

import numpy as np
import pandas as pd
import pytest

import bidasim
from bidasim.core.errors import Notice
from bidasim.report.estimate import page, selection
from bidasim.report.estimate.graph_figure import graph_figure
from bidasim.structure.sample import DagSample


def test_a_pair_is_drawn_with_its_mediators_before_its_neighbours():
    # 0 -> 1 -> ... -> 9
    linked, ancestors = np.abs(np.subtract.outer(range(10), range(10))) == 1, np.triu(np.ones((10, 10)), 1)
    assert selection.around([(3, 7), (0, 9)], linked, ancestors, 5) == [3, 4, 5, 6, 7]
    assert selection.around([(3, 7)], linked, ancestors, 9) == [2, 3, 4, 5, 6, 7, 8]
    assert selection.around([(3, 7)], linked, ancestors, 10) == list(range(10))


def test_an_arrow_runs_from_cause_to_effect_and_stops_outside_both_names():
    [axes] = graph_figure(np.array([[0, 0.2], [0.7, 0]]), ["effect", "a long cause"]).axes
    (effect, cause, label), [line] = axes.texts, axes.collections[0].get_segments()
    ends = axes.transData.transform(line[[0, -1]])[:, 0]
    assert cause.get_window_extent().x1 < ends[0] < ends[1] < effect.get_window_extent().x0
    assert label.get_text() == "0.70/0.20" and axes.collections[1].get_paths()[0].vertices[0] == pytest.approx(line[-1])


def test_past_the_limits_the_strongest_pairs_stay_and_the_rest_is_counted(tmp_path, monkeypatch):
    for name, limit in {"_MAPPED": 3, "_GRAPHED": 4, "_MOST_TABLED_PAIRS": 50, "_ROWS_AT_ONCE": 10, "_TOLD": 1}.items():
        monkeypatch.setattr(page, name, limit)
    network = bidasim.load_network("asia")
    posterior = bidasim.bida(network.sample(500, seed=1), network.adjacency, draws=50)
    monkeypatch.setattr(DagSample, "adjacency", property(lambda _: pytest.fail("it unpacked all DAGs")), raising=False)
    with pytest.warns(Notice, match="all 56 pairs.* only the 3 causes and 3 effects"):
        written = page.write_estimate(tmp_path, posterior, page.Question("asia", "jsd", None, None, {}), [])
    effects = pd.read_csv(tmp_path / "effects.csv")
    assert effects["mean"].to_numpy() == pytest.approx(written.summary["mean"]) and len(effects) == 56
    kept = effects["cause"].isin(effects["cause"].unique()[:3]) & effects["effect"].isin(effects["effect"].unique()[:3])
    for name in ("ipts", "differences"):
        pairs = pd.read_csv(tmp_path / f"{name}.csv").value_counts(["cause", "effect"]).index
        assert set(pairs) == set(zip(effects["cause"][kept], effects["effect"][kept]))
    text = " ".join((tmp_path / "report.html").read_text().split())
    assert (
        f"{(~kept).sum()} pairs left out, the strongest has a mean of size {effects['mean'][~kept].max():.2g}" in text
    )
    assert "This shows 4 of the 8 variables" in text and written.findings.answers[0].difference
