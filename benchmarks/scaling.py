"""How cost grows with rows, variables, grid size and workers.

Usage: python -m benchmarks.scaling [rows] [variables] [grid] [workers]
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.measuring import run_program, show
from bidasim import load_network
from bidasim.methods.warm_up import warm_up

BIDASIM = [sys.executable, "-m", "bidasim"]


def _estimate(network: str, size: int, folder: Path) -> dict[str, object]:
    load_network(network).sample(size, seed=1).to_csv(folder / "data.csv", index=False)
    output, cost = run_program(
        [*BIDASIM, "estimate", "data.csv", "--out", "out", "--threads", "1", "--method", "bida_plus"], folder
    )
    agree = "no" if "disagree" in output else "yes"
    return {"Network": network, "Rows": size, "CPU seconds": cost.seconds, "MB": cost.megabytes, "Chains agree": agree}


def rows(folder: Path) -> None:
    show([_estimate("alarm", size, folder) for size in (3000, 30_000, 300_000)])


def variables(folder: Path) -> None:
    show([_estimate("andes", 1000, folder)])


def _sweep(folder: Path, *overrides: str) -> dict[str, float]:
    """Wall time, and the peak memory of the client and of the largest other process."""
    command = [*BIDASIM, "run", "report=false", f"output={tempfile.mkdtemp(dir=folder)}", *overrides]
    started, client, other = time.perf_counter(), 0, 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                client = max(client, process.memory_info().rss)
                other = max([other, *(child.memory_info().rss for child in process.children(recursive=True))])
            time.sleep(0.5)
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return {"Wall seconds": time.perf_counter() - started, "Client MB": client / 2**20, "Worker MB": other / 2**20}


def grid(folder: Path) -> None:
    small = ["networks=[asia]", "sample_sizes=[100]", "methods=[ida_pa]"]
    show([{"Data sets": count, **_sweep(folder, *small, f"replicates={count}")} for count in (500, 10_000)])


def workers(folder: Path) -> None:
    sweep = [
        "networks=[win95pts,alarm]",
        "sample_sizes=[300]",
        "replicates=12",
        "methods=[bida_pa,bida_pa_min,bida_o_min]",
    ]
    results = [{"Workers": count, **_sweep(folder, *sweep, "redraws=10000", f"workers={count}")} for count in (1, 2)]
    show([row | {"Throughput": results[0]["Wall seconds"] / row["Wall seconds"]} for row in results])


if __name__ == "__main__":
    warm_up()
    parts = {part.__name__: part for part in (rows, variables, grid, workers)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
