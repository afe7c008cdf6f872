"""Write networks and graphs in each format, after the formats' descriptions and apart from the readers."""

import bz2
import gzip
import itertools
import lzma
import re
import struct
from xml.sax.saxutils import escape, quoteattr

import numpy as np


def r_object(value, **attributes):
    """R's XDR serialisation of a dict (a named list), a list of str, an array, or bytes that already are one."""
    if isinstance(value, bytes):
        return value
    if isinstance(value, dict):
        kind, items, attributes = 19, [r_object(item) for item in value.values()], {"names": list(value)} | attributes
    elif isinstance(value, list):
        kind, items = 16, [struct.pack(">ii", 0x8009, len(text.encode())) + text.encode() for text in value]
    else:
        kind, code = (13, ">i") if value.dtype.kind == "i" else (14, ">d")
        items = [struct.pack(code, number) for number in value.ravel(order="F")]
    flags = kind | 0x200 * bool(attributes) | 0x100 * ("class" in attributes)
    return struct.pack(">ii", flags, len(items)) + b"".join(items) + (r_pairs(attributes) if attributes else b"")


def r_pairs(pairs):
    tagged = [
        struct.pack(">iiii", 0x402, 1, 0x40009, len(key)) + key.encode() + r_object(value)
        for key, value in pairs.items()
    ]
    return b"".join(tagged) + struct.pack(">i", 254)


def rds(value):
    return b"X\n" + struct.pack(">iiii", 3, 0x40300, 0x30500, 5) + b"UTF-8" + value


def rda(**objects):
    return b"RDX2\nX\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + r_pairs(objects)


def r_node(parents, dimnames, table, kind="bn.fit.dnode"):
    """`table` is [own state, *parents' states]."""
    table = np.asarray(table, float)
    prob = r_object(table, dim=np.array(table.shape), dimnames=dimnames, **{"class": ["table"]})
    return r_object({"parents": parents, "prob": prob}, **{"class": [kind]})


def r_fit(nodes):
    return r_object(nodes, **{"class": ["bn.fit", "bn.fit.dnet"]})


def families(net):
    """(name, states, parents' names, parents' states, table) for each node."""
    for name, states, parents, table in zip(net.names, net.states, net.parents, net.tables):
        yield name, states, [net.names[p] for p in parents], [net.states[p] for p in parents], table


def bn_fit(net):
    return r_fit(
        {
            name: r_node(parents, {name: states} | dict(zip(parents, given)), np.moveaxis(table, -1, 0))
            for name, states, parents, given, table in families(net)
        }
    )


def quoted(items, between=", "):
    return between.join(f'"{item}"' for item in items)


def flat(table, between=" "):
    return between.join(map(repr, table.ravel().tolist()))


def nested(table, between):
    return f"({flat(table, between) if table.ndim == 1 else between.join(nested(part, between) for part in table)})"


def tagged(tag, items):
    return "".join(f"<{tag}>{escape(item)}</{tag}>" for item in items)


def header(name, parents, between=", "):
    return f'( "{name}"{" | " * bool(parents)}{quoted(parents, between)} )'


def bif(net):
    text = "network n {\n property see http://example.org/n;\n}\n"
    for name, states, parents, given, table in families(net):
        text += f'variable "{name}" {{\n type discrete [ {len(states)} ] {{ {quoted(states)} }};\n}}\n'
        rows = zip(itertools.product(*given), table.reshape(-1, len(states)))
        lines = [f"{f'({quoted(key)})' if key else 'table'} {flat(row, ', ')};\n" for key, row in rows]
        text += f"probability {header(name, parents)} {{\n{''.join(lines[::-1])}}}\n"
    return text


def hugin(net):
    text = "class c {\n inputs = ();\n"
    for name, states, parents, _, table in families(net):
        text += f'node "{name}" {{ % a node\n states = ({quoted(states, " ")});\n}}\n'
        text += f"potential {header(name, parents, ' ')} {{\n data = {nested(table, ' ')};\n}}\n"
    return text + "}\n"


