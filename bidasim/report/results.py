"""A study's records, with the selections that figures and tables make."""

import copy
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bidasim.core.errors import InputError, one_of
from bidasim.core.paths import shipped
from bidasim.report.colors import method_colors
from bidasim.report.series import load_series
from bidasim.study.store.records import read_settings
from bidasim.study.store.schema import DATA_SET

DEFAULT_BASELINE = "bida_pa_min"
# With more networks than this, a figure no longer gives each its own panel.
MOST_PANELS = 12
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
    """`records` has all rows and `ok` those that succeeded. Networks and methods keep the records' order.

    `baseline` is what methods are compared with, or None if no run succeeded. `wanted_baseline` is the one asked for.
    """

    def __init__(self, folder: Path, baseline: str | None = None) -> None:
        self.folder, self.config = folder, read_settings(folder / "config.yaml")
        self._hold(load_series(folder))
        self.colors = method_colors(self.records)
        configs = (shipped("conf") / "method").glob("*.yaml")
        self._built_in = {path.stem for path in configs if "bidasim.methods.rivals" not in path.read_text()}
        self.wanted_baseline = baseline or self.config.get("baseline")
        self.baseline = self._find_baseline()
        if baseline is not None and self.lacks_wanted_baseline:
            one_of("baseline", baseline, self.labels)
            raise InputError(f"The baseline {baseline!r} has no run with an MSE. Choose another method.")

    def _hold(self, records: pd.DataFrame) -> None:
        self.records, self.ok = records, records[records["status"] == "ok"]
        self.labels: dict[str, str] = dict(records.drop_duplicates("method")[["method", "label"]].to_numpy())
        self.networks: dict[str, str] = dict(
            records.drop_duplicates("network")[["network", "network_label"]].to_numpy()
        )

    def _find_baseline(self) -> str | None:
        with_mse = self.ok.loc[self.ok["mse_effect"].notna(), "method"].unique().tolist()
        wishes = [self.wanted_baseline, *self.with_variants([str(self.wanted_baseline)]), DEFAULT_BASELINE]
        return next(iter([*(wish for wish in wishes if wish in with_mse), *with_mse, *self.ok["method"][:1]]), None)

    @property
    def lacks_wanted_baseline(self) -> bool:
        wanted = self.wanted_baseline
        return wanted is not None and self.baseline not in [wanted, *self.with_variants([wanted])]

    def on(self, **among: Sequence[object]) -> "Results":
        """The same results where each named column has one of the given values."""
        part = copy.copy(self)
        part._hold(self.records[self.records[list(among)].isin(among).all(axis=1)])
        return part

    def side_file(self, name: str) -> dict[str, Any]:
        """A file of settings beside the records."""
        return read_settings(self.folder / name)

    def networks_with(self, contrast: str) -> list[str]:
        """Those scored by the ATE, or else by any other contrast."""
        scored_by_ate = set(self.ok.loc[self.ok["contrast"] == "ate", "network"])
        return [network for network in self.networks if (network in scored_by_ate) == (contrast == "ate")]

    def with_variants(self, methods: Sequence[str]) -> list[str]:
        return [own for method in methods for own in self.labels if own.partition("[")[0] == method]

    def with_newcomers(self, methods: Sequence[str]) -> list[str]:
        """These methods and their swept variants, then the outside rivals and the user's methods."""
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
