"""Hash source by what it does, and follow its imports, so that no cache can outlive an edit."""

import ast
import functools
import re
from collections.abc import Callable, Iterator

from bidasim.core.memo import remembered
from bidasim.core.paths import PACKAGE
from bidasim.core.seeds import digest

# These modules cannot change a number.
NOT_NUMERICAL = frozenset(
    f"bidasim.core.{name}"
    for name in ("clock", "errors", "kernel_cache", "machine", "memo", "paths", "sources", "usage", "version")
)
# Words that are handed to these functions name a random stream or a pattern. They are no message.
_TAKE_WORDS = re.compile(r"(.*\.)?(stream|derive_seed|digest|query|startswith|endswith|split|replace)|re\.\w+")
_WORDS = re.compile(r"[A-Za-z][.,:;]? [A-Za-z]")
_ANNOTATIONS = ("annotation", "returns")


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_prose(node: ast.AST) -> bool:
    """One line of words. Text of several lines may be a script."""
    if isinstance(node, ast.JoinedStr):
        text: object = "".join(str(part.value) if isinstance(part, ast.Constant) else "word" for part in node.values)
    else:
        text = node.value if isinstance(node, ast.Constant) else None
    return isinstance(text, str) and "\n" not in text and bool(_WORDS.search(text))


def _fields(node: ast.AST, behaviour_only: bool) -> list[tuple[str, object]]:
    """What a node is made of. Empty fields are left out, since each Python adds some."""
    if behaviour_only and isinstance(node, ast.Raise):
        return []
    if behaviour_only and isinstance(node, ast.Call) and getattr(node.func, "id", None) in ("notify", "print"):
        return [("func", node.func)]
    fields = []
    for name, value in ast.iter_fields(node):
        value = [item for item in value if not _is_docstring(item)] if isinstance(value, list) else value
        if value is not None and value != [] and not (behaviour_only and name in _ANNOTATIONS):
            fields.append((name, value))
    return fields


def walk(tree: ast.AST, *, behaviour_only: bool = False) -> Iterator[tuple[str, ast.AST | None]]:
    """Tokens from which the tree could be rebuilt, each with its node if it has one. Docstrings are left out.

    `behaviour_only` also leaves out annotations and the wording of messages. It relies on bidasim's own habits.
    """
    pending: list[tuple[object, bool]] = [(tree, behaviour_only)]
    while pending:
        item, blanking = pending.pop()
        if isinstance(item, list):
            yield f"[{len(item)}", None
            pending += [(each, blanking) for each in item]
        elif not isinstance(item, ast.AST):
            yield repr(item), None
        elif blanking and _is_prose(item):
            yield "<message", None
        else:
            fields = _fields(item, behaviour_only)
            yield f"<{type(item).__name__} {' '.join(name for name, _ in fields)}", item
            if blanking and isinstance(item, ast.Call | ast.Compare):
                blanking = isinstance(item, ast.Call) and not _TAKE_WORDS.fullmatch(_dotted(item.func))
            pending += [(value, blanking) for _, value in fields]


def _dotted(node: ast.AST) -> str:
    return f"{_dotted(node.value)}.{node.attr}" if isinstance(node, ast.Attribute) else getattr(node, "id", "")


@functools.cache
def _scan(source: bytes, behaviour_only: bool) -> tuple[str, tuple[tuple[int, str], ...]]:
    """The source's hash, and its imports as (level, name)."""
    try:
        walked = list(walk(ast.parse(source), behaviour_only=behaviour_only))
    except (SyntaxError, ValueError):
        return digest(source.hex()), ()
    imports: list[tuple[int, str]] = []
    for _, node in walked:
        if isinstance(node, ast.Import):
            imports += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            imports += [(node.level, f"{node.module or ''}.{alias.name}".strip(".")) for alias in node.names]
    return digest([token for token, _ in walked]), tuple(imports)


def source_digest(source: bytes) -> str:
    """A hash that ignores comments, docstrings and layout, and is the same in every Python version."""
    return _scan(source, False)[0]


def imported_modules(file: str, source: bytes, *, behaviour_only: bool = False) -> set[str]:
    """All that the file, named like `package/module.py`, may import, with the packages on the way."""
    package, found = file.split("/")[:-1], set()
    for level, imported in _scan(source, behaviour_only)[1]:
        parts = [*(package[: len(package) - level + 1] if level else []), *imported.split(".")]
        found |= {".".join(parts[:length]) for length in range(1, len(parts) + 1)}
    return found


def follow_imports(start: str, imports_of: Callable[[str], set[str]]) -> set[str]:
    """`start`, and all that `imports_of` leads to from it."""
    found, pending = {start}, [start]
    while pending:
        new = imports_of(pending.pop()) - found
        found |= new
        pending += new
    return found


@functools.cache
def _own_source(module: str) -> bytes | None:
    path = PACKAGE.parent / f"{module.replace('.', '/')}.py"
    return path.read_bytes() if module.startswith("bidasim.") and path.is_file() else None


@remembered(__file__)
def _scan_own(source: bytes) -> tuple[str, set[str]]:
    return _scan(source, True)[0], imported_modules("", source, behaviour_only=True)


@functools.cache
def own_digest(module: str) -> str:
    """A hash of one of bidasim's modules, and of all that it imports from bidasim. It names caches."""

    def imports_of(name: str) -> set[str]:
        imported = _scan_own(_own_source(name) or b"")[1]
        return {each for each in imported - NOT_NUMERICAL if _own_source(each) is not None}

    return digest({name: _scan_own(_own_source(name) or b"")[0] for name in follow_imports(module, imports_of)})
