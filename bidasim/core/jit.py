"""The decorators that make numba kernels."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
import numpy.typing as npt
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from bidasim.core import clock
from bidasim.core.kernel_cache import KernelCache, announce_compiling, taking_turns
from bidasim.core.linking import linking_lazily

Array = npt.NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Full fastmath would assume that there is no -inf, and log scores need it.
_SAFE_FASTMATH = {"contract", "nsz", "arcp"}


class _Callee(CPUDispatcher):
    """A kernel as other kernels see it. It has no wrapper for Python, and lies on disk only inside its callers."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each constant argument at a call site compiles one more copy.
        return super().get_call_template(tuple(map(unliteral, args)), kws)


class _Kernel(CPUDispatcher):
    """A kernel as Python sees it. Its first call loads it from disk, or else compiles it."""

    @cached_property
    def _callee(self) -> _Callee:
        return _Callee(self.py_func, targetoptions=self.targetoptions | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, clock.stopped():
            path = self._cache.path(sig)
            with nullcontext() if path.exists() else taking_turns(path):
                return super().compile(sig)


def _compiling_lazily(compile_plainly: Callable[..., Any]) -> Callable[..., Any]:
    def compile_lazily(*arguments: Any) -> Any:
        announce_compiling()
        with linking_lazily():
            return compile_plainly(*arguments)

    return compile_lazily


def _compile(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    usual = {"nopython": True, "nogil": True, "fastmath": _SAFE_FASTMATH, "error_model": "numpy"}
    compiled = _Kernel(function, targetoptions=usual | {"no_cfunc_wrapper": True} | options)
    compiled._cache = KernelCache(function)
    compiled._compiler.compile = _compiling_lazily(compiled._compiler.compile)
    return cast(Function, compiled)


def allocating_kernel(function: Function) -> Function:
    """A kernel that may create arrays."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """A kernel that works in the arrays it is given. Not counting references makes its calls cheap."""
    return _compile(function, _nrt=False)


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise."""
    return _compile(function, _nrt=False, fastmath=_SAFE_FASTMATH | {"reassoc"})


def inlined(function: Function) -> Function:
    """A small kernel that is always inlined, so that loops around it can vectorise."""
    return _compile(function, _nrt=False, forceinline=True)
