"""The decorators that make numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy.typing as npt
from numba.core.types.misc import unliteral

from bidasim.core.kernel_cache import keep_on_disk

Array = npt.NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Full fastmath would assume that there is no -inf, and log scores need it.
_SAFE_FASTMATH = {"contract", "nsz", "arcp"}


def _compile(function: Function, **options: Any) -> Function:
    options = {"fastmath": _SAFE_FASTMATH, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    compiled = numba.njit(nogil=True, **options)(function)
    if not numba.config.DISABLE_JIT:
        keep_on_disk(compiled)
        # Otherwise each constant argument at a call site compiles one more copy of the callee.
        resolve = compiled.get_call_template
        compiled.get_call_template = lambda args, kws: resolve(tuple(map(unliteral, args)), kws)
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
