"""R's .rds and .rda files, read without R into plain values with their attributes."""

import bz2
import gc
import io
import lzma
import re
import warnings
from dataclasses import dataclass, field
from typing import Any

from bidasim.core.errors import InputError
from bidasim.files.text import MAX_BYTES

_WORKSPACE = rb"RD[XAB][23]\r?\n"
_SERIALISED = rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n"
_BZIP2, _XZ = rb"BZh[1-9]1AY&SY", rb"\xfd7zXZ\0"
_DAMAGED = "The R file is damaged, cut short, or holds an object that only R can read. Save the one object again."
_LONGEST_SEQUENCE = 10_000_000


@dataclass(frozen=True)
class RValue:
    """An R object.

    `kind` is R's name for its type. The `values` of LGL, INT and REAL are a flat array in R's order, masked or NaN
    at NA. Those of STR are a list of str, with None at NA, and those of VEC a list of RValue. Other kinds have none.
    """

    kind: str
    values: Any = ()
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    def attribute(self, name: str) -> "RValue":
        return self.attributes.get(name, NULL)

    def texts(self) -> list[str]:
        """The elements of a character vector, with NA spelt out. Other kinds have none."""
        return ["NA" if text is None else text for text in self.values] if self.kind == "STR" else []

    def items(self) -> list[tuple[str, "RValue"]]:
        """The elements of a list with their names, which are empty if it has none."""
        elements = self.values if self.kind == "VEC" else []
        names = self.attribute("names").texts()
        return list(zip(names if len(names) == len(elements) else [""] * len(elements), elements))

    def element(self, name: str) -> "RValue":
        return dict(self.items()).get(name, NULL)

    @property
    def classes(self) -> list[str]:
        return self.attribute("class").texts()


NULL = RValue("NILVALUE")


def _unpacked(content: bytes, most: int) -> bytes:
    """The first `most` bytes. R packs with bzip2 and xz as well as with gzip, which `read_bytes` undoes."""
    if not re.match(_BZIP2 + b"|" + _XZ, content):
        return content[:most]
    pieces, size = [], 0
    try:
        with (bz2.BZ2File if content.startswith(b"BZ") else lzma.LZMAFile)(io.BytesIO(content)) as file:
            while piece := file.read(min(most - size, 2**20)):
                pieces.append(piece)
                size += len(piece)
    except (OSError, EOFError, lzma.LZMAError):
        raise InputError("The compressed data is damaged or cut short. Save the file again.") from None
    return b"".join(pieces)


def is_r_file(content: bytes) -> bool:
    return bool(re.match(_WORKSPACE + b"|" + _SERIALISED, _unpacked(content, 32)))


def _text(char: Any, native: str) -> str | None:
    if char.value is None:
        return None
    latin1, utf8 = char.info.gp & 4, char.info.gp & 8
    try:
        return char.value.decode("cp1252" if latin1 else "utf-8" if utf8 else native)
    except (UnicodeError, LookupError):
        raise InputError(
            f"The R file holds text that is not {native}: {char.value[:30]!r}. Name its encoding, or pass it "
            "through enc2utf8() in R."
        ) from None


def _pairs(pairlist: Any, native: str) -> dict[str, RValue]:
    pairs = {}
    while pairlist is not None and pairlist.info.type.name == "LIST":
        symbol = pairlist.tag.referenced_object or pairlist.tag
        value, pairlist = pairlist.value
        pairs[_text(symbol.value, native) or ""] = _plain(value, native)
    return pairs


def _plain(parsed: Any, native: str) -> RValue:
    kind = parsed.info.type.name
    if kind == "STR":
        values = [_text(char, native) for char in parsed.value]
    elif kind == "VEC":
        return RValue(kind, [_plain(element, native) for element in parsed.value], _pairs(parsed.attributes, native))
    elif kind in ("LGL", "INT", "REAL"):
        values = parsed.value
    else:
        return RValue(kind)
    return RValue(kind, values, _pairs(parsed.attributes, native))


def _parse(content: bytes) -> Any:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    def bounded(name: bytes) -> Any:
        """R stores 1:n as three numbers, so a few bytes can ask for any amount of memory."""

        def expand(state: Any) -> Any:
            if state.value[0] > _LONGEST_SEQUENCE:
                raise InputError(f"The R file holds a vector of more than {_LONGEST_SEQUENCE:,} elements.")
            return DEFAULT_ALTREP_MAP[name](state)

        return expand

    sequences = {name: bounded(name) for name in (b"compact_intseq", b"compact_realseq")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they are about the file's suffix, which we do not go by
        return parse_data(content, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **sequences})


def read_r_objects(content: bytes, encoding: str | None = None) -> dict[str, RValue]:
    """The objects of an .rda file by name, or that of an .rds file under the empty name.

    `encoding` is that of text which R did not mark. It defaults to the one that the file names, or to UTF-8.
    """
    content = _unpacked(content, MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise InputError(f"Unpacked, the file is larger than the limit of {MAX_BYTES >> 30} GiB.")
    collecting = gc.isenabled()
    gc.disable()  # or it walks the growing tree of objects over and over
    try:
        parsed = _parse(content)
        native = encoding or parsed.extra.encoding or "utf-8"
        return _pairs(parsed.object, native) if re.match(_WORKSPACE, content) else {"": _plain(parsed.object, native)}
    except InputError:
        raise
    except Exception:  # rdata meets damage with assertions and errors of every kind
        raise InputError(_DAMAGED) from None
    finally:
        if collecting:
            gc.enable()
