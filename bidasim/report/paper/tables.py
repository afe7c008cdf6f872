"""The paper's tables."""

from pathlib import Path

import pandas as pd

from bidasim.report.paper.figures import BIDAS, FOCUS
from bidasim.report.results import Results, Skip

_SET_COLUMNS = {
    "sets_unique": "No. unique",
    "sets_prob_zero": "Prob. zero",
    "sets_mean_size": "Avg. size",
    "sets_max_size": "Max. size",
}


def adjustment_sets_table(results: Results) -> pd.DataFrame:
    rows = results.select("sets_unique", FOCUS, BIDAS)
    if rows.empty:
        raise Skip("it needs BIDA on Child, Alarm or Win95pts")
    keys = ["network", "sample_size", "method"]
    ours = rows.groupby(keys, sort=False).agg(dict.fromkeys(_SET_COLUMNS, "mean") | {"sets_max_size": "max"})
    published = pd.read_csv(Path(__file__).with_name("published_table_E2.csv"), comment="#")
    published = published.assign(method="bida_" + published["adjustment"]).set_index(keys).reindex(ours.index)
    columns: dict[str, pd.Series] = {}
    for column, name in _SET_COLUMNS.items():
        columns |= {name: ours[column].round(2), f"{name} (paper)": published[column]}
    return results.readable(pd.DataFrame(columns).reset_index())


def _run_times(results: Results, networks: list[str], methods: list[str]) -> pd.DataFrame:
    rows = results.select("seconds_estimate", networks, results.with_newcomers(methods))
    times = rows.groupby(["network", "sample_size", "method"], sort=False)[
        ["seconds_structure", "seconds_estimate"]
    ].mean()
    names = {"seconds_structure": "Structure (s)", "seconds_estimate": "Estimates (s)"}
    return results.readable(times.rename(columns=names).reset_index())


def binary_run_times(results: Results) -> pd.DataFrame:
    methods = ["ida_pa", "ida_o", "ccdv", "ccdv_sample", "bestie", "bida_pa", "bida_pa_min"]
    return _run_times(results, results.networks_with("ate"), methods)


def categorical_run_times(results: Results) -> pd.DataFrame:
    return _run_times(results, FOCUS, [*BIDAS, "ida_pa", "ida_o"])
