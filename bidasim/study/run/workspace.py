"""Let a method see the user's files as the snapshot has them.

While the real files equal the snapshot, methods run in place, and can reach all that lies around. Once one differs, or
is touched during a run, they run from a copy.
"""

import contextlib
import importlib
import os
import sys
from pathlib import Path

from bidasim.study.run.job import Code


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        about = path.stat()
    except OSError:
        return None
    return about.st_mtime_ns, about.st_ctime_ns, about.st_size, about.st_ino


def _link_neighbours(copy: Path, real: Path) -> None:
    """Files outside the snapshot stay in reach, where the system allows links."""
    with contextlib.suppress(OSError):
        for entry in real.iterdir():
            if not os.path.lexists(copy / entry.name):
                (copy / entry.name).symlink_to(entry, entry.is_dir())


class Workspace:
    """Copies are made under `scratch`. `copy` is the one in use, if any."""

    def __init__(self, scratch: Path) -> None:
        self.home, self._scratch, self._own_path = Path.cwd(), scratch, list(sys.path)
        self.copy: Path | None = None
        self.code = Code(-1, {}, {}, {}, {}, [], [])
        self._working_directory, self._copies = self.home, 0
        self._stamps: dict[Path, tuple[int, ...] | None] = {}
        self._touched: set[Path] = set()

    def is_disturbed(self) -> bool:
        """Whether a real file that methods can reach was touched since `prepare`."""
        self._touched |= {path for path, stamp in self._stamps.items() if _stamp(path) != stamp}
        return not self._touched.isdisjoint(self._stamps)

    def prepare(self, code: Code) -> bool:
        """Get ready for a run. Return whether the user's modules must be loaded anew."""
        renew = self.is_disturbed() or code.generation > self.code.generation
        if renew:
            self.code = max(code, self.code, key=lambda each: each.generation)
            self._arrange()
        os.chdir(self._working_directory)
        return renew

    def _watch_if_intact(self, names: dict[Path, str]) -> bool:
        stamps = {path: _stamp(path) for path in names}
        with contextlib.suppress(OSError):
            if all(path not in self._touched and path.read_bytes() == self.code.files[names[path]] for path in names):
                self._stamps |= stamps
                return True
        return False

    def _arrange(self) -> None:
        code, self._stamps = self.code, {}
        # A worker elsewhere that shares the client's disk may start in the client's directory.
        at_home = {self.home / path: name for path, name in code.from_home.items()}
        stay = self._watch_if_intact({path: name for path, name in at_home.items() if code.roots or path.exists()})
        origins = {path: name for name, path in code.origins.items()}
        in_place = stay and bool(code.roots) and self._watch_if_intact(origins)
        self.copy = None if in_place else self._make_copy(with_home=not stay)
        self._working_directory = self.home if stay or not self.copy else self.copy
        folders = list(code.search_path)
        if self.copy:
            users = (k for k, folder in enumerate(folders) if Path(os.path.abspath(folder)) in code.roots)
            folders.insert(next(users, 0), str(self.copy))
        sys.path[:] = [*folders, *self._own_path]
        importlib.invalidate_caches()

    def _make_copy(self, *, with_home: bool) -> Path:
        code, self._copies = self.code, self._copies + 1
        copy = self._scratch / str(self._copies)
        copy.mkdir(parents=True)
        inside = {name: name for name in code.files if not name.startswith("./") and not Path(name).is_absolute()}
        real = {name: code.origins[name] for name in inside if name in code.origins}
        if with_home:
            inside |= code.from_home
            real |= {path: self.home / path for path in code.from_home}
        for path, name in inside.items():
            (copy / path).parent.mkdir(parents=True, exist_ok=True)
            (copy / path).write_bytes(code.files[name])
            (copy / path).chmod(0o700)
        for folder, around in {pair for path, own in real.items() for pair in zip(Path(path).parents, own.parents)}:
            _link_neighbours(copy / folder, around)
        return copy
