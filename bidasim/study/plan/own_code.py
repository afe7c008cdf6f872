"""Find the definitions of bidasim that a run can reach, and hash what they do.

A function, class or constant is reached when reached code names it. A member of a reached class or module is reached
when reached code uses an attribute of that name, on any object. That errs on the side of too much. A function marked
`tracked` is reached only if the run reports that it was called.
"""

import ast
import copy
import functools
import inspect
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from bidasim.core.memo import remembered
from bidasim.core.seeds import digest
from bidasim.core.sources import NOT_NUMERICAL, walk
from bidasim.core.version import build_digest, computing_sources

# A module and a name in it. The empty name stands for the module as an object, whose attributes may be used.
Place = tuple[str, str]
_LOOSE_STATEMENTS = "<module>"


@dataclass
class _Definition:
    tokens: list[str] = field(default_factory=list)
    leads_to: set[Place] = field(default_factory=set)
    attributes: set[str] = field(default_factory=set)
    tracked: bool = False


class Reach(NamedTuple):
    """A hash of what is reached in each module, and the other packages that this imports."""

    modules: dict[str, str]
    packages: set[str]


def _imports(node: ast.AST | None) -> Iterator[tuple[str, Place]]:
    """Each name that an import statement binds, and where it leads."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            name = alias.name if alias.asname else alias.name.partition(".")[0]
            yield alias.asname or name, (name, "")
    elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
        for alias in node.names:
            yield alias.asname or alias.name, (node.module, alias.name.strip("*"))


def _read(node: ast.AST, module: str, into: _Definition, *, ours: bool = True) -> None:
    for token, part in walk(node, behaviour_only=ours):
        into.tokens.append(token)
        into.leads_to.update(place for _, place in _imports(part))
        if isinstance(part, ast.Name) and ours:
            into.leads_to.add((module, part.id))
        elif isinstance(part, ast.Name):
            into.attributes.add(part.id)  # it may come from `import *`
        elif isinstance(part, ast.Attribute):
            into.attributes.add(part.attr)
        elif isinstance(part, ast.Constant) and isinstance(part.value, str) and part.value.isidentifier():
            into.attributes.add(part.value)  # it may go to getattr


def _bound_names(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        return [node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and type(node.ctx) is ast.Store]
    return []


@remembered(__file__, inspect.getfile(walk))
def _definitions(module: str, source: bytes) -> dict[str, _Definition]:
    """By name. A class's members are named `Class.member`, but its dunder methods are part of the class."""
    found: dict[str, _Definition] = defaultdict(_Definition)
    pending = ast.parse(source).body[::-1]
    while pending:
        statement = pending.pop()
        if isinstance(statement, ast.If) and getattr(statement.test, "id", None) == "TYPE_CHECKING":
            pending += statement.body[::-1]  # these imports say where the package's lazy names lead
        elif isinstance(statement, ast.Import | ast.ImportFrom):
            for name, place in _imports(statement):
                found[name].tokens += place
                found[name].leads_to.add(place)
        elif isinstance(statement, ast.ClassDef):
            members = [own for own in statement.body if isinstance(own, ast.FunctionDef) and own.name[:2] != "__"]
            for member in members:
                _read(member, module, found[f"{statement.name}.{member.name}"])
            rest = copy.copy(statement)
            rest.body = [own for own in statement.body if own not in members]
            _read(rest, module, found[statement.name])
        elif not (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)):
            for name in _bound_names(statement) or [_LOOSE_STATEMENTS]:
                _read(statement, module, found[name])
                marks = getattr(statement, "decorator_list", [])
                found[name].tracked = any(getattr(mark, "id", None) == "tracked" for mark in marks)
    return dict(found)


@functools.cache
def _users_uses(source: bytes) -> _Definition:
    uses = _Definition()
    try:
        _read(ast.parse(source), "", uses, ours=False)
    except (SyntaxError, ValueError):
        return _Definition()
    return uses


class OwnCode:
    """bidasim's source as it was when this object was made."""

    def __init__(self, sources: dict[str, bytes] | None = None) -> None:
        self._sources = sources or computing_sources()
        self.build = build_digest(self._sources)

    def _within(self, module: str) -> dict[str, _Definition]:
        known = module in self._sources and module not in NOT_NUMERICAL
        return _definitions(module, self._sources[module]) if known else {}

    def reach(self, called: Iterable[Place], users_sources: Iterable[bytes] = ()) -> Reach:
        """What the `called` definitions, and users' modules, can reach. `Class.member` calls a member."""
        called = set(called)
        uses = [_users_uses(source) for source in users_sources]
        attributes = {name.partition(".")[2] for _, name in called}.union(*(each.attributes for each in uses))
        pending = {(module, name.partition(".")[0]) for module, name in called}.union(*(each.leads_to for each in uses))
        seen: set[Place] = set()
        reached: dict[str, dict[str, list[str]]] = defaultdict(dict)
        members: set[tuple[str, Place]] = set()
        while pending:
            module, name = place = pending.pop()
            seen.add(place)
            members.update(self._members(place))
            definition = self._within(module).get(name)
            if definition and (place in called or not definition.tracked):
                reached[module][name] = definition.tokens
                attributes |= definition.attributes
                pending |= {*definition.leads_to, (module, _LOOSE_STATEMENTS)} - seen
            elif f"{module}.{name}" in self._sources:
                pending |= {(f"{module}.{name}", "")} - seen
            if not pending:
                pending = {member for attribute, member in members if attribute in attributes} - seen
        packages = {module.partition(".")[0] for module, _ in seen} - {"bidasim"}
        return Reach({module: digest(own) for module, own in reached.items()}, packages)

    def _members(self, place: Place) -> Iterator[tuple[str, Place]]:
        """The attributes of a class or a module, and the places that they name."""
        module, name = place
        names = list(self._within(module))
        if not name:
            names += [other.removeprefix(f"{module}.") for other in self._sources if other.startswith(f"{module}.")]
        for each in names:
            owner, _, attribute = each.rpartition(".")
            if owner == name:
                yield attribute, (module, each)
