"""The grammar of DOT, which dagitty borrows: `a -> {b c} [key=value]` within braces.

pydot cannot serve: it rejects dagitty's marks, and takes time that is exponential in the nesting.
"""

import itertools
import re
from typing import NamedTuple

from bidasim.core.errors import InputError
from bidasim.files.graphs.drawing import MARKS
from bidasim.files.networks.syntax import COMMENT, QUOTED

Attributes = dict[str, str]

SKIPPED = rf"(?:\s|{COMMENT}|#[^\n]*+)*+"
_MARKS = [mark for mark in MARKS if "o" not in mark]  # here o is a letter of a name
_HTML = r"<(?:[^<>]|<[^<>]*+>)*+>"
_TOKEN = re.compile(
    rf"(?P<sign>{'|'.join(_MARKS)}|[{{}}\[\]=;,:])"
    rf"|(?P<word>(?:-(?=[\d.]))?(?:[\w.]|[^\x00-\x7f\s→←↔])++)|(?P<quoted>{QUOTED}|{_HTML})"
)
_DEEPEST = 50
_MOST_EDGES = 1_000_000


class Token(NamedTuple):
    kind: str
    text: str
    place: int


class Edge(NamedTuple):
    left: str
    mark: str
    right: str
    attributes: Attributes


class Statements:
    """One graph's `nodes`, each with its attributes, and its `edges`. `keywords` is for DOT's own words."""

    def __init__(self, text: str, *, keywords: bool) -> None:
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[Edge] = []
        self._text, self._keywords, self._end = text, keywords, 0
        self._token = self._scan()
        while self._token.kind != "sign" and self._token.kind != "end":  # the words that open the graph
            self._advance()
        self._group({}, depth=0)
        self._take(";")
        if self._token.kind != "end":
            raise self._refusal("the end of the file")

    def _scan(self) -> Token:
        skipped = re.compile(SKIPPED).match(self._text, self._end)
        place = skipped.end() if skipped else self._end
        if not (match := _TOKEN.match(self._text, place)):
            return Token("end" if place == len(self._text) else "sign", self._text[place : place + 1], place)
        self._end = match.end()
        text = match[0][1:-1].replace("\\\n", "").replace('\\"', '"') if match["quoted"] else match[0]
        return Token(str(match.lastgroup), text, place)

    def _advance(self) -> str:
        text, self._token = self._token.text, self._scan()
        return text

    def _refusal(self, expected: str) -> InputError:
        place = self._token.place
        found = repr(self._text[place : place + 30]) if place < len(self._text) else "the end of the file"
        return InputError(f"Line {self._text.count(chr(10), 0, place) + 1}: expected {expected}, but found {found}.")

    def _at(self, *signs: str) -> bool:
        return self._token.kind == "sign" and self._token.text in signs

    def _at_keyword(self, *words: str) -> bool:
        return self._keywords and self._token.kind == "word" and self._token.text.lower() in words

    def _take(self, *signs: str) -> bool:
        return self._at(*signs) and bool(self._advance())

    def _name(self) -> str:
        if self._token.kind not in ("word", "quoted"):
            raise self._refusal("a name")
        return self._advance()

    def _attributes(self) -> Attributes:
        found = {}
        while self._take("["):
            while not self._take("]"):
                key = self._name()
                found[key] = self._name() if self._take("=") else "true"
                self._take(",", ";")
        return found

    def _group(self, edge_defaults: Attributes, depth: int) -> list[str]:
        """Read `{ statements }`, and return the nodes within."""
        if depth > _DEEPEST:
            raise InputError(f"Braces are nested more than {_DEEPEST} deep.")
        if not self._take("{"):
            raise self._refusal("'{'")
        defaults, inside = dict(edge_defaults), []
        while not self._take("}"):
            if self._at_keyword("graph", "node", "edge"):
                subject, attributes = self._advance().lower(), self._attributes()
                defaults |= attributes if subject == "edge" else {}
            elif not self._take(";", ","):
                inside += self._chain(defaults, depth)
        return list(dict.fromkeys(inside))

    def _ends(self, defaults: Attributes, depth: int) -> list[str]:
        """The nodes at one end of an edge. A setting such as `rankdir=LR` has none."""
        if self._at_keyword("subgraph"):
            self._advance()
            if not self._at("{"):
                self._name()
            return self._group(defaults, depth + 1)
        if self._at("{"):
            return self._group(defaults, depth + 1)
        names = [self._name()]
        if self._take("="):
            self._name()
            if self._at(*_MARKS):
                raise self._refusal("a new statement")
            return []
        while self._keywords and self._at(":", ","):
            is_port, name = self._advance() == ":", self._name()
            names += [] if is_port else [name]
        for name in names:
            self.nodes.setdefault(name, {})
        return names

    def _chain(self, defaults: Attributes, depth: int) -> list[str]:
        ends, marks = [self._ends(defaults, depth)], []
        while self._at(*_MARKS):
            marks.append(self._advance())
            ends.append(self._ends(defaults, depth))
            if not ends[-1]:
                raise self._refusal(f"a node after {marks[-1]}")
        attributes = self._attributes()
        for name in [] if marks else ends[0]:
            self.nodes[name] |= attributes
        attributes = defaults | attributes
        for lefts, mark, rights in zip(ends, marks, ends[1:]):
            if len(self.edges) + len(lefts) * len(rights) > _MOST_EDGES:
                raise InputError(f"The graph has more than {_MOST_EDGES:,} edges.")
            self.edges += [Edge(left, mark, right, attributes) for left, right in itertools.product(lefts, rights)]
        return [name for names in ends for name in names]
