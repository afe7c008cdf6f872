"""What a data set, a graph and a result depend on. Every key of a results folder is made here.

- A data set: the network's name and content, the sample size, the replicate, the seed, `redraws` and the scenario.
- A graph: its data set, the learner with its settings, and its `Dependencies`.
- A result: its data set, the method with its settings, the contrast, `intervals`, and its `Dependencies`.

All but the dependencies are known before a run. Those are what the run reports that it loaded, and they are hashed
again by each later command. A fingerprint is no key: it hashes the values that came out.
"""

import hashlib
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from bidasim.core.seeds import canonical, digest
from bidasim.study.plan.grid import Listing, MethodSpec, Replicate
from bidasim.study.plan.installed import package_digest
from bidasim.study.plan.own_code import OwnCode, Place
from bidasim.study.plan.snapshot import Snapshot

if TYPE_CHECKING:  # Dask's workers unpack a `Loaded`, and should not wait for numba
    from bidasim.network.model import Network

Name = TypeVar("Name")

# This names the random streams that draw networks and data. Change it only if they change, which unpairs all studies.
_STREAMS = "c694afe69614d4bb87b5"
# The places from which a run is driven. They are named, not imported, to keep this module light.
DRAWING = frozenset({"bidasim.study.problems:draw"})
LEARNING = DRAWING | {
    *(f"bidasim.methods.contract:Task.{member}" for member in ("dags", "cpdag")),
    "bidasim.study.evaluation:task_for",
}
SCORING = DRAWING | {"bidasim.study.problems:with_truth", "bidasim.study.evaluation:evaluate"}
# Upgrades of the libraries that bidasim itself computes with change rounding at most, and recompute nothing.
_FOUNDATIONS = {"cliquepicking", "gadjid", "llvmlite", "networkx", "numba", "numpy", "opt_einsum", "pandas", "scipy"}
_FOUNDATIONS |= {"sklearn", *sys.stdlib_module_names}
_OURS, _PACKAGE = "bidasim's ", "the package "
# Format 1 stored no dependencies. These keys stand in for them, with what must be taken to have changed.
FORMAT_1, FORMAT_1_WITH_USER_CODE = "format1", "format1user"
_FORMAT_1_CHANGES = {
    FORMAT_1: [_OURS + "release"],
    FORMAT_1_WITH_USER_CODE: ["your code (for all that format 1 recorded)", _OURS + "release"],
}


def network_key(content: str | dict[str, Any]) -> str:
    """From a network's JSON, or from the config of a random one."""
    return digest(digest(content), _STREAMS)


def data_key(replicate: Replicate) -> str:
    network, scenario = replicate.network, replicate.scenario
    changed = [scenario.target, canonical(scenario.settings), scenario.files] if scenario else []
    grid = replicate.sample_size, replicate.number, replicate.seed, replicate.redraws
    return digest(network.name, network.key, *grid, *changed)


def run_key(replicate: Replicate, method: MethodSpec, intervals: bool) -> str:
    given = method.target, canonical(method.settings), method.true_dag, method.files
    return digest(*given, method.handling if replicate.scenario else None, replicate.network.contrast, intervals)


def format_1_run_key(method_key: str, scoring_key: str) -> str:
    return digest(method_key, scoring_key)


def graph_key(request: str, files: Iterable[Listing], fallback: str | None) -> str:
    """`request` names the learner and its settings, and `fallback` what was done to the data that it saw."""
    return digest(request, sorted(files), fallback)


def fingerprint(labels: object, *arrays: Any) -> str:
    """A hash of values. Floats count to six decimals, so that another processor's rounding does not show."""
    hashed = hashlib.sha256(digest(labels).encode())
    for array in map(np.asarray, arrays):
        # The offset keeps round decimals away from the points at which the whole number jumps.
        whole = np.floor(array * 1e6 + 0.381966011) if array.dtype.kind == "f" else array
        hashed.update(str(array.shape).encode() + np.ascontiguousarray(whole, "<i8").tobytes())
    return hashed.hexdigest()[:20]


