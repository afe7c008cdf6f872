"""Note the user's code and files that a method or a learner really loads.

One process runs many methods. Each has its own instances of the user's modules, so that it loads, and is seen to
load, all that it uses. What it has loaded adds up over its runs, since a module may remember what it once read.
"""

import functools
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from bidasim.core.usage import noting_calls
from bidasim.methods.plugins import is_built_in
from bidasim.study.plan.identity import Loaded, one_version_each, package_entry
from bidasim.study.plan.installed import file_digest, is_users, package_digest
from bidasim.study.run.workspace import Workspace

_SCRIPTS = (".py", ".r", ".sh", ".jl", ".m", ".pl", ".js", ".jar")
_WRITING = os.O_WRONLY | os.O_RDWR
_HEARD = frozenset({"open", "import", "ctypes.dlopen", "subprocess.Popen", "os.system", "os.rename"})

_is_users, _package_digest = functools.cache(is_users), functools.cache(package_digest)


@dataclass
class _Scope:
    loaded: Loaded = field(default_factory=Loaded)
    read: set[tuple[Path, str]] = field(default_factory=set)
    modules: dict[str, ModuleType] = field(default_factory=dict)


def _is_users_module(module: Any) -> bool:
    about = vars(module) if isinstance(module, ModuleType) else {}
    places = [about["__file__"]] if about.get("__file__") else list(about.get("__path__", ()))
    return any(os.path.isabs(place) and _is_users(place) for place in places)


@functools.lru_cache(1024)
def _digest_at(path: Path, *stamp: int) -> str:
    return file_digest(path)


class Tracer:
    """It listens to Python's audit events, and so cannot be removed from the process."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._scopes: dict[tuple[str, ...], _Scope] = {}
        self._open: list[_Scope] = []
        self._judged = set(sys.modules)
        self._written: set[Path] = set()
        self._first_program = float("inf")
        self._own_work = threading.local()
        sys.addaudithook(self._hear)
        sys.meta_path.append(self)

    def forget(self) -> None:
        self._scopes.clear()

    @contextmanager
    def scope(self, target: str, *owner: str) -> Iterator[None]:
        """Run a plug-in with its own modules, and note what it loads."""
        # bidasim's own code remembers nothing between runs, and its runs differ in the parts that they call.
        scope = _Scope() if is_built_in(target) else self._scopes.setdefault((target, *owner), _Scope())
        scope.loaded.targets.add(target)
        if self._open:
            self._put_away(self._open[-1])
        else:
            self._first_program = float("inf")
        sys.modules.update(scope.modules)
        self._open.append(scope)
        try:
            with noting_calls(scope.loaded.targets):
                yield
        finally:
            self._put_away(self._open.pop())
            sys.modules.update(self._open[-1].modules if self._open else {})

    def _put_away(self, scope: _Scope) -> None:
        new = sys.modules.keys() - self._judged
        users = {name for name in new if _is_users_module(sys.modules[name])}
        self._judged |= new - users
        scope.modules = {name: sys.modules.pop(name) for name in users}

    def loaded(self) -> Loaded:
        """All that the innermost scope has loaded. A file that this process made is no input."""
        scope = self._open[-1]
        digests = one_version_each((self._name_of(path), own) for path, own in scope.read if path not in self._written)
        for package in {target.partition(".")[0] for target in scope.loaded.targets} - {"bidasim"}:
            if installed := _package_digest(package):
                digests[package_entry(package)] = installed
        return replace(scope.loaded | Loaded(), digests=digests)

    def _roots(self) -> list[Path]:
        workspace = self._workspace
        return [*filter(None, [workspace.copy]), *(workspace.code.roots or [workspace.home])]

    def _name_of(self, path: Path) -> str:
        """The client names the files of its own machine."""
        workspace = self._workspace
        for root in [workspace.copy] if workspace.code.roots else self._roots():
            if root and path.is_relative_to(root):
                name = path.relative_to(root).as_posix()
                return workspace.code.from_home.get(name, name)
        return str(path)

    def find_spec(self, name: str, *where: Any) -> None:
        """As the last finder, this hears of each module that the others lack."""
        if self._open:
            self._open[-1].loaded.missing.add(name)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _HEARD or not self._open or getattr(self._own_work, "on", False):
            return
        self._own_work.on = True
        try:
            if event == "open":
                self._hear_open(arguments[0], arguments[2])
            elif event == "os.rename":
                self._written.update(_paths(arguments[1:2]))
            elif event in ("subprocess.Popen", "os.system"):
                self._hear_program(arguments[event == "subprocess.Popen"])
            else:  # a compiled module or library
                for path in _paths(arguments[1:2] if event == "import" else arguments):
                    self._note(path, is_code=True)
        finally:
            self._own_work.on = False

    def _hear_open(self, file: Any, flags: int) -> None:
        for path in _paths([file]):
            if flags & _WRITING:
                self._written.update([path] if self._is_below_roots(path) or path.suffix == ".py" else [])
            elif path.parent.name == "__pycache__" and path.suffix == ".pyc" and _is_users(path):
                # Python would trust this file if the source changed within a second. Without it, it reads the source.
                raise FileNotFoundError(path)
            else:
                self._note(path, is_code=path.suffix == ".py")

    def _hear_program(self, command: Any) -> None:
        self._first_program = min(self._first_program, time.time() - 0.05)  # file times lag the clock
        words = command if isinstance(command, list | tuple) else [command]
        parts = [
            part.strip("'\"") for word in words if isinstance(word, str | bytes) for part in os.fsdecode(word).split()
        ]
        for position, path in enumerate(_paths([*words, *parts])):
            if (position == 0 or path.suffix.lower() in _SCRIPTS) and self._is_below_roots(path):
                self._note(path, is_code=True)

    def _is_below_roots(self, path: Path) -> bool:
        """Hidden folders, such as ~/.cache, hold other programs' state."""
        below = (path.relative_to(root).parts for root in self._roots() if path.is_relative_to(root))
        return any(not any(part.startswith(".") for part in parts[:-1]) for parts in below)

    def _note(self, path: Path, *, is_code: bool) -> None:
        if (is_code or self._is_below_roots(path)) and os.path.isfile(path) and _is_users(path):
            about = path.stat()
            # A file that is newer than a program which the run started is that program's answer.
            if is_code or about.st_mtime < self._first_program:
                self._open[-1].read.add((path, _digest_at(path, about.st_mtime_ns, about.st_ctime_ns, about.st_size)))


def _paths(values: Iterable[Any]) -> list[Path]:
    return [Path(os.path.abspath(os.fsdecode(own))) for own in values if isinstance(own, str | bytes | os.PathLike)]
