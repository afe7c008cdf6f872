"""The leaderboard's numbers. Each method is measured only on data sets where it and the baseline both succeeded.

Replicates are averaged within a cell (a network at one N), cells within a network, and networks with equal weights.
"""

import numpy as np
import pandas as pd

from bidasim.report.results import Results, Skip
from bidasim.report.statistics import across_networks, log_ratio, ratio
from bidasim.study.store.schema import CALIBRATION, CALIBRATION_BINS, DATA_SET

# A pair in the top bin is "sure": it was given this probability or more.
SURE = CALIBRATION_BINS[-1] / 100
_SURE_COUNTS = {CALIBRATION["pairs"][-1]: "sure_pairs", CALIBRATION["real"][-1]: "sure_pairs_real"}
_AUCS = ["aucpr_strong", "aucpr_positive"]
# These can be near 0 on a small network, which would then rule a geometric mean. They compare by a ratio of means.
_BOUNDED = ["brier_ancestors", "effect_interval_width_positive", "interval_width_positive"]
_COMPARED = ["mse_effect", "seconds", *_AUCS, *_BOUNDED]
_PLAIN = [*_AUCS, "brier_ancestors", "effect_coverage_positive", "coverage_positive"]
_CELL = ["method", "network", "sample_size"]


def paired_runs(results: Results, baseline: str | None) -> pd.DataFrame:
    """The runs that succeeded beside the baseline's, with its measures as `<measure>_baseline`."""
    runs = results.ok.assign(seconds=results.ok["seconds_structure"] + results.ok["seconds_estimate"])
    runs = runs.astype(dict.fromkeys([*_COMPARED, *_PLAIN, *_SURE_COUNTS], float))
    theirs = runs.loc[runs["method"] == baseline, [*DATA_SET, *_COMPARED]]
    return runs.merge(theirs, on=DATA_SET, suffixes=("", "_baseline"))


def network_means(runs: pd.DataFrame) -> pd.DataFrame:
    """By method and network: means of the plain measures, both sides of the compared ones, and counts."""
    sides = {}
    for measure in _COMPARED:
        both = runs[measure].notna() & runs[f"{measure}_baseline"].notna()
        sides[f"{measure}_own"] = runs[measure].where(both)
        sides[f"{measure}_baseline"] = runs[f"{measure}_baseline"].where(both)
    cells = runs[_CELL + _PLAIN].assign(**sides).groupby(_CELL, sort=False)
    # The median time ignores the one run in which a worker imports a method's library.
    means, times = cells.mean(), cells[["seconds_own", "seconds_baseline"]].median()
    means["log_mse_ratio"] = log_ratio(means["mse_effect_own"], means["mse_effect_baseline"])
    means["log_time_ratio"] = log_ratio(times["seconds_own"], times["seconds_baseline"])
    means["log_seconds"] = np.log(times["seconds_own"].clip(lower=1e-6))
    networks = runs.groupby(_CELL[:2], sort=False)
    counts = networks[list(_SURE_COUNTS)].sum(min_count=1).rename(columns=_SURE_COUNTS)
    return means.groupby(_CELL[:2], sort=False).mean().join(counts).assign(pairs=networks.size())


def _measures(means: pd.DataFrame) -> pd.DataFrame:
    """The leaderboard's measures from `network_means`, or from their means over networks."""
    columns: dict[str, pd.Series] = {}
    for auc in _AUCS:
        columns |= {auc: means[auc], f"{auc}_gain": means[f"{auc}_own"] - means[f"{auc}_baseline"]}
    relative = {name: np.exp(log_ratio(means[f"{name}_own"], means[f"{name}_baseline"])) for name in _BOUNDED}
    return pd.DataFrame(
        columns
        | {
            "brier": means["brier_ancestors"],
            "brier_ratio": relative["brier_ancestors"],
            "sure_real": means["sure_pairs_real"] / means["sure_pairs"],
            "sure_pairs": means["sure_pairs"],
            "effect_coverage": means["effect_coverage_positive"],
            "effect_width_ratio": relative["effect_interval_width_positive"],
            "table_coverage": means["coverage_positive"],
            "table_width_ratio": relative["interval_width_positive"],
            "seconds": np.exp(means["log_seconds"]),
            "time_ratio": np.exp(means["log_time_ratio"]),
        }
    )