def network_fingerprint(network: "Network") -> str:
    """What an experiment pins a network by. Saving its file again does not change it."""
    return fingerprint([network.names, network.states, network.parents], *network.tables)


def one_version_each(readings: Iterable[tuple[Name, str]]) -> dict[Name, str]:
    """Digests by name. A file that was read in two versions gets one that matches no version."""
    digests: dict[Name, str] = {}
    for name, own in readings:
        digests[name] = own if digests.get(name, own) == own else "several versions"
    return digests


@dataclass
class Loaded:
    """What a run reports that it used.

    `targets` holds bidasim's definitions as `module:name`, and any function from a config as `module.function`.
    `digests` has each of the user's files that it read, by path, and each installed package that a target lies in.
    `listed` holds (target, entry) for each learner's `files`, and `missing` the modules that it could not find.
    """

    targets: set[str] = field(default_factory=set)
    digests: dict[str, str] = field(default_factory=dict)
    listed: set[Listing] = field(default_factory=set)
    missing: set[str] = field(default_factory=set)

    def __or__(self, other: "Loaded") -> "Loaded":
        digests = one_version_each([*self.digests.items(), *other.digests.items()])
        return Loaded(self.targets | other.targets, digests, self.listed | other.listed, self.missing | other.missing)


@dataclass(frozen=True)
class Dependencies:
    """The code and files behind a graph or a result. `digests` has a hash for each thing that may change."""

    targets: list[str]
    files: list[str]
    digests: dict[str, str]

    @property
    def key(self) -> str:
        return digest(self.targets, self.files, self.digests)


def package_entry(package: str) -> str:
    return _PACKAGE + package


def is_package(entry: str) -> bool:
    return entry.startswith(_PACKAGE)


def is_ours(change: str) -> bool:
    """Whether an entry of `digests` is part of bidasim."""
    return change.startswith(_OURS)


def _place(target: str) -> Place:
    module, _, name = target.rpartition(":" if ":" in target else ".")
    return module, name


class Present:
    """The code as this command finds it: bidasim's own, the user's, and installed packages."""

    def __init__(self, own_code: OwnCode | None = None) -> None:
        self.own_code, self.snapshot = own_code or OwnCode(), Snapshot()
        self._packages: dict[str, str | None] = {}
        self._known: dict[tuple[frozenset[str], frozenset[str]], Dependencies] = {}

    def package(self, name: str) -> str | None:
        if name not in self._packages:
            self._packages[name] = None if name in _FOUNDATIONS else package_digest(name)
        return self._packages[name]

    def dependencies(self, targets: Iterable[str], files: Iterable[str]) -> Dependencies:
        """What calling these targets and reading these files rests on now."""
        asked = frozenset(targets), frozenset(files)
        if asked not in self._known:
            self._known[asked] = Dependencies(sorted(asked[0]), sorted(asked[1]), self._digests(*asked))
        return self._known[asked]

    def _digests(self, targets: frozenset[str], files: frozenset[str]) -> dict[str, str]:
        snapshot, places = self.snapshot, sorted(map(_place, targets))
        names = snapshot.with_imports([*(name for module, _ in places for name in snapshot.files_of(module)), *files])
        sources = [snapshot.contents.get(name, b"") for name in names if name.endswith(".py")]
        reach = self.own_code.reach(places, sources)
        packages = {name: own for name in sorted(reach.packages) if (own := self.package(name))}
        digests = {name: snapshot.digest(name) for name in sorted(names)}
        digests |= {package_entry(name): own for name, own in packages.items()}
        return digests | {_OURS + module.partition(".")[2]: own for module, own in sorted(reach.modules.items())}

    def changes(self, key: str, stored: Dependencies | None) -> list[str]:
        """What differs from the dependencies stored under a key, the user's part first. Nothing, if they still hold."""
        if stored is None:
            return _FORMAT_1_CHANGES.get(key, ["the record of its code"])
        now = self.dependencies(stored.targets, stored.files).digests
        changed = [name for name in {**stored.digests, **now} if stored.digests.get(name) != now.get(name)]
        return sorted(changed, key=is_ours)
