"""Tables that any sweep gets: networks, means, paired differences, failures and diagnostics."""

import pandas as pd

from bidasim.report.results import Results, Skip
from bidasim.report.statistics import by_cell

_METRICS = {
    "mse_effect": "MSE",
    "mse_ipt": "Table MSE",
    "aucpr_positive": "AUC-PR pos.",
    "aucpr_strong": "AUC-PR strong",
}
_CHARACTERISTICS = {
    "nodes": "Size",
    "arcs": "Arcs",
    "ancestor_rate": "Anc. rate",
    "ancestor_rate_as_printed": "With self",
    "parameters": "Params",
    "markov_blanket": "Blanket",
    "mean_degree": "Avg. degree",
    "max_in_degree": "Max. in",
    "mean_states": "Avg. states",
    "max_states": "Max. states",
}
_OTHER_METRICS = {
    "bias_effect": "Bias",
    "bias_effect_positive": "Bias, ancestor pairs",
    "graph_shd": "SHD",
    "graph_shd_cpdag": "SHD of CPDAGs",
    "graph_parent_aid": "Parent AID",
    "graph_ancestor_aid": "Ancestor AID",
    "graph_oset_aid": "O-set AID",
}
_CELL = ["network", "sample_size", "method"]


def networks_table(results: Results) -> pd.DataFrame:
    rows = [
        {"network": spec["name"], **spec["characteristics"]}
        for spec in results.side_file("plan.json").get("networks", [])
        if spec["characteristics"] and spec["name"] in results.networks
    ]
    return results.readable(pd.DataFrame(rows).round(2).rename(columns=_CHARACTERISTICS))


def means_table(results: Results) -> pd.DataFrame:
    cells = results.records.assign(is_ok=results.records["status"] == "ok").groupby(_CELL, sort=False)
    columns = {"Runs ok": cells["is_ok"].sum(), "Runs": cells.size()}
    for metric, name in _METRICS.items():
        columns |= {name: cells[metric].mean(), f"{name} SE": cells[metric].sem()}
    return results.readable(pd.DataFrame(columns).reset_index())


def other_metrics_table(results: Results) -> pd.DataFrame:
    cells = results.ok.dropna(subset=list(_OTHER_METRICS), how="all").groupby(_CELL, sort=False)
    means = cells[list(_OTHER_METRICS)].mean().rename(columns=_OTHER_METRICS)
    return results.readable(pd.concat([cells.size().rename("Runs"), means], axis=1).reset_index())


def paired_table(results: Results) -> pd.DataFrame:
    if results.baseline is None or results.ok["method"].nunique() < 2:
        raise Skip("it needs two methods")
    rows = [
        [network, size, method, results.labels[results.baseline], metric, *numbers]
        for metric in ("mse_effect", "aucpr_strong")
        for method in results.labels
        if method != results.baseline
        for network, size, *numbers in by_cell(results.paired(metric, method, results.baseline)).to_numpy().tolist()
    ]
    return results.readable(
        pd.DataFrame(rows, columns=[*_CELL, "Minus", "metric", "Pairs", "Difference", "Lower", "Upper"])
    )


def failures_table(results: Results) -> pd.DataFrame:
    failed = results.records[results.records["status"] != "ok"]
    if failed.empty:
        raise Skip("")
    counts = failed.groupby([*_CELL, "status"], sort=False)["error"].agg(["size", "first"]).reset_index()
    return results.readable(counts.rename(columns={"status": "Status", "size": "Runs", "first": "First error"}))


def diagnostics_table(results: Results) -> pd.DataFrame:
    rows = results.ok[results.ok["edge_gap"].notna()]
    # Methods that share a DAG sample would repeat its row.
    rows = rows.drop_duplicates(["network", "sample_size", "replicate", "edge_gap", "r_hat"])
    cells = rows.groupby(_CELL, sort=False)
    columns = {
        "Runs": cells.size(),
        "Warnings": cells["sampler_warning"].count(),
        "Edge gap": cells["edge_gap"].median(),
        "Ancestor gap": cells["ancestor_gap"].median(),
        "R-hat": cells["r_hat"].median(),
        "ESS": cells["effective_sample_size"].median(),
    }
    return results.readable(pd.DataFrame(columns).reset_index())
