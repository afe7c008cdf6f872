import logging
import signal
import sys

import pytest
from distributed import LocalCluster

from bidasim.cli.main import main
from bidasim.study.run import cluster
from bidasim.study.run.sandbox import stop_idle_children
from tests.support import forget_modules_in

ONE = ["networks=[asia]", "sample_sizes=[100]", "replicates=1"]


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys):
    """`bidasim run` in tmp_path, which returns what it printed. To save start-ups, Dask runs in this process.

    Methods still run in a real child. `grid` comes before the arguments, which override it.
    """
    start, handler = cluster._start, signal.getsignal(signal.SIGTERM)

    def start_here(config, stack):
        if not cluster.is_local(config):
            return start(config, stack)
        options = {"dashboard_address": "127.0.0.1:0", "host": "127.0.0.1", "silence_logs": logging.CRITICAL}
        options |= {"scheduler_kwargs": {"dashboard": False}, "worker_dashboard_address": "127.0.0.1:0"}
        return stack.enter_context(
            LocalCluster(
                n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", memory_limit=0, **options
            )
        )

    def run(*arguments, expect=0, grid=ONE):
        configs = ["--config-dir", "conf"] if (tmp_path / "conf").exists() else []
        path = list(sys.path)
        try:
            status = main(["run", *configs, *grid, "output=out", "report=false", *map(str, arguments)])
        finally:
            stop_idle_children()
            sys.path[:] = path
            forget_modules_in(tmp_path)
        printed = "".join(capsys.readouterr())
        assert expect is None or status == expect, printed
        return printed

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cluster, "_start", start_here)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield run
    signal.signal(signal.SIGTERM, handler)
