"""Run what a study still lacks, storing each result as it arrives."""

import contextlib
import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from distributed import Client, KilledWorker

from bidasim.core.errors import InputError
from bidasim.core.machine import available_gigabytes
from bidasim.core.paths import write_atomically
from bidasim.core.version import __version__
from bidasim.methods.warm_up import compile_ahead, parts_for_method
from bidasim.study.illustration import write_illustration
from bidasim.study.plan.grid import Replicate
from bidasim.study.plan.identity import Dependencies, data_key
from bidasim.study.plan.planning import Study
from bidasim.study.run.cluster import (
    LOST_SCHEDULER,
    OTHER_VERSION,
    ClusterLost,
    Watch,
    connect,
    is_local,
    local_workers,
)
from bidasim.study.run.forecast import Forecast, running_order
from bidasim.study.run.intake import Intake
from bidasim.study.run.job import OTHER_BUILD, PROBLEM, Code, Job
from bidasim.study.run.sandbox import Limits, Outcome, supervise
from bidasim.study.store import provenance
from bidasim.study.store.history import keep_history
from bidasim.study.store.ledger import Ledger, Run
from bidasim.study.store.schema import COMPARED, Result

# Called with the runs finished, their total, the seconds left if known, and the number of workers.
Progress = Callable[[int, int, float | None, int], None]
_CHECKPOINT_SECONDS = 120
# This many keep a worker busy, and keep few graphs in memory however large the grid is.
DATA_SETS_PER_WORKER = 2


@dataclass
class _Pending:
    """A data set's methods run one after another, so that each finds the graphs of those before it."""

    replicate: Replicate
    runs: list[Run]
    graphs: dict[str, tuple[bytes, Dependencies]] = field(default_factory=dict)


def _failure(run: Run, reason: str) -> Result:
    return {"status": "failed", "error": provenance.without_paths(f"Method {run.method.name!r}: {reason}")}


def _outcome(future: Any, run: Run) -> Outcome:
    if future.status in ("cancelled", "lost") and future.client.status != "running":
        raise ClusterLost(LOST_SCHEDULER)
    try:
        outcome = future.result()
    except KilledWorker:
        return Outcome(_failure(run, "each worker that ran it died."), {})
    except Exception as error:
        if future.cancelled():
            raise ClusterLost("The Dask scheduler was lost, or dropped the sweep's tasks.") from None
        return Outcome(_failure(run, f"the worker could not run it ({type(error).__name__}: {error})."), {})
    if outcome.stage == OTHER_BUILD:
        raise ClusterLost(OTHER_VERSION.format("a worker"))
    return outcome


def _shared_problem(replicate: Replicate) -> object:
    """Equal for data sets whose truth takes equally long."""
    return data_key(replicate) if replicate.network.is_random else (replicate.network.name, replicate.sample_size)


