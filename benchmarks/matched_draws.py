"""How far matched draws move each pair's summaries from those of exact draws.

    python -m benchmarks.matched_draws [seed]

A move is in units of the Monte Carlo error of 1,000 exact draws, which is found from batches of that many. Each law
makes many batches, but their noise does not vanish, so the table also compares exact draws with other exact draws.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import bidasim
from benchmarks.measuring import cpu_time, show
from bidasim.core.jit import Array
from bidasim.effects.posterior import Posterior
from bidasim.network.contrasts import apply_contrast

NETWORKS = ["insurance", "water2", "alarm", "hailfinder", "hepar2", "win95pts"]
SAMPLE_SIZES = [100, 1000, 3000]
DRAWS, BATCHES, PAIRS = 1000, 50, 3
# Exact draws are themselves float32, and drop weights below 1e-5 of the total. No error is taken to be less than this.
LEAST_ERROR = 1e-6
SUMMARIES = ["Mean JSD", "Ends of the JSD", "Ends of an entry"]


def summaries(posterior: Posterior, pair: tuple[str, str], seeds: range) -> list[Array]:
    """Each of `SUMMARIES`, as [batch, number]."""
    tables = np.stack([posterior.sample_ipt(*pair, DRAWS, seed) for seed in seeds])
    jsd = apply_contrast("jsd", tables)
    ends = [np.quantile(values, [0.025, 0.975], axis=1).swapaxes(0, 1) for values in (jsd, tables)]
    return [values.reshape(len(seeds), -1) for values in (jsd.mean(axis=1), *ends)]


def chosen_pairs(posterior: Posterior, rng: np.random.Generator) -> list[tuple[str, str]]:
    """The pair with the largest sets on average, and random ones of those that are adjusted for anything."""
    names, sizes = posterior.data.names, {}
    for cause, mixture in enumerate(posterior._adjustment_sets()):
        size = np.bitwise_count(mixture.sets.view(np.uint64)).sum(axis=1)[mixture.which]
        mean = np.bincount(mixture.effect, mixture.weight * size, len(names))
        sizes |= {(names[cause], names[effect]): mean[effect] for effect in np.flatnonzero(mean >= 0.5)}
    *others, largest = sorted(sizes, key=sizes.__getitem__)
    return [largest, *(others[k] for k in rng.permutation(len(others))[: PAIRS - 1])]


def moves(seed: int) -> Iterator[dict[str, Any]]:
    rng = np.random.default_rng(seed)
    for name in NETWORKS:
        network = bidasim.load_network(name)
        for size in SAMPLE_SIZES:
            data = network.sample(size, seed=seed)
            learnt = bidasim.sample_dags(data, "partition", seed=seed, steps=20_000) if size == 1000 else None
            for dags, adjustment in [(network.adjacency, "pa"), (network.adjacency, "o"), (learnt, "pa")]:
                if dags is None:
                    continue
                matched, exact = (bidasim.bida(data, dags, adjustment, exact_draws=switch) for switch in (False, True))
                for pair in chosen_pairs(exact, rng):
                    runs = zip((exact, exact, matched), range(0, 3 * BATCHES, BATCHES))
                    found = [summaries(law, pair, range(first, first + BATCHES)) for law, first in runs]
                    for summary, first, second, ours in zip(SUMMARIES, *found):
                        both = np.concatenate([first, second])
                        error = np.maximum(both.std(axis=0, ddof=1), LEAST_ERROR)
                        yield {
                            "summary": summary,
                            "case": f"{name}, N={size}, {adjustment}, {pair[0]} on {pair[1]}",
                            "matched": np.abs(ours.mean(axis=0) - first.mean(axis=0)) / error,
                            "exact": np.abs(second.mean(axis=0) - first.mean(axis=0)) / error,
                            "noise": (ours.std(axis=0, ddof=1) / error)[error > LEAST_ERROR],
                        }


def main(seed: int = 1) -> None:
    found, seconds = cpu_time(lambda: list(moves(seed)))
    rows = []
    for summary in SUMMARIES:
        own = [case for case in found if case["summary"] == summary]
        for law in ("matched", "exact"):
            values, worst = np.concatenate([case[law] for case in own]), max(own, key=lambda case: case[law].max())
            noise = np.median(np.concatenate([case["noise"] for case in own])) if law == "matched" else 1.0
            rows.append(
                {"Summary": summary, "Draws": law, "Numbers": len(values), "RMS move": np.sqrt(np.mean(values**2))}
                | {
                    "Largest": values.max(),
                    "Over 1": int((values > 1).sum()),
                    "Own error": noise,
                    "Worst case": worst["case"],
                }
            )
    show(rows)
    print(f"{len(found) // len(SUMMARIES)} pairs, {seconds:.0f} CPU seconds")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
