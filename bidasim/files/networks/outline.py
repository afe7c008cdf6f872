"""What a network file declares, checked in the same way for every format."""

import graphlib
import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from bidasim.core.errors import InputError, notify, shortlist
from bidasim.core.jit import Array
from bidasim.data.dataset import MAX_STATES
from bidasim.network.model import Network

ROW_SUM_TOLERANCE = 0.02
_MOST_PARENTS = 60  # numpy's arrays have at most 64 axes
_MOST_IMPLIED_CELLS = 10_000_000


def fault(node: str, problem: str) -> InputError:
    return InputError(f"Node {node!r} {problem}.")


def not_chance(node: str, kind: str) -> InputError:
    return fault(node, f"is a {kind} node. Only discrete chance nodes can be read")


def intervals(bounds: Sequence[str]) -> list[str]:
    """Names for the states between these bounds."""
    return [f"{low} - {high}" for low, high in itertools.pairwise(bounds)]


def numbers(node: str, text: str, due: int, place: str = "its table") -> list[float]:
    found = []
    for word in text.replace(",", " ").split():
        try:
            found.append(float(word))
        except ValueError:
            raise fault(node, f"has {word[:40]!r} in its table, which is not a probability") from None
    if len(found) != due:
        raise fault(node, f"has {len(found)} numbers in {place}, not {due}")
    return found


