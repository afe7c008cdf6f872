"""Start or reach a Dask cluster, and keep watch over its workers."""

import contextlib
import logging
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import dask
from dask.utils import parse_timedelta
from distributed import Client, LocalCluster

from bidasim.core.errors import InputError
from bidasim.core.machine import available_cores, available_gigabytes
from bidasim.core.paths import cache_folder
from bidasim.core.version import build_digest
from bidasim.methods.plugins import resolve
from bidasim.study.run import sandbox

_LOOPBACK = "127.0.0.1"
# Dask keeps long logs of its tasks by default, which would make memory grow with the grid.
_LOCAL_SETTINGS = {
    "distributed.admin.low-level-log-length": 10,
    "distributed.admin.log-length": 10,
    "distributed.diagnostics.computations.max-history": 0,
    "distributed.scheduler.dashboard.tasks.task-stream-length": 10,
    # Its monitors would take a tenth of a core from the methods.
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.worker-ttl": None,  # a laptop that slept has not lost its workers
}
# A worker and its child take about half of this before any work.
_GIGABYTES_PER_WORKER = 1
# How long to go without any worker. Batch jobs may queue for hours.
_PATIENCE_SECONDS, _QUEUE_PATIENCE_SECONDS = 120, 12 * 3600
LOST_SCHEDULER = "The connection to the Dask scheduler was lost."
OTHER_VERSION = "bidasim on {} is missing or differs from the one that planned this sweep. Use the same on all."
# The cluster of `head_start`, and what closes it.
_started_early: list[tuple[LocalCluster, contextlib.ExitStack]] = []


class ClusterLost(RuntimeError):
    """The cluster can do no more of the sweep."""


def is_local(config: dict[str, Any]) -> bool:
    return config["scheduler"] is None and not config["cluster"]


def local_workers(config: dict[str, Any]) -> int:
    return config["workers"] or max(min(available_cores(), int(available_gigabytes() / _GIGABYTES_PER_WORKER)), 1)


def _start(config: dict[str, Any], stack: contextlib.ExitStack) -> Any:
    """A cluster, or the address of one."""
    if config["scheduler"] is not None:
        return str(config["scheduler"])
    if config["cluster"]:
        settings = {key: value for key, value in config["cluster"].items() if value is not None}
        target, jobs = settings.pop("_target_"), settings.pop("jobs")
        try:
            make = resolve(target)
        except InputError:
            raise InputError(f"{target} is not installed. Install bidasim with its extra 'slurm'.") from None
        cluster = stack.enter_context(make(**settings))
        cluster.scale(jobs=jobs)
        return cluster
    if _started_early:
        local, closing = _started_early.pop()
        stack.enter_context(closing)
    else:
        local = _empty_local_cluster(stack)
    local.scale(local_workers(config))
    local.sync(_until_running, local)
    return local


async def _until_running(cluster: LocalCluster) -> None:
    await cluster


def _empty_local_cluster(stack: contextlib.ExitStack) -> LocalCluster:
    stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
    local = LocalCluster(
        n_workers=0,
        preload=[sandbox.__name__],
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
        worker_dashboard_address=f"{_LOOPBACK}:0",
        memory_limit=0,
        local_directory=stack.enter_context(
            tempfile.TemporaryDirectory(prefix="bidasim-dask-", ignore_cleanup_errors=True)
        ),
        silence_logs=logging.CRITICAL,
    )
    return stack.enter_context(local)


@contextlib.contextmanager
def head_start() -> Iterator[None]:
    """Let one local worker start while the caller plans. The first `connect` in this block takes it over."""
    cache_folder()  # its last resort reaches workers through the environment
    with contextlib.ExitStack() as stack:
        stack.callback(_started_early.clear)
        local = _empty_local_cluster(stack)
        local.scale(1)
        _started_early.append((local, stack))
        yield


@contextlib.contextmanager
def connect(config: dict[str, Any], most_workers: int) -> Iterator[Client]:
    """A client. A cluster that was started here is stopped again, and one that was given is left running."""
    if is_local(config):
        config = config | {"workers": min(local_workers(config), most_workers)}
    with contextlib.ExitStack() as stack:
        # Dask logs a traceback for each try to reach a lost scheduler. The sweep says it in one line.
        for logger in map(logging.getLogger, ("distributed.client", "distributed.batched")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        cluster = _start(config, stack)
        try:
            client = stack.enter_context(Client(cluster, timeout=15, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {cluster}: {error}. Write it as tcp://host:port.") from None
        yield client
        client.run(sandbox.stop_idle_children, on_error="ignore")


class Watch:
    """Counts a cluster's workers, checks each newcomer's bidasim, and replaces batch jobs that have ended."""

    def __init__(self, client: Client, config: dict[str, Any], build: str) -> None:
        self._client, self._config, self._build = client, config, build
        self._patience = config["worker_wait"] or (_QUEUE_PATIENCE_SECONDS if config["cluster"] else _PATIENCE_SECONDS)
        self._last_worker = time.monotonic()
        self._checked: set[str] = set()
        self._job_last_seen: dict[Any, float] = {}

    def count_workers(self) -> int:
        """The number of runs that can go on at once."""
        try:
            threads = self._client.nthreads()
        except (OSError, RuntimeError, AttributeError):
            raise ClusterLost(LOST_SCHEDULER) from None
        if not is_local(self._config):
            self._check_builds(threads.keys() - self._checked)
        if self._config["cluster"]:
            self._replace_ended_jobs()
        if threads:
            self._last_worker = time.monotonic()
        elif time.monotonic() - self._last_worker > self._patience:
            raise ClusterLost(f"The cluster has had no worker for {self._patience:g} s (the key worker_wait).")
        return sum(threads.values())

    def _check_builds(self, workers: set[str]) -> None:
        """A bidasim that cannot even unpack a task would take its worker down."""
        for worker in workers:
            if not self._checked:
                self._check_build("the scheduler", lambda: self._client.run_on_scheduler(build_digest))
            self._check_build("a worker", lambda own=worker: self._client.run(build_digest, workers=[own])[own])
            self._checked.add(worker)

    def _check_build(self, where: str, ask: Callable[..., str]) -> None:
        try:
            same = ask() == self._build
        except OSError:  # it has gone meanwhile, which the next count shows
            return
        except Exception:
            same = False
        if not same:
            raise ClusterLost(OTHER_VERSION.format(where))

    def _replace_ended_jobs(self) -> None:
        """Dask does not submit a job again that reached its wall time."""
        cluster, now = self._client.cluster, time.monotonic()
        names = {worker["name"] for worker in list(cluster.scheduler_info["workers"].values())}
        # A worker that its nanny restarts is back within this time.
        grace = parse_timedelta(dask.config.get("distributed.deploy.lost-worker-timeout"))
        for job, spec in list(cluster.worker_spec.items()):
            if names & {job, *(f"{job}{suffix}" for suffix in spec.get("group", ()))}:
                self._job_last_seen[job] = now
            elif now - self._job_last_seen.get(job, now) > grace:
                cluster.worker_spec.update(cluster.new_worker_spec())  # first, so that it gets another name
                del cluster.worker_spec[job], self._job_last_seen[job]
                cluster.scale(jobs=self._config["cluster"]["jobs"])
