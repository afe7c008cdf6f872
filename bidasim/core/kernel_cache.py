"""Keep compiled kernels on disk, where they can neither go stale nor fail a run."""

import contextlib
import functools
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from bidasim.core.paths import cache_folder, write_atomically
from bidasim.core.seeds import digest
from bidasim.core.sources import own_digest

# After this long, a process that holds a lock is taken to be stuck.
_PATIENCE_SECONDS = 300
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@functools.cache
def kernel_folder() -> Path:
    """One folder for each kind of processor, Python and numba, since the nodes of a cluster share a home."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    return cache_folder() / "kernels" / digest(processor, numba.__version__, sys.version_info[:2])


@contextlib.contextmanager
def taking_turns(path: Path, *, wait: bool = True) -> Iterator[bool]:
    """Keep processes from making the same file at once. Yield False if another is still at it.

    This only saves work, so where locks fail, everyone goes ahead.
    """
    from filelock import FileLock, Timeout  # few commands compile

    with contextlib.ExitStack() as stack:
        is_free = True
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(f"{path}.lock", timeout=_PATIENCE_SECONDS if wait else 0))
        except (OSError, NotImplementedError) as error:
            is_free = not isinstance(error, Timeout)
        yield is_free


@functools.cache
def announce_compiling() -> None:
    """Say once why the first call is slow."""
    print("bidasim: compiling kernels. This is done once and takes up to a minute.", file=sys.stderr)


class KernelCache(NullCache):
    """Keeps a kernel under a hash of its module and all that this imports, wherever bidasim is installed.

    numba's own cache watches the kernel's file alone, and would miss an edit to a callee. Its index also lets two
    writers mix up their signatures. Here each signature is one file, which is whole or absent.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._sources = own_digest(function.__module__)  # now, since the files may be edited before the first call

    def path(self, signature: Any) -> Path:
        function = self._function
        enclosed = dumps([cell.cell_contents for cell in function.__closure__ or ()])
        variant = digest(str(signature), function.__code__.co_code.hex(), enclosed.hex())
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}-{variant}.nbc"
        return kernel_folder() / self._sources / name

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kernel, or None if its file is absent or damaged."""
        try:
            stored = self.path(signature).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(content).digest() != checksum:
            return None
        rtsys.initialize(context)  # machine code needs numba's allocator, but none of its slow imports
        try:
            stored_signature, parts = pickle.loads(content)
        except (ImportError, AttributeError):  # the class of an argument has moved
            return None
        return CompileResult._rebuild(context, *parts) if stored_signature == signature else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """A disk that takes no more costs only time."""
        if not compiled.library.has_dynamic_globals:  # those are addresses in this process
            content = dumps((signature, compiled._reduce()))
            with contextlib.suppress(OSError):
                write_atomically(self.path(signature), hashlib.sha256(content).digest() + content)
