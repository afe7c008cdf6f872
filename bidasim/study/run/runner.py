"""Run what a study still lacks, storing each result as it arrives."""

import contextlib
import json
import pickle
import queue
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import psutil
import yaml
from distributed import Client, KilledWorker

from bidasim.core.paths import write_atomically
from bidasim.methods.warm_up import is_compiled, warm_up
from bidasim.study.evaluation import code_version
from bidasim.study.illustration import write_illustration
from bidasim.study.plan.grid import MethodSpec, Replicate
from bidasim.study.plan.planning import Study
from bidasim.study.run.cluster import connect, is_local, local_workers
from bidasim.study.run.forecast import Forecast
from bidasim.study.run.job import Code, Job
from bidasim.study.run.sandbox import Limits, Outcome, supervise
from bidasim.study.store import provenance
from bidasim.study.store.pieces import Store
from bidasim.study.store.schema import Result

# Called with the runs finished, their total, the seconds left if known, and the number of workers.
Progress = Callable[[int, int, float | None, int], None]
_CHECKPOINT_SECONDS = 120


class ClusterLost(RuntimeError):
    """The scheduler went away in the middle of a sweep."""


@dataclass
class _Pending:
    """A data set's methods run one after another, so that each finds the graphs of those before it."""

    replicate: Replicate
    methods: list[MethodSpec]
    graphs: dict[str, bytes]


def _needs_running(result: Result | None) -> bool:
    return not result or result["status"] != "ok"


def _outcome(future: Any, method: MethodSpec) -> Outcome:
    if future.status in ("cancelled", "lost") and future.client.status != "running":
        raise ClusterLost("The connection to the Dask scheduler was lost.")
    try:
        return future.result()
    except KilledWorker:
        reason = "each worker that ran it died"
    except Exception as error:
        if future.cancelled():
            raise ClusterLost("The Dask scheduler dropped the sweep's tasks.") from None
        reason = provenance.without_paths(f"the worker could not run it ({type(error).__name__}: {error})")
    return Outcome({"status": "failed", "error": f"Method {method.name!r}: {reason}."}, {}, 0.0)


class _Sweep:
    def __init__(self, study: Study, store: Store, progress: Progress) -> None:
        self.study, self.store, self.progress = study, store, progress
        self.name, self.forecast, self.total, self.finished = uuid.uuid4().hex, Forecast(), 0, 0
        for replicate, method, result in store.runs(study.plan):
            if _needs_running(result):
                self.forecast.expect(replicate, method)
                self.total += 1
        config, local = study.config, is_local(study.config)
        fair_share = 0.9 * psutil.virtual_memory().total / 2**30 / local_workers(config)
        self.limits = Limits(config["time_limit"], config["memory_limit"] or (max(fair_share, 2) if local else None))
        contents = {name: path.read_bytes() for name, path in study.files.items()}
        self.code = Code(code_version(), contents, study.files if local else {}, list(sys.path) if local else [])

    def _pending(self) -> Iterator[_Pending]:
        plan = self.study.plan
        for replicate in plan.data_sets(longest_first=True):
            results = [(method, self.store.result(replicate, method)) for method in plan.methods_for(replicate)]
            if methods := [method for method, result in results if _needs_running(result)]:
                yield _Pending(replicate, methods, self.store.graphs(replicate))

    def _submit(self, client: Client, pending: _Pending) -> Any:
        network, method = self.study.networks.get(pending.replicate.network.name), pending.methods[0]
        job = Job(
            pending.replicate,
            method,
            self.study.plan.intervals,
            network,
            pending.graphs,
            self.code,
            self.limits.seconds,
        )
        key = f"bidasim-{uuid.uuid4().hex}"
        return client.submit(supervise, self.name, method.name, pickle.dumps(job), self.limits, key=key)

    def _store(self, pending: _Pending, future: Any) -> None:
        method = pending.methods.pop(0)
        outcome = _outcome(future, method)
        for key, content in outcome.graphs.items():
            self.store.save_graph(pending.replicate, key, content)
        self.store.save_result(pending.replicate, method, outcome.result)
        pending.graphs |= outcome.graphs
        self.forecast.finish(pending.replicate, method, outcome.seconds)
        self.finished += 1

    def run(self, client: Client) -> None:
        waiting, running = self._pending(), dict[Any, _Pending]()
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def start(pending: _Pending) -> None:
            future = self._submit(client, pending)
            running[future] = pending
            future.add_done_callback(done.put)

        workers, next_look, next_checkpoint = 0, 0.0, time.monotonic() + _CHECKPOINT_SECONDS
        while True:
            if time.monotonic() > next_look:
                try:
                    workers = sum(client.nthreads().values())
                except (OSError, RuntimeError, AttributeError):
                    raise ClusterLost("The connection to the Dask scheduler was lost.") from None
                self.progress(self.finished, self.total, self.forecast.seconds_left(workers), workers)
                next_look = time.monotonic() + 1
            # Two data sets for each worker keep it busy, and keep memory flat however large the grid is.
            while len(running) < 2 * max(workers, 1) and (fresh := next(waiting, None)):
                start(fresh)
            if not running:
                return self.progress(self.finished, self.total, 0, workers)
            with contextlib.suppress(queue.Empty):
                future = done.get(timeout=0.5)
                pending = running.pop(future)
                self._store(pending, future)
                future.release()
                if pending.methods:
                    start(pending)
            if (now := time.monotonic()) > next_checkpoint:
                self.store.write_records(self.study.plan)
                next_checkpoint = now + max(_CHECKPOINT_SECONDS, 200 * (time.monotonic() - now))


def _describe_study(study: Study, store: Store) -> None:
    config = yaml.safe_dump(provenance.portable_config(study.config), sort_keys=False, allow_unicode=True)
    write_atomically(store.folder / "config.yaml", config.encode())
    write_atomically(store.folder / "plan.json", study.plan.to_json().encode())
    for spec in study.plan.networks:
        if "file" in spec.source:
            write_atomically(store.pieces / f"{spec.key}.network.json", study.networks[spec.name].to_json().encode())
    store.write_records(study.plan)


def _log_run(store: Store, entry: dict[str, Any]) -> None:
    """Add to provenance.json, or update the entry that this run began."""
    path, runs = store.folder / "provenance.json", []
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        runs = [run for run in json.loads(path.read_bytes())["runs"] if run["started"] != entry["started"]]
    write_atomically(path, json.dumps({"runs": [*runs, entry]}, indent=1).encode())


def run_study(study: Study, store: Store, progress: Progress) -> int:
    """Run all that is not stored as ok, and return how many runs that was. The store must be locked."""
    sweep = _Sweep(study, store, progress)
    if (sweep.total or study.config["illustration"]) and not is_compiled() and is_local(study.config):
        warm_up()
    started, entry = time.monotonic(), provenance.describe_run()
    with connect(study.config) if sweep.total else contextlib.nullcontext() as client:
        _describe_study(study, store)
        if study.config["illustration"]:
            write_illustration(store.folder, study.plan.seed)
        if client:
            entry["workers"] = local_workers(study.config) if is_local(study.config) else "cluster"
            _log_run(store, entry)
            try:
                sweep.run(client)
            finally:
                store.write_records(study.plan)
                _log_run(store, entry | {"computed": sweep.finished, "seconds": round(time.monotonic() - started, 1)})
    return sweep.finished
