"""BIF files. pgmpy takes `default` for a whole table, fills missing rows with zeros and needs one layout."""

import itertools
import re

from bidasim.core.errors import InputError
from bidasim.files.networks.outline import QUOTED, Outline, blocks, fault, remove, unquote
from bidasim.network.model import Network


def _items(text: str, known: object = ()) -> list[str]:
    """Split a list at its commas, or at its spaces if it has no commas and is not one known name."""
    if text.strip() in known:  # type: ignore[operator]
        return [text.strip()]
    bare = "[^,]+" if "," in re.sub(QUOTED, "", text) else r'[^\s"]+'
    return [unquote(item) for item in re.findall(rf"\s*({QUOTED}|{bare})", text) if item.strip()]


def _variable(outline: Outline, name: str, body: str) -> str:
    declared = re.search(r"type\s+discrete\s*\[\s*(\d+)\s*\]\s*\{(.*)\}", body, re.S)
    if not declared:
        raise fault(name, "has no 'type discrete [ n ] { states }' line. Only discrete nodes can be read")
    count = int(declared[1])
    states = [unquote(declared[2])] if count == 1 and "," not in declared[2] else _items(declared[2])
    if len(states) != count:
        raise fault(name, f"declares {count} states but lists {len(states)}")
    alias = outline.add_node(name, states)
    return f"variable {alias} {{\n type discrete [ {count} ] {{ {', '.join(outline.state_aliases(name))} }};\n}}\n"


def _rows(outline: Outline, child: str, body: str) -> list[str]:
    """The table's statements, with `default` spelt out."""
    parents = outline.parents[child]
    rows: dict[tuple[str, ...], str] = {}
    whole: dict[str, str] = {}
    for statement in re.findall(f"(?:{QUOTED}|[^;])+", body):
        if keyword := re.fullmatch(r"\s*(table|default)\b(.*)", statement, re.S):
            if keyword[1] in whole:
                raise fault(child, f"has two '{keyword[1]}' entries")
            whole[keyword[1]] = outline.numbers(child, keyword[2], one_row=keyword[1] == "default")
        elif row := re.fullmatch(r"\s*\((.*)\)([^()]*)", statement, re.S):
            given = tuple(_items(row[1], outline.states[parents[0]] if len(parents) == 1 else ()))
            if len(given) != len(parents) or any(s not in outline.states[p] for p, s in zip(parents, given)):
                raise fault(child, f"has a row for ({row[1]}), which are not states of its parents {parents}")
            if given in rows:
                raise fault(child, f"has two rows for ({row[1]})")
            rows[given] = outline.numbers(child, row[2], one_row=True)
        elif statement.strip():
            raise fault(child, f"has {statement.strip()[:40]!r} in its table, which is not BIF")
    if "table" in whole:
        if rows:
            raise fault(child, "has both a 'table' entry and single rows")
        return [f"table {whole['table']}"]
    statements = []
    configurations = itertools.product(*(outline.states[parent] for parent in parents))
    for given, aliases in zip(configurations, itertools.product(*map(outline.state_aliases, parents))):
        numbers = rows.get(given, whole.get("default"))
        if numbers is None:
            raise fault(child, f"has no row for ({', '.join(given)})" if parents else "has no probability table")
        statements.append(f"({', '.join(aliases)}) {numbers}" if parents else f"table {numbers}")
    return statements


def _probability(outline: Outline, header: str, body: str) -> str:
    # Some writers change a name's case between its declaration and its table.
    spelling = {name.casefold(): name for name in outline.states} | {name: name for name in outline.states}
    sides = re.findall(f"(?:{QUOTED}|[^|])+", header)
    names = [name for side in sides for name in _items(side, outline.states)] or [""]
    child, *parents = [spelling.get(name, spelling.get(name.casefold(), name)) for name in names]
    alias, *parent_aliases = outline.add_family(child, parents)
    given = f" | {', '.join(parent_aliases)}" if parents else ""
    rows = "".join(f" {row};\n" for row in _rows(outline, child, body))
    return f"probability ( {alias}{given} ) {{\n{rows}}}\n"


def read_bif(text: str) -> Network:
    from pgmpy.readwrite import BIFReader

    text = remove(r"/\*.*?\*/|//[^\n]*", text)
    text = remove(rf"(?<=[{{;])\s*property\s(?:{QUOTED}|[^;])*;", text)
    outline, plain, tables = Outline(), [], []
    for header, body in blocks(text):
        if variable := re.fullmatch(r"variable\b(.*)", header, re.S):
            plain.append(_variable(outline, unquote(variable[1]), body))
        elif table := re.fullmatch(r"probability\s*\((.*)\)", header, re.S):
            tables.append((table[1], body))
        elif not header.startswith("network"):
            raise InputError(f"Expected 'network', 'variable' or 'probability', but found {header[:50]!r}.")
    plain += [_probability(outline, header, body) for header, body in tables]
    outline.check_whole()
    return outline.network(BIFReader(string="".join(plain)).variable_cpds)