def netica(net):
    text = '// ~->[DNET-1]->~\nbnet n {\ncomment = "two \\\n lines; {";\nvisual V1 { font {size = 9;}; };\n'
    for name, states, parents, _, table in families(net):
        text += f"node {name} {{\n kind = NATURE;\n statetitles = ({quoted(states)});\n"
        text += f" parents = ({', '.join(parents)});\n probs = // rows\n {nested(table, ', ')};\n}};\n"
    return text + "};\n"


def dsc(net):
    text = 'belief network "n"\n'
    for name, states, parents, _, table in families(net):
        text += f'node "{name}" {{\n type : discrete [ {len(states)} ] = {{ {quoted(states)} }};\n}}\n'
        keys = sorted(np.ndindex(table.shape[:-1]), key=lambda key: key[::-1])
        lines = [f"({', '.join(map(str, key))}) : " * bool(key) + flat(table[key], ", ") + ";\n" for key in keys]
        text += f"probability {header(name, parents)} {{\n{''.join(lines)}}}\n"
    return text


def xmlbif(net):
    text = '<?xml version="1.0"?>\n<BIF VERSION="0.3"><NETWORK>\n'
    for name, states, parents, _, table in families(net):
        text += f"<VARIABLE>{tagged('NAME', [name])}{tagged('OUTCOME', states)}</VARIABLE>\n"
        text += f"<DEFINITION>{tagged('FOR', [name])}{tagged('GIVEN', parents)}"
        text += f"<TABLE>{flat(table)}</TABLE></DEFINITION>\n"
    return text + "</NETWORK></BIF>"


def old_xmlbif(net):
    text = '<?XML VERSION="1.0"?>\n<!DOCTYPE BIF [\n<!ELEMENT FOR #PCDATA>\n]>\n<BIF><NETWORK>\n'
    for name, states, parents, _, table in families(net):
        text += f"<VARIABLE>{tagged('NAME', [name])}<TYPE>discrete</TYPE>{tagged('VALUE', states)}</VARIABLE>\n"
        text += f"<PROBABILITY>{tagged('FOR', [name])}{tagged('GIVEN', parents)}"
        text += f"<TABLE>{flat(np.moveaxis(table, -1, 0))}</TABLE></PROBABILITY>\n"
    return text + "</NETWORK>\n"


def xdsl(net):
    text = '<smile id="n"><nodes>\n'
    for name, states, parents, _, table in families(net):
        text += f'<cpt id="{name}">' + "".join(f"<state id={quoteattr(state)}/>" for state in states)
        text += f"<parents>{' '.join(parents)}</parents><probabilities>{flat(table)}</probabilities></cpt>\n"
    return text + "</nodes></smile>"


NETWORK_WRITERS = {
    **{
        write.__name__: lambda net, write=write: write(net).encode()
        for write in (bif, hugin, netica, dsc, xmlbif, old_xmlbif, xdsl)
    },
    "rds": lambda net: rds(bn_fit(net)),
    "rda": lambda net: rda(fit=bn_fit(net)),
}
PACKERS = {"gzip": lambda content: gzip.compress(content, mtime=0), "bzip2": bz2.compress, "xz": lzma.compress}
_INSERTS = [*(bytes([c]) for c in b'{}()[]<>;,|"=%#\\\n\0\xff-:'), b"/*", b"->", b"nan", b"1e999", b"-1", b"9" * 30]


def mutated(content, rng):
    """The content with a few bytes, words or lines changed, dropped, repeated or swapped, or cut short."""
    for _ in range(rng.integers(1, 4)):
        pieces = re.findall([rb"(?s).", rb"(?s)\w+|.", rb"[^\n]*\n?"][rng.integers(3)], content) or [b""]
        here, there = rng.integers(len(pieces), size=2)
        pieces[here:] = [
            pieces[here + 1 :],
            [pieces[there], *pieces[here:]],
            [pieces[there], *pieces[here + 1 :]],
            [_INSERTS[there % len(_INSERTS)], *pieces[here:]],
            [_INSERTS[there % len(_INSERTS)], *pieces[here + 1 :]],
            [rng.bytes(1), *pieces[here + 1 :]],
            [],
        ][rng.integers(7)]
        content = b"".join(pieces)
    return content
