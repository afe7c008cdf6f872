"""How far two seeds lie apart on nearly deterministic data, for BIDA-pool with and without reruns, and for BIDA-plus.

Usage: python -m benchmarks.mixing [TABLE]

Without a table, the data is generated in the way that the UCI mushroom table was made.
"""

import sys
from functools import partial
from typing import Any

import pandas as pd

from benchmarks.measuring import cpu_time, show
from bidasim import Posterior, bida, read_table, sample_dags
from bidasim.effects.recommended import METHODS
from bidasim.methods.warm_up import warm_up
from tests.generators import field_guide

RUNS = {
    "bida_plus": ("bida_plus", {}),
    "bida_pool, no reruns": ("bida_pool", {"reruns": 0}),
    "bida_pool": ("bida_pool", {}),
}


def fit(data: pd.DataFrame, method: str, changes: dict[str, Any], seed: int) -> tuple[Posterior, pd.DataFrame]:
    posterior = bida(data, sample_dags(data, **METHODS[method].dags | changes, seed=seed), method=method, seed=seed)
    return posterior, posterior.mean_effects()


def main(table: str | None = None) -> None:
    warm_up()
    data, rows = read_table(table) if table else field_guide(), []
    for name, (method, changes) in RUNS.items():
        fits, seconds = zip(*(cpu_time(partial(fit, data, method, changes, seed)) for seed in (1, 2)))
        posteriors, effects = zip(*fits)
        first, second = (posterior.dags.ancestor_probabilities() for posterior in posteriors)
        rows.append(
            {
                "Method": name,
                "Largest gap in an effect": f"{(effects[0] - effects[1]).abs().max(axis=None):.3f}",
                "In an ancestor probability": f"{(first - second).abs().max(axis=None):.2f}",
                "Seeds that warn": sum(bool(posterior.dags.diagnostics["warning"]) for posterior in posteriors),
                "CPU seconds": f"{sum(seconds) / 2:.0f}",
            }
        )
    show(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
