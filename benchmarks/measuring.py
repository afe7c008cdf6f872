"""Time things on one core, and write tables."""

import multiprocessing
import os
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import psutil

from bidasim import Notice
from bidasim.report.tables import to_markdown
from bidasim.study.store.provenance import hardware

ROOT = Path(__file__).parent.parent
warnings.simplefilter("ignore", Notice)


class Cost(NamedTuple):
    """CPU seconds, and the process's peak resident memory."""

    seconds: float
    megabytes: float


def cpu_time(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    result = work()
    return result, time.process_time() - started


def peak_megabytes() -> float:
    # getrusage would report the parent's peak, which a child inherits.
    status = Path("/proc/self/status")
    if not status.exists():
        return psutil.Process().memory_info().rss / 2**20
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024


def _repeat(prepare: Callable[..., Callable[[int], Any]], arguments: tuple, repeats: int) -> Cost:
    from bidasim.methods.warm_up import warm_up

    warm_up()
    work = prepare(*arguments)
    seconds = [cpu_time(lambda seed=seed: work(seed))[1] for seed in range(1, repeats + 1)]
    return Cost(statistics.median(seconds), peak_megabytes())


def measure(prepare: Callable[..., Callable[[int], Any]], *arguments: Any, repeats: int = 5) -> Cost:
    """The median cost of `prepare(*arguments)(seed)`, compiled, in a fresh process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_repeat, prepare, arguments, repeats).result()


def run_program(command: list[str], folder: Path) -> tuple[str, Cost]:
    """A program's output and cost."""
    with tempfile.TemporaryFile("w+") as output:
        process, peak = subprocess.Popen(command, cwd=folder, stdout=output, stderr=subprocess.STDOUT), 0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.02)
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        output.seek(0)
        text = output.read()
    if process.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{text[-2000:]}")
    return text, Cost(ended[2].ru_utime + ended[2].ru_stime, peak / 2**20)


def show(rows: list[dict[str, Any]]) -> None:
    machine = hardware()
    print(f"\n{to_markdown(pd.DataFrame(rows))}\n{machine['processor']}, {machine['cores']} cores\n", flush=True)
