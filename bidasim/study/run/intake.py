"""Send the snapshot to workers, and hold what each run reports against it."""

import sys
from pathlib import Path

from bidasim.study.plan.identity import Dependencies, Loaded, Present, is_package, one_version_each
from bidasim.study.plan.installed import ABSENT
from bidasim.study.run.job import Code


class Intake:
    """A run may load more than was foreseen. That joins the snapshot, and a run that lacked it is repeated."""

    def __init__(self, present: Present, local: bool) -> None:
        self._present, self._snapshot, self._local = present, present.snapshot, local
        self._code = self._pack(0)
        # For each file that a run read in another version, the generation from which workers know better.
        self._corrected: dict[str, int] = {}

    def _pack(self, generation: int) -> Code:
        snapshot, home = self._snapshot, Path.cwd()
        listed = {snapshot.origins[name]: name for name in snapshot.listed.values()}
        from_home = {own.relative_to(home).as_posix(): name for own, name in listed.items() if own.is_relative_to(home)}
        places = (dict(snapshot.origins), list(snapshot.roots), list(sys.path)) if self._local else ({}, [], [])
        return Code(generation, dict(snapshot.contents), dict(snapshot.listed), from_home, *places)

    def code(self) -> Code:
        code, snapshot = self._code, self._snapshot
        grown = (len(snapshot.contents), len(snapshot.listed)) != (len(code.files), len(code.listed))
        if grown or code.generation + 1 in self._corrected.values():
            self._code = self._pack(code.generation + 1)
        return self._code

    def _read_by(self, loaded: Loaded) -> dict[str, str]:
        """The run's digests under the snapshot's names, less the files that are gone or lie on the worker alone."""
        snapshot, read = self._snapshot, []
        for name, own in loaded.digests.items():
            if Path(name).is_absolute() and not self._local:
                continue
            name = snapshot.name_of(Path(name)) if Path(name).is_absolute() else name
            if is_package(name) or snapshot.digest(name) != ABSENT or (self._local and name.endswith(".py")):
                read.append((name, own))
        return one_version_each(read)

    def accept(self, loaded: Loaded, sent: Code) -> Dependencies | None:
        """What the run rests on, or None if it must be repeated.

        A run that cannot be made to read the snapshot's version keeps the digests that it saw, and so is outdated.
        """
        snapshot, read = self._snapshot, self._read_by(loaded)
        listed = [snapshot.list_file(*listing) for listing in loaded.listed]
        lacked = snapshot.with_imports(name for module in loaded.missing for name in snapshot.files_of(module))
        files = [*listed, *(name for name in read if not is_package(name))]
        now = self._present.dependencies(loaded.targets, files)
        differing = {name: own for name, own in read.items() if now.digests.get(name, own) != own}
        for name in differing.keys() & snapshot.contents.keys():
            self._corrected.setdefault(name, self._code.generation + 1)
        if (
            not loaded.listed <= sent.listed.keys()
            or not lacked <= sent.files.keys()
            or any(self._corrected.get(name, -1) > sent.generation for name in differing)
        ):
            return None
        return Dependencies(now.targets, now.files, now.digests | differing)

    def join(self, own: Dependencies, graphs: list[Dependencies]) -> Dependencies:
        """A result rests on all that its graphs rest on."""
        parts, present = [own, *graphs], self._present
        now = present.dependencies(
            {t for part in parts for t in part.targets}, {f for part in parts for f in part.files}
        )
        seen = {name: part.digests[name] for part in parts for name in present.changes(part.key, part)}
        return Dependencies(now.targets, now.files, now.digests | seen)
