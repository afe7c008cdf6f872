"""Tables that any sweep gets: means, paired differences, failures and diagnostics."""

import pandas as pd

from bidasim.report.results import Results, Skip
from bidasim.report.statistics import paired_t

_METRICS = {
    "mse_effect": "MSE",
    "mse_ipt": "Table MSE",
    "aucpr_positive": "AUC-PR pos.",
    "aucpr_strong": "AUC-PR strong",
}
_CELL = ["network", "sample_size", "method"]


def means_table(results: Results) -> pd.DataFrame:
    cells = results.records.groupby(_CELL, sort=False)
    columns = {"Runs ok": cells["status"].agg(lambda status: (status == "ok").sum()), "Runs": cells.size()}
    for metric, name in _METRICS.items():
        columns |= {name: cells[metric].mean(), f"{name} SE": cells[metric].sem()}
    return results.readable(pd.DataFrame(columns).reset_index())


def reference_method(results: Results) -> str:
    """The paper's pipeline if it ran, and else the first method."""
    ran = results.ok["method"].unique().tolist()
    if len(ran) < 2:
        raise Skip("it needs two methods")
    return "bida_pa_min" if "bida_pa_min" in ran else ran[0]


def paired_table(results: Results) -> pd.DataFrame:
    reference, rows = reference_method(results), []
    for metric in ("mse_effect", "aucpr_strong"):
        for method in results.labels:
            cells = (
                results.paired(metric, method, reference).groupby(_CELL[:2], sort=False) if method != reference else ()
            )
            for cell, pairs in cells:
                rows.append([*cell, method, results.labels[reference], metric, len(pairs), *paired_t(pairs)])
    return results.readable(
        pd.DataFrame(rows, columns=[*_CELL, "Minus", "metric", "Pairs", "Difference", "Lower", "Upper"])
    )


def failures_table(results: Results) -> pd.DataFrame:
    failed = results.records[results.records["status"] != "ok"]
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
