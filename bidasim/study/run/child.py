"""The process in which methods run. It reads pickled jobs from its supervisor, and answers in kind."""

import atexit
import contextlib
import faulthandler
import importlib
import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from bidasim.core.errors import InputError, Notice
from bidasim.methods.warm_up import warm_up
from bidasim.network.model import Network
from bidasim.study.evaluation import Problem, code_version, evaluate, make_problem
from bidasim.study.run.job import Code, Job
from bidasim.study.store.provenance import without_paths

_CACHED_PROBLEMS = 8


class _Graphs(dict[str, bytes]):
    """Sends each new graph on at once, so that it outlives a crash of the method."""

    def __init__(self, stored: dict[str, bytes], send: Callable[..., None]) -> None:
        super().__init__(stored)
        self._send = send

    def __setitem__(self, key: str, content: bytes) -> None:
        super().__setitem__(key, content)
        self._send("graph", key, content)


def _install(code: Code) -> None:
    """Import the user's files in place if they are here and unchanged, and else from a copy."""
    sys.dont_write_bytecode = True
    folders = list(code.search_path)
    if not code.is_in_place():
        folders.insert(0, tempfile.mkdtemp(prefix="bidasim-code-"))
        atexit.register(shutil.rmtree, folders[0], ignore_errors=True)
        for name, content in code.files.items():
            Path(folders[0], name).parent.mkdir(parents=True, exist_ok=True)
            Path(folders[0], name).write_bytes(content)
            Path(folders[0], name).chmod(0o700)
    sys.path[:0] = folders
    importlib.invalidate_caches()


def _describe(method: str, error: BaseException) -> str:
    if isinstance(error, InputError):
        return without_paths(f"Method {method!r}: {error}")
    frame = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{Path(frame.filename).name}, line {frame.lineno}"
    return without_paths(f"Method {method!r} raised {type(error).__name__}: {str(error)[:2000]} ({where})")


def _die_with(supervisor: int) -> None:
    def watch() -> None:
        while os.getppid() == supervisor:
            time.sleep(0.5)
        for process in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                process.kill()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def main() -> None:
    _die_with(int(sys.argv[1]))
    # The pipes move to private descriptors, so that a method may print or read without harm.
    jobs, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def send(*message: Any) -> None:
        sys.stdout.flush()
        pickle.dump(message, answers)
        answers.flush()

    warnings.simplefilter("ignore", Notice)  # the records hold what these say
    warm_up()
    networks: dict[str, Network | None] = {}
    problems: dict[str, Problem] = {}
    home, installed = os.getcwd(), False
    while jobs.peek(1):
        job: Job = pickle.load(jobs)
        key, network_key = job.replicate.key, job.replicate.network.key
        try:
            if job.code.version != code_version():
                raise InputError("the worker's bidasim differs from the client's. Install the same version on both.")
            if not installed:
                _install(job.code)
                installed = True
            if key not in problems:
                networks = {network_key: networks.get(network_key, job.network)}  # it holds its true tables
                problems = dict(list(problems.items())[1 - _CACHED_PROBLEMS :])
                problems[key] = make_problem(job.replicate, networks[network_key])
            send("started")
            if job.time_limit:
                # Should the supervisor die while a method holds the GIL, this still ends the process.
                faulthandler.dump_traceback_later(job.time_limit + 60, exit=True)
            result = evaluate(problems[key], job.method, job.intervals, _Graphs(job.graphs, send))[0]
        except BaseException as error:  # a method may even call sys.exit
            result = {"status": "failed", "error": _describe(job.method.name, error)}
        faulthandler.cancel_dump_traceback_later()
        os.chdir(home)
        send("result", result)


if __name__ == "__main__":
    main()
