"""A real `dask scheduler` and two `dask worker`s on loopback, each in its own folder."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from bidasim import load_records
from tests.support import BIDASIM, add_methods, bidasim, metrics_of, wait_for

GRID = ["networks=[asia]", "sample_sizes=[100]", "replicates=3", "report=false"]
METHODS = """
import ctypes, os, pathlib, time
import helper
def shipped(task):
    value = float(pathlib.Path(__file__).with_name("value.txt").read_text())
    return Estimate(np.full((8, 8), value * helper.SCALE), info={"away": os.getcwd().endswith("worker")})
def gated(task, *, gate):
    if os.path.exists(gate):
        pathlib.Path(f"{gate}.{os.getppid()}").touch()
        time.sleep(1000)
    return Estimate(np.zeros((8, 8)))
def segfaults(task): ctypes.string_at(0)
def hangs(task): time.sleep(10**6)
"""


@pytest.fixture
def scheduler(tmp_path):
    processes = []

    def dask(folder, *arguments):
        (tmp_path / folder).mkdir()
        command = [sys.executable, "-P", "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(
            subprocess.Popen(command, cwd=tmp_path / folder, stderr=subprocess.DEVNULL, start_new_session=True)
        )

    try:
        file = tmp_path / "scheduler.json"
        dask("scheduler", "scheduler", "--port", "0", "--scheduler-file", str(file))
        address = json.loads(wait_for(lambda: file.exists() and file.read_text().endswith("}") and file.read_text()))[
            "address"
        ]
        for name in ("first_worker", "second_worker"):
            dask(name, "worker", address, "--nthreads", "1")
        yield address
    finally:
        for process in processes:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture
def home(tmp_path):
    folder = tmp_path / "client"
    gate = f"gate: {tmp_path / 'gate'}"
    add_methods(folder, METHODS, {"shipped": "files: [value.txt]", "gated": gate, "segfaults": "", "hangs": ""})
    (folder / "helper.py").write_text("SCALE = 0.1")
    (folder / "value.txt").write_text("1")
    return folder


def test_users_files_reach_the_workers_and_faults_stay_rows(scheduler, home):
    command = ["run", "--config-dir", "conf", *GRID, "methods=[shipped,bida_pa_min]"]
    bidasim(*command, "output=local", cwd=home)
    bidasim(*command, f"scheduler={scheduler}", "output=remote", cwd=home)
    assert metrics_of(home / "remote").equals(metrics_of(home / "local"))
    assert load_records(home / "remote")["away"].dropna().tolist() == [1, 1, 1]
    (home / "value.txt").write_text("2")
    faults = ["methods=[segfaults,hangs,shipped]", "replicates=1", "time_limit=2"]
    bidasim(*command, *faults, f"scheduler={scheduler}", "output=remote", cwd=home, expect=1)
    records = load_records(home / "remote")
    assert records["status"].tolist() == ["failed", "timeout", "ok"]
    assert records["mse_effect"].iloc[2] > load_records(home / "local")["mse_effect"].iloc[0]


def test_a_worker_and_then_the_client_are_killed(scheduler, home, tmp_path):
    command = ["run", "--config-dir", "conf", *GRID, "methods=[arp,gated]", f"scheduler={scheduler}", "output=out"]
    (tmp_path / "gate").touch()
    client = subprocess.Popen([*BIDASIM, *command], cwd=home)
    try:
        first, _ = wait_for(lambda: len(found := list(tmp_path.glob("gate.*"))) == 2 and found)
        psutil.Process(int(first.suffix[1:])).kill()
        wait_for(lambda: len(list(tmp_path.glob("gate.*"))) == 3)  # its successor took up the work
    finally:
        client.kill()
        client.wait()
    (tmp_path / "gate").unlink()
    # The workers still hold the dead client's endless tasks, and must drop them.
    assert "reused 0" not in bidasim(*command, cwd=home, timeout=300).stdout
    assert load_records(home / "out")["status"].tolist() == ["ok"] * 6


def test_the_slurm_config_submits_jobs_that_do_the_work(tmp_path):
    """SLURM's two commands are stand-ins that run the real job script here."""
    scripts = {
        "sbatch": 'cp "$1" job.sh; setsid bash job.sh &>/dev/null & echo "Submitted batch job $!"; echo $! >job.pid',
        "scancel": 'kill -9 -- "-$1"',
    }
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{script}\n")
        (tmp_path / name).chmod(0o755)
    loopback = [
        "+cluster.scheduler_options={host:'127.0.0.1',dashboard_address:'127.0.0.1:0'}",
        "+cluster.worker_extra_args=['--host','127.0.0.1','--dashboard-address','127.0.0.1:0']",
    ]
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    try:
        cluster = ["cluster=slurm", "cluster.jobs=1", "cluster.queue=short", *loopback]
        bidasim("run", *GRID, "methods=[arp]", *cluster, cwd=tmp_path, env=environment, timeout=300)
    finally:
        with contextlib.suppress(OSError):
            os.killpg(int((tmp_path / "job.pid").read_text()), signal.SIGKILL)
    assert "#SBATCH -p short" in (tmp_path / "job.sh").read_text()
    assert load_records(tmp_path / "runs/quick")["status"].tolist() == ["ok"] * 3
