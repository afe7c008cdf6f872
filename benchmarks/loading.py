"""Time the first load of a network file against its size, in each format.

    python -m benchmarks.loading

Files grow in two ways: by more nodes, and by one larger table. The exponent is the slope of log CPU time on log
size, and is 1 where loading is linear.
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np

from bidasim import Network, load_network
from tests.files.writers import NETWORK_WRITERS


def network_of(parents: list[list[int]]) -> Network:
    rng = np.random.default_rng(1)
    tables = [rng.dirichlet([1, 1, 1], (3,) * len(own)).round(4) for own in parents]
    return Network([f"N{k}" for k in range(len(parents))], [["a", "b", "c"]] * len(parents), parents, tables)


def long_network(nodes: int) -> Network:
    return network_of([list(range(max(k - 2, 0), k)) for k in range(nodes)])


def wide_network(parents: int) -> Network:
    return network_of([[]] * parents + [list(range(parents))])


def load_seconds(path: Path) -> float:
    start = time.process_time()
    load_network(path)
    return time.process_time() - start


def main() -> None:
    series = [[long_network(nodes) for nodes in (441, 1764, 7056)], [wide_network(parents) for parents in (8, 9, 10)]]
    print("| format | 441 nodes, s | cached, s | 7,056 nodes, s | exponent, more nodes | exponent, larger table |")
    print("| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["BIDASIM_CACHE"] = folder
        path = Path(folder) / "network"
        for form, write in NETWORK_WRITERS.items():
            path.write_bytes(write(long_network(2)))
            load_network(path)  # imports are no part of the figures
            first, cached, exponents = [], [], []
            for networks in series:
                sizes = []
                for network in networks:
                    sizes.append(path.write_bytes(write(network)))
                    first.append(load_seconds(path))
                    cached.append(load_seconds(path))
                exponents.append(np.polyfit(np.log(sizes), np.log(first[-len(sizes) :]), 1)[0])
            figures = " | ".join(f"{figure:.2f}" for figure in (first[2], *exponents))
            print(f"| {form} | {first[0]:.2f} | {cached[0]:.3f} | {figures} |")


if __name__ == "__main__":
    main()
