"""Check a library of networks against a CSV of their sizes and mean true effects.

    python -m benchmarks.library FOLDER networks.csv

The CSV has the columns name, nodes, edges and mean_jsd. The folder is searched for a file with each name.
"""

import argparse
import math
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from bidasim import InputError, Network, load_network

TOLERANCE = 1e-8  # relative; the CSV gives ten digits


def mean_jsd(network: Network) -> float:
    effects = network.true_effects("jsd").to_numpy()
    return float(effects[~np.eye(len(effects), dtype=bool)].mean())


def relative_gap(folder: Path, name: str, nodes: int, edges: int, expected: float) -> float:
    files = [path for path in folder.rglob("*") if path.stem == name and path.suffix.lower() in (".rda", ".rds")]
    if len(files) != 1:
        raise InputError(f"{len(files)} R files have this name.")
    network = load_network(files[0])
    if (len(network.names), network.adjacency.sum()) != (nodes, edges):
        raise InputError(f"Expected {nodes} variables and {edges} edges, not {network}.")
    return abs(mean_jsd(network) / expected - 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("csv", type=Path)
    options = parser.parse_args()
    gaps = []
    for row in pd.read_csv(options.csv).itertuples():
        try:
            gap = relative_gap(options.folder, row.name, row.nodes, row.edges, row.mean_jsd)
            remark = "" if gap < TOLERANCE else "differs"
        except InputError as error:
            gap, remark = math.inf, str(error)
        gaps.append(gap)
        print(f"{row.name:28}{gap:9.1e}  {remark}")
    matched = sum(gap < TOLERANCE for gap in gaps)
    print(f"{matched} of {len(gaps)} match; largest relative gap {max(gaps):.1e}; {time.process_time():.0f} CPU s")
    return matched < len(gaps)


if __name__ == "__main__":
    sys.exit(main())
