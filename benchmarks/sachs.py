"""Learn the signalling network of Sachs et al. (2005) from their experiments.

    python -m benchmarks.sachs FOLDER

FOLDER holds sachs_experiments.csv, the discretised data with a column `intervened`, and sachs_exact_edges.csv, the
exact edge probabilities [parent, child] under BDeu with an equivalent sample size of 1 and the uniform prior.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import cpu_time, show
from bidasim import bida, load_network, read_table, sample_dags
from bidasim.methods.warm_up import warm_up

EXACT_DRAWS = 20_000


def _against_known_edges(shares: pd.DataFrame, seconds: float) -> dict[str, object]:
    network = load_network("sachs")
    names = [{"plcg": "plc"}.get(name.lower(), name.lower()) for name in network.names]
    found, known = shares.loc[names, names].to_numpy() > 0.5, network.adjacency
    return {
        f"Right, of {known.sum()}": (found & known).sum(),
        "Reversed": (found & known.T).sum(),
        "Others": (found & ~known & ~known.T).sum(),
        "Seconds": f"{seconds:.1f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    data = read_table(options.folder / "sachs_experiments.csv", intervened="intervened")
    warm_up()
    sample, seconds = cpu_time(lambda: sample_dags(data, "exact", draws=EXACT_DRAWS, intervened="intervened"))
    shares = sample.edge_probabilities()
    rows = [{"Method": "exact, BDeu", "Seed": 1, **_against_known_edges(shares, seconds)}]
    ways = {
        "default": lambda seed: bida(data, seed=seed, intervened="intervened"),
        "default, labels ignored": lambda seed: bida(data.drop(columns="intervened"), seed=seed),
    }
    for way, fit in ways.items():
        for seed in range(1, options.seeds + 1):
            posterior, seconds = cpu_time(lambda fit=fit, seed=seed: fit(seed))
            found = _against_known_edges(posterior.dags.edge_probabilities(), seconds)
            rows.append({"Method": way, "Seed": seed, **found})
    show(rows)
    exact = pd.read_csv(options.folder / "sachs_exact_edges.csv", index_col=0).loc[shares.index, shares.columns]
    gap, exact = (shares - exact).abs().to_numpy(), exact.to_numpy()
    errors = np.sqrt(np.maximum(exact * (1 - exact), 1 / EXACT_DRAWS) / EXACT_DRAWS)
    print(f"Largest gap to the exact edges: {gap.max():.4f}. In standard errors: {(gap / errors).max():.1f}.")


if __name__ == "__main__":
    main()