class _Sweep:
    def __init__(self, study: Study, ledger: Ledger, progress: Progress) -> None:
        self.study, self.ledger, self.progress = study, ledger, progress
        self.left = [run for run in ledger.runs if run.state != "ok"]
        self.name, self.forecast, self.finished = uuid.uuid4().hex, Forecast(), 0
        self.by_data_set: dict[str, list[Run]] = {}
        for run in self.left:
            self.by_data_set.setdefault(data_key(run.replicate), []).append(run)
            self.forecast.expect(run.replicate, run.method)
        config, local = study.config, is_local(study.config)
        memory = 0.9 * available_gigabytes()
        fair_share = max(memory / local_workers(config), min(memory, 2))
        self.limits = Limits(config["time_limit"], config["memory_limit"] or (fair_share if local else None))
        self.intake, self.build = Intake(study.present, local), study.present.own_code.build
        self._out_of_time: dict[object, Result] = {}

    def _pending(self) -> Iterator[_Pending]:
        for replicate in running_order(runs[0].replicate for runs in self.by_data_set.values()):
            yield _Pending(replicate, list(self.by_data_set[data_key(replicate)]), self.ledger.graphs(replicate))

    def _submit(self, client: Client, pending: _Pending, code: Code) -> Any:
        network, method = self.study.networks.get(pending.replicate.network.name), pending.runs[0].method
        graphs = {key: content for key, (content, _) in pending.graphs.items()}
        job = Job(pending.replicate, method, self.study.plan.intervals, network, graphs, code, self.limits.seconds)
        key = f"bidasim-{uuid.uuid4().hex}"
        try:
            return client.submit(supervise, self.name, self.build, method.name, pickle.dumps(job), self.limits, key=key)
        except Exception:
            if client.status == "running":
                raise
            raise ClusterLost(LOST_SCHEDULER) from None

    def _result_of(self, pending: _Pending, outcome: Outcome, sent: Code) -> Result | None:
        """Store the run's graphs. Return its result, or None if it must be repeated."""
        for key, (content, loaded) in outcome.graphs.items():
            if dependencies := self.intake.accept(loaded, sent):
                self.ledger.store.save_graph(pending.replicate, key, self.ledger.enter(dependencies), content)
                pending.graphs[key] = content, dependencies
        if outcome.loaded is None:
            return outcome.result
        own = self.intake.accept(outcome.loaded, sent)
        if own is None or outcome.result["status"] != "ok":
            return outcome.result if own else None
        graphs = [pending.graphs[key][1] for key in outcome.graphs_asked & pending.graphs.keys()]
        return outcome.result | {"code_key": self.ledger.enter(self.intake.join(own, graphs))}

    def _finish(self, pending: _Pending, result: Result, seconds: float) -> None:
        run = pending.runs.pop(0)
        self.ledger.save(run, result | {"release": __version__})
        self.forecast.finish(run.replicate, run.method, seconds)
        self.finished += 1

    def _store(self, pending: _Pending, future: Any, sent: Code) -> None:
        outcome = _outcome(future, pending.runs[0])
        try:
            result = self._result_of(pending, outcome, sent)
        except InputError as error:
            result = _failure(pending.runs[0], str(error))
        if result and result["status"] == "timeout" and outcome.stage == PROBLEM:
            self._out_of_time[_shared_problem(pending.replicate)] = result
        if result:
            self._finish(pending, result, outcome.seconds)

    def run(self, client: Client) -> None:
        waiting, running = self._pending(), dict[Any, tuple[_Pending, Code]]()
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        watch = Watch(client, self.study.config, self.build)

        def go_on(pending: _Pending) -> None:
            while pending.runs and (hopeless := self._out_of_time.get(_shared_problem(pending.replicate))):
                self._finish(pending, hopeless, 0.0)
            if pending.runs:
                future = self._submit(client, pending, code := self.intake.code())
                running[future] = pending, code
                future.add_done_callback(done.put)

        workers, next_look, next_checkpoint = 0, 0.0, time.monotonic() + _CHECKPOINT_SECONDS
        while self.finished < len(self.left):
            if time.monotonic() > next_look:
                workers = watch.count_workers()
                self.progress(self.finished, len(self.left), self.forecast.seconds_left(workers), workers)
                next_look = time.monotonic() + 1
            while len(running) < DATA_SETS_PER_WORKER * workers and (fresh := next(waiting, None)):
                go_on(fresh)
            with contextlib.suppress(queue.Empty):
                future = done.get(timeout=0.5)
                pending, sent = running.pop(future)
                self._store(pending, future, sent)
                future.release()
                go_on(pending)
            if (now := time.monotonic()) > next_checkpoint:
                self.ledger.write_records()
                next_checkpoint = now + max(_CHECKPOINT_SECONDS, 200 * (time.monotonic() - now))
        self.progress(self.finished, len(self.left), 0, workers)


def _kernel_parts(runs: list[Run]) -> set[str]:
    """What these runs are likely to need compiled."""
    kinds = {(run.method.name, run.replicate.network.name): run for run in runs}.values()
    return {
        part
        for run in kinds
        for part in parts_for_method(run.method.target, run.method.settings, run.replicate.network.variables)
    }


def _describe_study(study: Study, ledger: Ledger) -> None:
    store = ledger.store
    config = yaml.safe_dump(provenance.portable_config(study.config), sort_keys=False, allow_unicode=True)
    store.mark()
    (store.folder / COMPARED).unlink(missing_ok=True)  # it was paired with the earlier records
    ledger.save_code()
    write_atomically(store.folder / "config.yaml", config.encode())
    write_atomically(store.folder / "plan.json", study.plan.to_json().encode())
    for spec in study.plan.networks:
        if "file" in spec.source:
            write_atomically(store.pieces / f"{spec.key}.network.json", study.networks[spec.name].to_json().encode())
    ledger.write_records()


def run_study(study: Study, ledger: Ledger, progress: Progress, on_history: Callable[[Path], None]) -> int:
    """Run all that is not stored as ok, and return how many runs that was. The store must be locked."""
    sweep, folder = _Sweep(study, ledger, progress), ledger.store.folder
    if is_local(study.config):
        compile_ahead(_kernel_parts(sweep.left), study.config["workers"])
    started, entry = time.monotonic(), provenance.describe_run()
    with connect(study.config, len(sweep.by_data_set)) if sweep.left else contextlib.nullcontext() as client:
        if copy := keep_history(ledger):
            on_history(copy)
        _describe_study(study, ledger)
        if study.config["illustration"]:
            write_illustration(folder, study.plan.seed)
        if client:
            entry["workers"] = local_workers(study.config) if is_local(study.config) else "cluster"
            provenance.log_run(folder, entry)
            try:
                sweep.run(client)
            finally:
                ledger.write_records()
                seconds = round(time.monotonic() - started, 1)
                provenance.log_run(folder, entry | {"computed": sweep.finished, "seconds": seconds})
    if study.comparison:
        study.comparison.write(folder)
    return sweep.finished
