"""Remember on disk what was read from bidasim's own source, since parsing it would slow each start."""

import contextlib
import functools
import hashlib
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from bidasim.core.paths import cache_folder, write_atomically

Value = TypeVar("Value")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def remembered(*readers: str) -> Callable[[Callable[..., Value]], Callable[..., Value]]:
    """Cache a function of plain arguments. `readers` are the files of the code that its values depend on."""
    code = hashlib.sha256(b"\0".join([sys.version.encode(), *(Path(file).read_bytes() for file in readers)])).digest()

    def decorate(function: Callable[..., Value]) -> Callable[..., Value]:
        @functools.cache
        def recall(*arguments: Any) -> Value:
            key = hashlib.sha256(code + repr((function.__name__, arguments)).encode()).hexdigest()[:32]
            path = cache_folder() / "sources" / key
            with contextlib.suppress(OSError):
                stored = path.read_bytes()
                checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(content).digest() == checksum:
                    return pickle.loads(content)
            value = function(*arguments)
            with contextlib.suppress(OSError):
                content = pickle.dumps(value)
                write_atomically(path, hashlib.sha256(content).digest() + content)
            return value

        return recall

    return decorate
