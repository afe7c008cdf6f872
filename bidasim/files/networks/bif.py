"""BIF files, which load through pgmpy.

pgmpy takes `default` for a whole table, fills missing rows with zeros, needs one layout and does not name a faulty
node. So the file is first checked, and rewritten in that layout with node k as `v<k>` and its state k as `s<k>`.
"""

import functools
import re
from collections.abc import Container
from typing import Any

from bidasim.files.networks.outline import Outline, fault
from bidasim.files.networks.syntax import COMMENT, QUOTED, blocks, remove, statements, unexpected, unquote
from bidasim.network.model import Network

# Within a property, a comment starts only after white space, so that http://host is none.
_PROPERTY = rf"(?<=[{{;])(?:\s|{COMMENT})*+property\s(?:{QUOTED}|(?<=\s)(?:{COMMENT})|[^;])*+(?:;|\Z)"
_SPACED_ITEM = re.compile(rf'{QUOTED}|[^\s"]+')
_COMMA_ITEM = re.compile(rf"\s*+({QUOTED}|[^,]+)|\s+")


def _items(text: str, known: Container[str] = ()) -> list[str]:
    """Split a list at its commas, or at its spaces if it has no commas and is not one known name."""
    if text.strip() in known:
        return [text.strip()]
    if '"' not in text:
        return [name for item in text.split("," if "," in text else None) if (name := item.strip())]
    pattern = _COMMA_ITEM if "," in re.sub(QUOTED, "", text) else _SPACED_ITEM
    return [unquote(item) for item in pattern.findall(text) if item.strip()]


def _add_variable(outline: Outline, name: str, body: str) -> None:
    declared = re.search(r"type\s+discrete\s*\[\s*(\d{1,9})\s*\]\s*\{(.*)\}", body, re.S)
    if not declared:
        raise fault(name, "has no 'type discrete [ n ] { states }' line. Only discrete nodes can be read")
    count = int(declared[1])
    states = [unquote(declared[2])] if count == 1 and "," not in declared[2] else _items(declared[2])
    if len(states) != count:
        raise fault(name, f"declares {count} states but lists {len(states)}")
    outline.add_node(name, states)


def _add_table(outline: Outline, child: str, body: str) -> None:
    parents = outline.parents[child]
    lone_parents_states = outline.states[parents[0]] if len(parents) == 1 else ()
    rows, whole = [], {}
    for statement in statements(body):
        if row := re.fullmatch(r"\((.*)\)([^()]*+)", statement, re.S):
            rows.append((_items(row[1], lone_parents_states), row[2]))
        elif keyword := re.fullmatch(r"(table|default)\b(.*)", statement, re.S):
            if keyword[1] in whole:
                raise fault(child, f"has two '{keyword[1]}' entries")
            whole[keyword[1]] = keyword[2]
        else:
            raise fault(child, f"has {statement[:40]!r} in its table, which is not BIF")
    if "table" not in whole:
        outline.set_rows(child, rows, whole.get("default"))
    elif rows:
        raise fault(child, "has both a 'table' entry and single rows")
    else:
        outline.set_table(child, whole["table"], own_state_slowest=True)


def _outline(text: str) -> Outline:
    outline, tables = Outline(), []
    for header, body in blocks(remove(f"{_PROPERTY}|{COMMENT}", text)):
        if variable := re.fullmatch(r"variable\b(.*)", header, re.S):
            _add_variable(outline, unquote(variable[1]), body)
        elif table := re.fullmatch(r"probability\s*\((.*)\)", header, re.S):
            tables.append((table[1], body))
        elif not header.startswith("network"):
            raise unexpected(header, "network", "variable", "probability")
    # Some writers change a name's case between its declaration and its table.
    spelling = {name.casefold(): name for name in outline.states} | {name: name for name in outline.states}
    for header, body in tables:
        sides = re.findall(f"(?:{QUOTED}|[^|])++", header)
        names = [name for side in sides for name in _items(side, outline.states)] or [""]
        child, *parents = [spelling.get(name, spelling.get(name.casefold(), name)) for name in names]
        outline.add_family(child, parents)
        _add_table(outline, child, body)
    outline.check_graph()
    return outline


def _plain_bif(outline: Outline, alias: dict[str, str]) -> str:
    parts = []
    for name, states in outline.states.items():
        listed = ", ".join(f"s{k}" for k in range(len(states)))
        parts.append(f"variable {alias[name]} {{\n type discrete [ {len(states)} ] {{ {listed} }};\n}}\n")
    for name, table in outline.tables.items():
        family = " ".join(alias[member] for member in [name, *outline.parents[name]])
        cells = " ".join(map(repr, table.reshape(-1, table.shape[-1]).T.ravel().tolist()))
        parts.append(f"probability ( {family} ) {{\n table {cells};\n}}\n")
    return "".join(parts)


@functools.cache
def _plain_reader() -> Any:
    """pgmpy's reader, with its grammar narrowed to `_plain_bif`. The full one takes a second to build each time."""
    from pgmpy.readwrite import BIFReader
    from pyparsing import NoMatch, Regex

    name = Regex(r"variable (\w+)[\s\S]*", as_match=True).set_parse_action(lambda found: found[0][1])
    table = Regex(r"[^{]*\{\s*table ([^;]*)[\s\S]*", as_match=True).set_parse_action(lambda found: found[0][1].split())

    class PlainReader(BIFReader):
        def get_variable_grammar(self) -> tuple[Any, ...]:
            return name, NoMatch(), NoMatch()

        def get_probability_grammar(self) -> tuple[Any, ...]:
            return NoMatch(), table

    return PlainReader


def read_bif(text: str) -> Network:
    outline = _outline(text)
    alias = {name: f"v{k}" for k, name in enumerate(outline.states)}
    loaded = _plain_reader()(string=_plain_bif(outline, alias)).variable_cpds
    outline.tables = {name: loaded[alias[name]].T.reshape(outline.shape(name)) for name in alias}
    return outline.network()