class Outline:
    """The nodes, states, parents and tables of a file. Tables are [*parents' states, own state]."""

    def __init__(self) -> None:
        self.states: dict[str, list[str]] = {}
        self.parents: dict[str, list[str]] = {}
        self.tables: dict[str, Array] = {}
        self._implied_cells = 0

    def add_node(self, name: str, states: list[str]) -> None:
        if name == "":
            raise InputError("A node has no name.")
        if name in self.states:
            raise fault(name, "is declared twice")
        if not 1 <= len(states) <= MAX_STATES:
            raise fault(name, f"has {len(states)} states. It needs from 1 to {MAX_STATES}")
        if len(set(states)) < len(states):
            raise fault(name, f"lists a state twice: {shortlist(states, 12)}")
        self.states[name] = states

    def add_family(self, child: str, parents: list[str]) -> None:
        if child not in self.states:
            raise fault(child, "has a table but is not declared")
        if child in self.parents:
            raise fault(child, "has two tables")
        if len(parents) > _MOST_PARENTS:
            raise fault(child, f"has {len(parents)} parents, and the limit is {_MOST_PARENTS}")
        for parent in parents:
            if parent not in self.states:
                raise fault(child, f"has the parent {parent!r}, which is not declared")
            if parents.count(parent) > 1:
                raise fault(child, f"lists the parent {parent!r} twice")
        if child in parents:
            raise fault(child, "is its own parent, which is a cycle")
        self.parents[child] = parents

    def shape(self, child: str) -> list[int]:
        return [len(self.states[member]) for member in [*self.parents[child], child]]

    def count_implied(self, child: str) -> None:
        """Call before spelling out a table from a rule, since a few bytes can imply more than memory holds."""
        self._implied_cells += math.prod(self.shape(child))
        if self._implied_cells > _MOST_IMPLIED_CELLS:
            raise fault(child, f"takes the tables that the file implies past {_MOST_IMPLIED_CELLS:,} numbers")

    def set_table(self, child: str, text: str, *, own_state_slowest: bool = False) -> None:
        """Take a whole table, in which the last parent runs fastest of the parents."""
        shape = self.shape(child)
        flat = np.array(numbers(child, text, math.prod(shape)))
        self.tables[child] = (flat.reshape(shape[-1], -1).T if own_state_slowest else flat).reshape(shape)

    def set_rows(self, child: str, listed: Iterable[tuple[Sequence[str], str]], default: str | None) -> None:
        """Take rows as (the parents' states, numbers) in any order, and a default for the others."""
        parents, count = self.parents[child], len(self.states[child])
        rows: dict[tuple[str, ...], list[float]] = {}
        for given, text in listed:
            if len(given) != len(parents) or any(s not in self.states[p] for p, s in zip(parents, given)):
                raise fault(child, f"has a row for ({', '.join(given)}), which are not states of its parents {parents}")
            if tuple(given) in rows:
                raise fault(child, f"has two rows for ({', '.join(given)})")
            rows[tuple(given)] = numbers(child, text, count, "a row")
        other = None
        if default is not None:
            other = numbers(child, default, count, "a row")
            self.count_implied(child)
        table = []
        for given in itertools.product(*(self.states[parent] for parent in parents)):
            if (row := rows.get(given, other)) is None:
                raise fault(child, f"has no row for ({', '.join(given)})" if parents else "has no probability table")
            table.append(row)
        self.tables[child] = np.array(table).reshape(self.shape(child))

    def set_results(self, child: str, results: list[str]) -> None:
        """Take a deterministic node's state for each row."""
        shape, states = self.shape(child), self.states[child]
        if len(results) != math.prod(shape[:-1]):
            raise fault(child, f"has {len(results)} resulting states, not {math.prod(shape[:-1])}")
        if strangers := set(results) - set(states):
            raise fault(child, f"has results that are not its states: {shortlist(sorted(strangers))}")
        self.tables[child] = np.eye(len(states))[[states.index(result) for result in results]].reshape(shape)

    def set_labelled_table(self, child: str, table: Array, labels: Sequence[list[str]]) -> None:
        """Take a table that lists each parent's states in an order of its own."""
        for axis, (parent, listed) in enumerate(zip(self.parents[child], labels)):
            states = self.states[parent]
            if len(listed) != len(states) or set(listed) != set(states):
                raise fault(child, f"has rows for {parent} = {shortlist(listed)}, whose states are {shortlist(states)}")
            table = table.take([listed.index(state) for state in states], axis)
        self.tables[child] = np.ascontiguousarray(table)

    def check_graph(self) -> None:
        if not self.states:
            raise InputError("The file declares no nodes.")
        for name in self.states:
            if name not in self.tables:
                raise fault(name, "has no probability table")
        try:
            graphlib.TopologicalSorter(self.parents).prepare()
        except graphlib.CycleError as error:
            cycle = " -> ".join(map(str, error.args[1]))
            raise InputError(f"The graph has a cycle, so it is not a DAG: {cycle}.") from None

    def _normalised(self, name: str, table: Array) -> Array:
        if not (valid := (table >= 0) & (table < 1e300)).all():
            raise fault(name, f"has '{table[~valid][0]:g}' in its table, which is not a probability")
        sums = table.sum(axis=-1, keepdims=True)
        worst = np.unravel_index(np.abs(sums - 1).argmax(), sums.shape)
        if abs(sums[worst] - 1) > ROW_SUM_TOLERANCE:
            given = ", ".join(f"{p} = {self.states[p][k]}" for p, k in zip(self.parents[name], worst))
            raise fault(name, f"has a row that sums to {sums[worst]:.4g}, not 1" + (given and f" (for {given})"))
        return np.ascontiguousarray(table / sums)

    def network(self) -> Network:
        """The checked network. A row that is all NaN becomes uniform, with a notice."""
        self.check_graph()
        position = {name: k for k, name in enumerate(self.states)}
        tables, undefined = [], []
        for name in self.states:
            table = self.tables[name]
            if (blank := np.isnan(table).all(axis=-1, keepdims=True)).any():
                undefined.append(f"{name} ({blank.sum()} of {blank.size})")
                table = np.where(blank, 1 / table.shape[-1], table)
            tables.append(self._normalised(name, table))
        if undefined:
            notify(
                f"Rows of NaN, or with no counts, were made uniform in {shortlist(undefined)}. They stand for parent "
                "states that were never seen. An intervention can reach them, so some true effects rest on this rule."
            )
        parents = [[position[parent] for parent in self.parents[name]] for name in self.states]
        return Network(list(self.states), list(self.states.values()), parents, tables)
