"""What BIF, Hugin, Netica and DSC share: quotes, comments, `header { body }` and `key = value;`.

Every pattern here moves forward only, so that reading stays linear in the file's size.
"""

import re
from collections.abc import Iterator

from bidasim.core.errors import InputError

QUOTED = r'(?<!\\)"(?:[^"\\\n]++|\\[\s\S])*+"'
COMMENT = r"/\*[\s\S]*?(?:\*/|\Z)|//[^\n]*+"
_QUOTED = re.compile(QUOTED)
_STATEMENT = re.compile(f'(?:[^;"]++|{QUOTED}|")++')


def unquote(text: str) -> str:
    text = text.strip()
    return text[1:-1].replace('\\"', '"').strip() if _QUOTED.fullmatch(text) else text


def remove(pattern: str, text: str) -> str:
    """Blank out a pattern wherever it starts outside quotes."""

    def blank(match: re.Match[str]) -> str:
        if match[0].startswith("/*") and not match[0].endswith("*/"):
            raise InputError(f"The file is cut short: the comment {match[0][:40]!r} is never closed.")
        return match[1] or " "

    return re.sub(f"({QUOTED})|{pattern}", blank, text)


def statements(text: str) -> list[str]:
    """What stands between the semicolons."""
    return [statement for found in _STATEMENT.findall(text) if (statement := found.strip())]


def words(text: str) -> list[str]:
    """The items of a list, whatever its commas and brackets."""
    return [unquote(word) for word in re.findall(rf'{QUOTED}|[^\s,"(){{}}]+', text)]


def _pieces(text: str) -> Iterator[tuple[str, str | None]]:
    """(what precedes it, its body) for each outermost pair of braces, and then (the rest, None)."""
    depth = start = opened = 0
    for match in re.finditer(QUOTED + "|[{}]", text):
        if match[0] == "{":
            opened = opened if depth else match.start()
            depth += 1
        elif match[0] == "}":
            depth -= 1
            if depth < 0:
                break
            if depth == 0:
                yield text[start:opened], text[opened + 1 : match.start()]
                start = match.end()
    if depth:
        raise _cut_short(text[start:])
    yield text[start:], None


def _cut_short(rest: str) -> InputError:
    return InputError(f"The file is cut short or has unbalanced braces, at {rest.strip()[:50]!r}.")


def blocks(text: str) -> Iterator[tuple[str, str]]:
    """The (header, body) of each `header { body }`, where nothing else may stand."""
    for header, body in _pieces(text):
        if body is not None:
            yield header.strip().lstrip(";").strip(), body
        elif header.replace(";", "").strip():
            raise _cut_short(header)


def members(text: str) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """A body's `key = value;` entries, and the (header, body) of the blocks between them."""
    entries: dict[str, str] = {}
    inner = []
    for before, body in _pieces(text):
        found = statements(before)
        if body is not None:
            inner.append((found.pop() if found else "", body))
        for statement in found:
            key, _, value = statement.partition("=")
            entries.setdefault(key.strip(), value.strip())
    return entries, inner


def unexpected(header: str, *keywords: str) -> InputError:
    return InputError(f"Expected {' or '.join(map(repr, keywords))}, but found {header[:50]!r}.")
