"""Turn a user's file into text, whatever it was saved as."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from bidasim.core.errors import InputError, notify

MAX_BYTES = 2**30
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            content = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(MAX_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("The gzip data is damaged or cut short. Compress the file again.") from None
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_BYTES >> 30} GiB. Use fewer rows or columns.")
    return content


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends. Unmarked text that is not UTF-8 is read as Windows-1252, with a notice."""
    encoding = encoding or _marked_encoding(content)
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise
            # One word would be read in two spellings, and so as two states.
            if re.search(rb"\xc3[\xa0-\xbf]", content):
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"The file mixes UTF-8 with another encoding, first in line {line}. Save all of it as UTF-8."
                ) from None
            text = content.decode("cp1252")
            sample = text[max(error.start - 10, 0) : error.start + 10]
            notify(
                f"The file is not UTF-8, so it was read as Windows-1252, giving {sample!r}. If that looks wrong, "
                "save it as UTF-8, or name a table's code page with --encoding."
            )
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8, utf-16, cp1252 or cp1250.") from None
    except UnicodeError:
        raise InputError(
            f"The file is not {encoding or 'UTF-8 or Windows-1252'} text. Save it as UTF-8, or name a table's "
            "code page with --encoding."
        ) from None
    if "\0" in text:
        raise InputError("The file is not text, nor another format that bidasim reads.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
