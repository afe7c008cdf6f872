"""Hugin NET files. pgmpy splits quoted states at spaces, and stops a table at its first % comment."""

import re

from bidasim.core.errors import InputError
from bidasim.files.networks.outline import QUOTED, Outline, blocks, fault, remove, unquote
from bidasim.network.model import Network


def _attribute(node: str, body: str, name: str) -> str:
    for statement in re.findall(f"(?:{QUOTED}|[^;])+", body):
        key, _, value = statement.partition("=")
        if key.strip() == name:
            return value.strip()
    raise fault(node, f"has no '{name}' entry")


def _words(text: str) -> list[str]:
    return [unquote(word) for word in re.findall(rf'{QUOTED}|[^\s,|"]+', text)]


def read_net(text: str) -> Network:
    from pgmpy.readwrite import NETReader

    outline, plain, potentials = Outline(), [], []
    for header, body in blocks(remove(r"/\*.*?\*/|(?://|%)[^\n]*", text)):
        if node := re.fullmatch(r"(?:discrete\s+)?node\s(.*)", header, re.S):
            name = unquote(node[1])
            alias = outline.add_node(name, _words(_attribute(name, body, "states")[1:-1]))
            plain.append(f"node {alias} {{\n states = ({' '.join(outline.state_aliases(name))} );\n}}\n")
        elif potential := re.fullmatch(r"potential\s*\((.*)\)", header, re.S):
            potentials.append((_words(potential[1]) or [""], body))
        elif other := re.fullmatch(r"(continuous|decision|utility|function)\b.*?(\S+)", header, re.S):
            raise fault(other[2], f"is a {other[1]} node. Only discrete chance nodes can be read")
        elif header != "net":
            raise InputError(f"Expected 'net', 'node' or 'potential', but found {header[:50]!r}.")
    for (child, *parents), body in potentials:
        alias, *parent_aliases = outline.add_family(child, parents)
        numbers = outline.numbers(child, re.sub("[()]", " ", _attribute(child, body, "data")))
        plain.append(f"potential ( {alias} | {' '.join(parent_aliases)} ) {{\n data = ( {numbers} );\n}}\n")
    outline.check_whole()
    return outline.network(NETReader(string="".join(plain)).variable_cpds)
