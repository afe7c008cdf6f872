"""What a network file declares, checked in the same way for every format."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bidasim.core.errors import InputError, notify, shortlist
from bidasim.core.jit import Array
from bidasim.data.dataset import MAX_STATES
from bidasim.graph.dags import topological_order
from bidasim.network.model import Network

ROW_SUM_TOLERANCE = 0.02
QUOTED = r'"(?:[^"\\\n]|\\.)*"'


def fault(node: str, problem: str) -> InputError:
    return InputError(f"Node {node!r} {problem}.")


def unquote(text: str) -> str:
    text = text.strip()
    return text[1:-1].replace('\\"', '"').strip() if re.fullmatch(QUOTED, text) else text


def remove(pattern: str, text: str) -> str:
    """Blank out a pattern wherever it starts outside quotes."""
    return re.sub(f"({QUOTED})|{pattern}", lambda match: match[1] or " ", text, flags=re.S)


def blocks(text: str) -> Iterator[tuple[str, str]]:
    """The (header, body) of each top-level `header { body }`."""
    depth = start = opened = 0
    for match in re.finditer(QUOTED + "|[{}]", text):
        if match[0] == "{":
            opened = opened if depth else match.start()
            depth += 1
        elif match[0] == "}":
            depth -= 1
            if depth == 0:
                yield text[start:opened].strip().lstrip(";").strip(), text[opened + 1 : match.start()]
                start = match.end()
    if text[start:].strip(" \t\n;"):
        raise InputError(f"The file is cut short or has unbalanced braces, at {text[start:].strip()[:50]!r}.")


class Outline:
    """The nodes, states and parents of a file. pgmpy sees node k as `v<k>` and its state k as `s<k>`."""

    def __init__(self) -> None:
        self.states: dict[str, list[str]] = {}
        self.parents: dict[str, list[str]] = {}
        self.aliases: dict[str, str] = {}
        self.rows: dict[str, Array] = {}

    def add_node(self, name: str, states: list[str]) -> str:
        if not name:
            raise InputError("A node has no name.")
        if name in self.states:
            raise fault(name, "is declared twice")
        if not 1 <= len(states) <= MAX_STATES:
            raise fault(name, f"has {len(states)} states. It needs from 1 to {MAX_STATES}")
        if len(set(states)) < len(states):
            raise fault(name, f"lists a state twice: {shortlist(states, 12)}")
        self.states[name] = states
        self.aliases[name] = f"v{len(self.aliases)}"
        return self.aliases[name]

    def add_family(self, child: str, parents: list[str]) -> list[str]:
        """Return the aliases of the child and its parents."""
        if child not in self.states:
            raise fault(child, "has a table but is not declared")
        if child in self.parents:
            raise fault(child, "has two tables")
        for parent in parents:
            if parent not in self.states:
                raise fault(child, f"has the parent {parent!r}, which is not declared")
            if parents.count(parent) > 1:
                raise fault(child, f"lists the parent {parent!r} twice")
        if child in parents:
            raise fault(child, "is its own parent, which is a cycle")
        self.parents[child] = parents
        return [self.aliases[name] for name in [child, *parents]]

    def state_aliases(self, name: str) -> list[str]:
        return [f"s{k}" for k in range(len(self.states[name]))]

    def numbers(self, child: str, text: str, *, one_row: bool = False) -> str:
        """Check a table's or a row's numbers, and return them with single spaces."""
        words = text.replace(",", " ").split()
        due = math.prod(len(self.states[name]) for name in [child, *([] if one_row else self.parents[child])])
        for word in words:
            try:
                valid = 0 <= float(word) < math.inf
            except ValueError:
                valid = False
            if not valid:
                raise fault(child, f"has {word!r} in its table, which is not a probability")
        if len(words) != due:
            raise fault(child, f"has {len(words)} numbers in {'a row' if one_row else 'its table'}, not {due}")
        return " ".join(words)

    def check_whole(self) -> None:
        if not self.states:
            raise InputError("The file declares no nodes.")
        for name in self.states:
            if name not in self.parents:
                raise fault(name, "has no probability table")

    def set_labelled_table(self, child: str, table: Array, labels: Sequence[list[str]]) -> None:
        """Take a table [*parents' states, own state] that lists each parent's states in its own order."""
        for axis, (parent, listed) in enumerate(zip(self.parents[child], labels)):
            if sorted(listed) != sorted(self.states[parent]):
                raise fault(
                    child,
                    f"has rows for {parent} = {shortlist(listed)}, whose states are {shortlist(self.states[parent])}",
                )
            table = table.take([listed.index(state) for state in self.states[parent]], axis)
        self.rows[child] = np.ascontiguousarray(table).reshape(-1, table.shape[-1])

    def network(self, values: Mapping[str, Sequence[Sequence[float]] | Array] | None = None) -> Network:
        """Build the network. pgmpy's `values` are [own state, parents' states] by alias."""
        self.check_whole()
        names = list(self.states)
        position = {name: k for k, name in enumerate(names)}
        tables, undefined = [], []
        for name in names:
            shape = [len(self.states[member]) for member in [*self.parents[name], name]]
            table = (np.asarray(values[self.aliases[name]], float).T if values else self.rows[name]).reshape(shape)
            if (blank := np.isnan(table).all(axis=-1, keepdims=True)).any():
                undefined.append(f"{name} ({blank.sum()} of {blank.size})")
                table = np.where(blank, 1 / shape[-1], table)
            if not (valid := (table >= 0) & (table < np.inf)).all():
                raise fault(name, f"has '{table[~valid][0]:g}' in its table, which is not a probability")
            sums = table.sum(axis=-1, keepdims=True)
            worst = np.unravel_index(np.abs(sums - 1).argmax(), sums.shape)
            if abs(sums[worst] - 1) > ROW_SUM_TOLERANCE:
                given = ", ".join(f"{p} = {self.states[p][k]}" for p, k in zip(self.parents[name], worst))
                raise fault(name, f"has a row that sums to {sums[worst]:.4g}, not 1" + (given and f" (for {given})"))
            tables.append(np.ascontiguousarray(table / sums))
        parents = [[position[parent] for parent in self.parents[name]] for name in names]
        network = Network(names, list(self.states.values()), parents, tables)
        topological_order(network.adjacency, names)
        if undefined:
            notify(
                f"Rows of NaN were made uniform in {shortlist(undefined)}. They stand for parent states that were "
                "never seen. An intervention can reach them, so some true effects rest on this rule."
            )
        return network
