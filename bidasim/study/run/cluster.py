"""Start or reach a Dask cluster."""

import contextlib
import logging
import tempfile
from collections.abc import Iterator
from typing import Any

import dask
from distributed import Client, LocalCluster

from bidasim.core.errors import InputError
from bidasim.core.machine import available_cores
from bidasim.methods.plugins import resolve
from bidasim.study.run.sandbox import stop_idle_children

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


def is_local(config: dict[str, Any]) -> bool:
    return config["scheduler"] is None and not config["cluster"]


def local_workers(config: dict[str, Any]) -> int:
    return config["workers"] or available_cores()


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
    stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
    local = LocalCluster(
        n_workers=local_workers(config),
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
def connect(config: dict[str, Any]) -> Iterator[Client]:
    """A client. A cluster that was started here is stopped again, and one that was given is left running."""
    with contextlib.ExitStack() as stack:
        cluster = _start(config, stack)
        try:
            client = stack.enter_context(Client(cluster, timeout=15, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {cluster}: {error}. Write it as tcp://host:port.") from None
        yield client
        client.run(stop_idle_children, on_error="ignore")