def run_counts(results: Results, keys: list[str]) -> pd.DataFrame:
    status = results.records["status"]
    flags = {"runs": True, "failed": ~status.isin(["ok", "timeout"]), "timed_out": status == "timeout"}
    return results.records[keys].assign(**flags).groupby(keys, sort=False).sum()


def _standing(results: Results, method: str, runs: pd.DataFrame, means: pd.DataFrame) -> dict[str, float]:
    """One method's MSE ratio, wins and losses, from its paired runs and its means by network."""
    logs = means["log_mse_ratio"].dropna()
    interval = across_networks(logs)
    if len(logs) == 1 and np.isfinite(logs.iloc[0]):
        pairs = runs.rename(columns={"mse_effect": "first", "mse_effect_baseline": "second"})
        interval = ratio(pairs.dropna(subset=["first", "second"]))._replace(estimate=interval.estimate)
    # A failure where the baseline succeeded loses the network, whatever the other runs gave.
    records = results.records
    failed = records.loc[(records["method"] == method) & (records["status"] != "ok"), DATA_SET]
    forfeited = set(failed.merge(results.ok.loc[results.ok["method"] == results.baseline, DATA_SET])["network"])
    competes = method != results.baseline and (len(logs) > 0 or runs.empty)
    sure = means[means["sure_pairs"] > 0]
    return {
        **dict(zip(["mse_ratio", "mse_ratio_lower", "mse_ratio_upper"], interval)),
        "wins": len(set(logs.index[logs < 0]) - forfeited) if competes else np.nan,
        "losses": len(set(logs.index[logs > 0]) | forfeited) if competes else np.nan,
        "networks": len(means),
        "pairs": len(runs),
        "sure_networks": len(sure) or np.nan,
        "sure_networks_calibrated": (sure["sure_pairs_real"] / sure["sure_pairs"] >= SURE).sum()
        if len(sure)
        else np.nan,
    }


def _remarks(results: Results) -> pd.DataFrame:
    def joined(texts: pd.Series) -> str:
        return "; ".join(text for text in texts.unique() if text)

    return results.records.groupby("method")[["fallback", "compared_from", "outdated"]].agg(joined)


def leaderboard(results: Results) -> pd.DataFrame:
    """A row for each method, best first. It has a rank only if it has an MSE wherever the baseline has one."""
    if results.records.empty:
        raise Skip("there are no runs")
    runs = paired_runs(results, results.baseline)
    means = network_means(runs)
    standings = {
        method: _standing(
            results,
            method,
            runs.loc[runs["method"] == method, [*DATA_SET, "mse_effect", "mse_effect_baseline"]],
            means[means.index.get_level_values("method") == method].droplevel("method"),
        )
        for method in results.labels
    }
    by_method = means.groupby("method")
    overall = by_method.mean().assign(**by_method[list(_SURE_COUNTS.values())].sum(min_count=1))
    board = pd.DataFrame.from_dict(standings, orient="index")
    board = board.join([_measures(overall), run_counts(results, ["method"]), _remarks(results)]).loc[list(standings)]
    with_mse = runs.dropna(subset=["mse_effect", "mse_effect_baseline"])["method"].value_counts()
    complete = with_mse.reindex(board.index) == with_mse.get(results.baseline, 0)
    board.insert(0, "rank", board["mse_ratio"].where(complete).rank(method="min"))
    board.insert(1, "label", pd.Series(results.labels))
    board.insert(2, "baseline", results.baseline)
    return board.sort_values(["rank", "mse_ratio"], kind="stable").rename_axis("method").reset_index()


def by_network(results: Results) -> pd.DataFrame:
    if len(results.networks) < 2 or results.baseline is None:
        raise Skip("")
    means = network_means(paired_runs(results, results.baseline))
    table = run_counts(results, _CELL[:2]).join(_measures(means))
    table.insert(0, "mse_ratio", np.exp(means["log_mse_ratio"]))
    table.insert(1, "pairs", means["pairs"].reindex(table.index, fill_value=0))
    table = table.reset_index()
    table.insert(1, "label", table["method"].map(results.labels))
    return table[["network", *table.columns.drop("network")]]


def by_sample_size(results: Results) -> pd.DataFrame:
    sizes = sorted(results.records["sample_size"].unique())
    if len(sizes) < 2 or results.baseline is None:
        raise Skip("")
    boards = {size: leaderboard(results.on(sample_size=[size])) for size in sizes}
    return pd.concat(boards, names=["sample_size"]).reset_index(level=0).reset_index(drop=True)
