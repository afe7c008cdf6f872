"""Time the reading of a network file against its size, in each format and past the cache.

    python -m benchmarks.loading

Files grow in two ways: by more nodes, and by one larger table. The exponent is the slope of log CPU time on log
size, and is 1 where loading is linear.
"""

import gc
import time

import numpy as np

from bidasim import Network
from bidasim.files.networks.formats import parse_network
from tests.files.writers import NETWORK_WRITERS


def network_of(parents: list[list[int]]) -> Network:
    rng = np.random.default_rng(1)
    tables = [rng.dirichlet([1, 1, 1], (3,) * len(own)).round(4) for own in parents]
    return Network([f"N{k}" for k in range(len(parents))], [["a", "b", "c"]] * len(parents), parents, tables)


def long_network(nodes: int) -> Network:
    return network_of([list(range(max(k - 2, 0), k)) for k in range(nodes)])


def wide_network(parents: int) -> Network:
    return network_of([[]] * parents + [list(range(parents))])


def read_seconds(content: bytes) -> float:
    gc.collect()  # or the garbage of writing the file is charged to reading it
    start = time.process_time()
    parse_network(content)
    return time.process_time() - start


def main() -> None:
    series = [[long_network(nodes) for nodes in (441, 1764, 7056)], [wide_network(parents) for parents in (9, 10, 11)]]
    print("| Format | 441 nodes, s | 7,056 nodes, s | Exponent, more nodes | Exponent, larger table |")
    print("| --- " * 5 + "|")
    for form, write in NETWORK_WRITERS.items():
        parse_network(write(long_network(2)))  # imports are no part of the figures
        seconds, exponents = [], []
        for networks in series:
            contents = [write(network) for network in networks]
            seconds.append([read_seconds(content) for content in contents])
            exponents.append(np.polyfit(np.log([len(content) for content in contents]), np.log(seconds[-1]), 1)[0])
        figures = " | ".join(f"{figure:.2f}" for figure in (seconds[0][0], seconds[0][-1], *exponents))
        print(f"| {form} | {figures} |")


if __name__ == "__main__":
    main()
