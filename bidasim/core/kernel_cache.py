"""Keep compiled kernels on disk, where they can neither go stale nor fail a run."""

import contextlib
import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache, UserProvidedCacheLocator
from numba.core.registry import cpu_target

from bidasim.core.paths import cache_folder
from bidasim.core.seeds import digest
from bidasim.core.sources import own_digest


@functools.cache
def kernel_folder() -> Path:
    """One folder for each kind of processor, Python and numba, since the nodes of a cluster share a home."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    return cache_folder() / "kernels" / digest(processor, numba.__version__, sys.version_info[:2])


class SourceLocator(UserProvidedCacheLocator):
    """Keeps a kernel under a hash of its module and all that this imports, wherever bidasim is installed.

    numba's own locators watch the kernel's file alone, and would miss an edit to a callee.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file, self._stamp = file, own_digest(function.__module__)
        self._cache_path = str(kernel_folder() / self._stamp)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "SourceLocator":
        return cls(function, file)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return "0"


class _ForgivingCache(FunctionCache):
    """A damaged file is compiled again, and a disk that takes no more costs only time."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # damage surfaces as many kinds of error
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def keep_on_disk(dispatcher: Any) -> None:
    others = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.SourceLocator"
    try:
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = others


class _Announcer(event.Listener):
    """Says once why the first call is slow."""

    announced = False

    def on_start(self, happening: Any) -> None:
        if not self.announced and happening.data["dispatcher"].py_func.__module__.startswith("bidasim."):
            self.announced = True
            print("bidasim: compiling kernels. This is done once and takes a minute or two.", file=sys.stderr)

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
