"""A study's records, with the selections that figures and tables make."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bidasim.core.paths import shipped
from bidasim.report.style import method_colors
from bidasim.study.store.records import load_records

DATA_SET = ["network", "sample_size", "replicate"]
METRIC_NAMES = {
    "mse_effect": "MSE of effects",
    "mse_ipt": "MSE of tables",
    "aucpr_positive": "AUC-PR, positive effects",
    "aucpr_strong": "AUC-PR, strong effects",
    "coverage": "Coverage, all pairs",
    "coverage_positive": "Coverage, causal pairs",
    "interval_width": "Interval width",
}


class Skip(Exception):
    """The records do not allow a figure or table. The message says what is missing."""


class Results:
    """`records` has all rows and `ok` those that succeeded. Networks and methods keep the records' order."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        records = load_records(folder)
        records["label"] = records["label"].astype(object).fillna(records["method"])
        records["network_label"] = records["network_label"].astype(object).fillna(records["network"])
        self.records, self.ok = records, records[records["status"] == "ok"]
        self.labels: dict[str, str] = dict(zip(records["method"], records["label"]))
        self.networks: dict[str, str] = dict(zip(records["network"], records["network_label"]))
        self.colors = method_colors(records)
        self._built_in = {path.stem for path in (shipped("conf") / "method").glob("*.yaml")}

    def side_file(self, name: str) -> dict[str, Any]:
        """A JSON file beside the records, or nothing."""
        with contextlib.suppress(OSError, ValueError):
            return json.loads((self.folder / name).read_bytes())
        return {}

    def networks_with(self, contrast: str) -> list[str]:
        """Those scored by the ATE, or else by any other contrast."""
        scored_by_ate = set(self.ok.loc[self.ok["contrast"] == "ate", "network"])
        return [network for network in self.networks if (network in scored_by_ate) == (contrast == "ate")]

    def with_variants(self, methods: Sequence[str]) -> list[str]:
        return [own for method in methods for own in self.labels if own.partition("[")[0] == method]

    def with_newcomers(self, methods: Sequence[str]) -> list[str]:
        """These methods and their swept variants, then every method that is not built in."""
        return self.with_variants(methods) + [own for own in self.labels if own.partition("[")[0] not in self._built_in]

    def select(self, metric: str, networks: Sequence[str], methods: Sequence[str]) -> pd.DataFrame:
        ok = self.ok
        rows = ok[ok["network"].isin(networks) & ok["method"].isin(methods)]
        return rows[rows[metric].notna()] if metric in rows else rows[:0]

    def paired(self, metric: str, first: str, second: str, networks: Sequence[str] | None = None) -> pd.DataFrame:
        """The columns `first` and `second`, for the data sets on which both methods have the metric."""
        rows = self.select(metric, list(self.networks) if networks is None else networks, [first, second])
        sides = {
            side: rows[rows["method"] == method].set_index(DATA_SET)[metric]
            for side, method in (("first", first), ("second", second))
        }
        return pd.concat(sides, axis=1, join="inner").reset_index()

    def readable(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table with labels in place of names."""
        if table.empty:
            raise Skip("no run has what it needs")
        for column, names in (("network", self.networks), ("method", self.labels), ("metric", METRIC_NAMES)):
            if column in table:
                table = table.assign(**{column: table[column].map(lambda name, names=names: names.get(name, name))})
        headers = {"network": "Network", "method": "Method", "metric": "Metric", "sample_size": "N"}
        return table.rename(columns=headers).reset_index(drop=True)
