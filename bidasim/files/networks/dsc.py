"""Microsoft's DSC files, which bnlearn and GeNIe also write. A row names its parents' states by position."""

import re

from bidasim.files.networks.outline import Outline, fault
from bidasim.files.networks.syntax import COMMENT, QUOTED, blocks, remove, statements, unexpected, unquote, words
from bidasim.network.model import Network

_TITLE = rf"\A\s*+(?:belief\s+)?network\s+(?:{QUOTED}|[^\s{{]+)(?:\s*+\{{[^{{}}]*+\}})?"
_TYPE = r"type\s*[:=]\s*discrete\s*\[\s*(\d{1,3})\s*\]\s*+[:=]?\s*+(?:\{(.*)\})?"


def _states(name: str, body: str) -> list[str]:
    for statement in statements(body):
        if declared := re.fullmatch(_TYPE, statement, re.S):
            count = int(declared[1])
            states = [str(k) for k in range(count)] if declared[2] is None else words(declared[2])
            if len(states) != count:
                raise fault(name, f"declares {count} states but lists {len(states)}")
            return states
    raise fault(name, "has no 'type : discrete [ n ] = { states }' line. Only discrete nodes can be read")


def _given(outline: Outline, child: str, text: str) -> list[str]:
    parents, positions = outline.parents[child], words(text)
    named = [
        outline.states[parent][int(position)]
        for parent, position in zip(parents, positions)
        if re.fullmatch("[0-9]{1,3}", position) and int(position) < len(outline.states[parent])
    ]
    if not len(named) == len(positions) == len(parents):
        raise fault(child, f"has a row for ({text[:40]}), which are not positions of states of its parents {parents}")
    return named


def _add_table(outline: Outline, child: str, body: str) -> None:
    rows, default = [], None
    for statement in statements(body):
        if row := re.fullmatch(r"\(([^()]*)\)\s*[:=]?(.*)", statement, re.S):
            rows.append((_given(outline, child, row[1]), row[2]))
        elif other := re.fullmatch(r"default\s*[:=]?(.*)", statement, re.S):
            if default is not None:
                raise fault(child, "has two 'default' entries")
            default = other[1]
        elif statement.startswith("function"):
            raise fault(child, f"has {statement[:40]!r}. Only full tables can be read from DSC")
        else:
            rows.append(([], statement))
    outline.set_rows(child, rows, default)


def read_dsc(text: str) -> Network:
    outline, tables = Outline(), []
    for header, body in blocks(re.sub(_TITLE, "", remove(COMMENT, text))):
        if node := re.fullmatch(r"node\s(.*)", header, re.S):
            outline.add_node(unquote(node[1]), _states(unquote(node[1]), body))
        elif table := re.fullmatch(r"probability\s*\((.*)\)", header, re.S):
            tables.append((words(remove(r"\|", table[1])) or [""], body))
        elif header != "properties":
            raise unexpected(header, "node", "probability")
    for (child, *parents), body in tables:
        outline.add_family(child, parents)
        _add_table(outline, child, body)
    return outline.network()
