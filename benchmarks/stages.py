"""Each stage beside its peer: one core, compiled, the same data, medians. This is `make bench`."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import bidasim
from benchmarks import peers
from benchmarks.measuring import Cost, measure, show
from tests.support import reference

FOCUS = ["child", "alarm", "win95pts"]
THREE = range(1, 4)
# Seconds at N = 1000: from tests/reference, and from the paper's Tables D.1 and E.3.
RECORDED = {
    "BiDAG": {"child": 12.1, "alarm": 36.5, "win95pts": 300},
    "pcalg": {"child": 0.943, "alarm": 2.29, "win95pts": 7.21},
    "Bestie": {"binary10": 27, "binary20": 61},
}
PUBLISHED = {
    "BIDA, pa_min": {"alarm": 12.28, "win95pts": 704.05},
    "BIDA, o_min": {"alarm": 20.55, "win95pts": 2505.08},
    "IDA, pa": {"alarm": 3.40, "win95pts": 15.66},
    "IDA, o": {"alarm": 3.55, "win95pts": 20.13},
    "CCDV, mean": {"binary10": 25320.21},
    "CCDV, sample": {"binary10": 22305.82},
}


def stage(name: str, network: str) -> Callable[[int], Any]:
    """The work starts from a DataFrame, so checking and indexing the data are counted."""
    arrays, data = reference(f"{network}_1000")
    kind, _, setting = name.partition(", ")
    if kind == "pgmpy":
        from pgmpy.causal_discovery import PC

        return lambda seed: PC(
            variant="stable", ci_test="g_sq", significance_level=0.05, show_progress=False, n_jobs=1
        ).fit(data)
    return {
        "partition": lambda seed: bidasim.sample_dags(data, "partition", seed=seed),
        "PC": lambda seed: bidasim.pc(data),
        "BIDA": lambda seed: bidasim.bida(data, arrays["bidag_dags"], setting, seed=seed).mean_effects(),
        "IDA": lambda seed: bidasim.ida(data, arrays["pcalg_cpdag"], setting).mean_effects(),
        "Bestie": lambda seed: bidasim.bestie(data, arrays["bidag_dags"], seed=seed).mean_effects("ate"),
        "CCDV": lambda seed: bidasim.ccdv(data, setting, seed=seed).mean_effects("ate"),
    }[kind]


def r_peer(package: str, network: str) -> tuple[str, Cost]:
    if not peers.has_r_package(package):
        return f"{package}, recorded", Cost(RECORDED[package][network], float("nan"))
    arrays, data = reference(f"{network}_1000")
    if package == "pcalg":
        return package, peers.pcalg(data, THREE)
    # The slow peers run once.
    if package == "Bestie":
        return package, peers.bestie(data, arrays["bidag_dags"], range(1, 2))
    return package, peers.bidag(data, THREE if network == "child" else range(1, 2))[0]


def comparisons() -> Iterator[tuple[str, str, str, Cost]]:
    for name, package in (("partition", "BiDAG"), ("PC", "pcalg"), ("Bestie", "Bestie")):
        for network in RECORDED[package]:
            yield name, network, *r_peer(package, network)
            if name == "PC":
                yield name, network, "pgmpy", measure(stage, "pgmpy", network, repeats=1)
    for name, networks in PUBLISHED.items():
        for network, seconds in networks.items():
            yield name, network, "paper, recorded", Cost(seconds, float("nan"))


def main() -> None:
    rows, ours = [], {}
    for name, network, peer, theirs in comparisons():
        if (name, network) not in ours:
            ours[name, network] = measure(
                stage, name, network, repeats=5 if name in ("partition", "BIDA, o_min") else 9
            )
        own = ours[name, network]
        rows.append(
            {"Stage": name, "Data": network, "Seconds": own.seconds, "MB": own.megabytes, "Peer": peer}
            | {
                "Peer seconds": theirs.seconds,
                "Peer MB": theirs.megabytes,
                "Speed-up": round(theirs.seconds / own.seconds),
            }
        )
        print(f"{name} on {network}: {rows[-1]['Speed-up']} times as fast as {peer}", file=sys.stderr, flush=True)
    show(rows)


if __name__ == "__main__":
    main()
