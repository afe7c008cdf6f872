"""What a user waits for apart from the methods: compiling, a sweep's start, and the runner's work for each run.

Run it on an idle machine. Each command is a fresh process, and its CPU seconds include those of its workers.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import bidasim
from benchmarks.measuring import ROOT, show

BIDASIM = ["-m", "bidasim"]
SWEEP = [*BIDASIM, "run", "report=false", "networks=[asia]", "sample_sizes=[100]"]
DATA_SETS, METHODS = 200, ["marginal", "conditional", "ida_pa", "ida_o", "known_pa"]
COMPILE_ALL = ["-c", "from bidasim.methods.warm_up import compile_ahead; compile_ahead()"]


class Seconds(NamedTuple):
    wall: float
    cpu: float

    def beyond(self, other: "Seconds", count: int = 1) -> "Seconds":
        return Seconds((self.wall - other.wall) / count, (self.cpu - other.cpu) / count)


def _childrens_cpu() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def timed(arguments: list[str], cache: Path, repeats: int = 1) -> Seconds:
    """The medians for `python *arguments`, each in an empty folder."""
    environment = os.environ | {"BIDASIM_CACHE": str(cache), "PYTHONPATH": str(ROOT)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            started = Seconds(time.perf_counter(), _childrens_cpu())
            subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True)
            runs.append(Seconds(time.perf_counter(), _childrens_cpu()).beyond(started))
    return Seconds(*map(statistics.median, zip(*runs)))


def first_and_later(name: str, arguments: list[str], cache: Path) -> Iterator[tuple[str, Seconds]]:
    first, later = timed(arguments, cache), timed(arguments, cache)
    yield f"{name}: compiled", later
    yield f"{name}: the first time takes this much longer", first.beyond(later)


def measures(scratch: Path) -> Iterator[tuple[str, Seconds]]:
    cache, table = scratch / "demo", scratch / "alarm.csv"
    bidasim.load_network("alarm").sample(1000, seed=1).to_csv(table, index=False)
    yield "bidasim --help", timed([*BIDASIM, "--help"], cache, 5)
    yield "import bidasim", timed(["-c", "import bidasim"], cache, 5)
    estimate = [*BIDASIM, "estimate", str(table), "--out", "out"]
    yield from first_and_later("estimate on Alarm", estimate, scratch / "estimate")
    yield from first_and_later("the demo's sweep", [*BIDASIM, "run", "experiment=quick", "report=false"], cache)
    bidasim.load_network("alarm").sample(3000, seed=1).to_csv(table, index=False)
    plus = [*estimate, "--method", "bida_plus", "--threads", "1"]
    yield "estimate on Alarm, 3,000 rows, BIDA-plus, one thread", timed(plus, cache, 7)
    yield "compiling for all methods", timed(COMPILE_ALL, scratch / "all")
    trivial = timed([*SWEEP, "replicates=1", "methods=[marginal]"], cache, 5)
    yield "a sweep of one trivial run", trivial
    many = timed([*SWEEP, f"replicates={DATA_SETS}", f"methods=[{','.join(METHODS)}]"], cache)
    yield "each further small run", many.beyond(trivial, DATA_SETS * len(METHODS) - 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        rows = [{"Start-up": name, "Wall seconds": s.wall, "CPU seconds": s.cpu} for name, s in measures(Path(empty))]
    show(rows)
