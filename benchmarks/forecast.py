"""Replay studies' recorded seconds in the runner's order, and hold the progress bar's time left against the truth.

python -m benchmarks.forecast [FOLDER ...]
"""

import heapq
import sys
from collections import deque
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measuring import ROOT, show
from bidasim.study.plan.grid import MethodSpec, Replicate
from bidasim.study.run.forecast import Forecast, running_order
from bidasim.study.run.runner import DATA_SETS_PER_WORKER
from bidasim.study.store.pieces import Store
from bidasim.study.store.schema import DATA_SET

# The records leave out scoring and the runner's own work.
UNRECORDED_SECONDS = 0.02
# In the last seconds, one run decides the ratio.
LAST_SECONDS = 10


class Timed(NamedTuple):
    replicate: Replicate
    method: MethodSpec
    seconds: float


class Moment(NamedTuple):
    seconds: float
    share_of_runs: float
    forecast: float


def recorded_runs(folder: Path, replicates: int) -> list[deque[Timed]]:
    """Each data set's runs. A graph's time, which all its methods record, goes to the first."""
    store = Store(folder)
    plan, groups = store.plan(), dict(list(store.records.query("status == 'ok'").groupby(DATA_SET)))
    methods, data_sets = {method.name: method for method in plan.methods}, []
    for replicate in running_order(own for own in plan.data_sets() if own.number <= replicates):
        if (rows := groups.get((replicate.network.name, replicate.sample_size, replicate.number))) is not None:
            learning = rows["seconds_structure"].mask(rows["seconds_structure"].duplicated(), 0)
            seconds = learning + rows["seconds_estimate"] + UNRECORDED_SECONDS
            data_sets.append(deque(Timed(replicate, methods[name], own) for name, own in zip(rows["method"], seconds)))
    return data_sets


def replay(data_sets: list[deque[Timed]], workers: int) -> list[Moment]:
    """What the bar shows, at most once a second, and at the end."""
    forecast, total = Forecast(), sum(map(len, data_sets))
    for run in (run for runs in data_sets for run in runs):
        forecast.expect(run.replicate, run.method)
    in_flight = DATA_SETS_PER_WORKER * workers
    ready, waiting = deque(data_sets[:in_flight]), deque(data_sets[in_flight:])
    running: list[tuple[float, int, deque[Timed]]] = []
    now, moments = 0.0, [Moment(0, 0, 0)]
    for finished in range(1, total + 1):
        while ready and len(running) < workers:
            runs = ready.popleft()
            heapq.heappush(running, (now + runs[0].seconds, id(runs), runs))
        now, _, runs = heapq.heappop(running)
        forecast.finish(*runs.popleft())
        if runs or waiting:
            ready.append(runs or waiting.popleft())
        if now > moments[-1].seconds + 1 or finished == total:
            moments.append(Moment(now, finished / total, forecast.seconds_left(workers) or 0))
    return moments


def worst_factors(folder: Path, replicates: int, workers: int) -> dict[str, Any]:
    moments = replay(recorded_runs(folder, replicates), workers)
    end = moments[-1].seconds
    row: dict[str, Any] = {"Study": folder.name, "Replicates": replicates, "Workers": workers, "Minutes": end / 60}
    for name, later in (
        ("the time", [own for own in moments if own.seconds >= end / 10]),
        ("the runs", [own for own in moments if own.share_of_runs >= 0.1]),
    ):
        ratios = [own.forecast / (end - own.seconds) for own in later if end - own.seconds > LAST_SECONDS]
        row[f"Worst factor after a tenth of {name}"] = max((max(own, 1 / own) for own in ratios), default=float("nan"))
    return row


def replicate_counts(folder: Path) -> list[int]:
    """A study cut to a few replicates is harder to forecast, since a tenth of it covers few of its networks."""
    whole = Store(folder).plan().replicates
    return [*(count for count in (1, 3) if count < whole), whole]


if __name__ == "__main__":
    folders = [Path(name) for name in sys.argv[1:]] or [path.parent for path in ROOT.glob("results/*/plan.json")]
    cuts = [(folder, count) for folder in sorted(folders) for count in replicate_counts(folder)]
    show([worst_factors(folder, count, workers) for folder, count in cuts for workers in (2, 8)])
