"""Spare LLVM the work on functions that are only ever linked into a kernel.

numba optimises each function and turns it into machine code, and then does both again in each of its callers.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from llvmlite.binding import Linkage, create_pass_builder, create_pipeline_tuning_options
from numba import config
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target


def _builder_without_unrolling(
    machine: Any, opt: int = config.OPT, loop_vectorize: bool = True, slp_vectorize: bool = False
) -> Any:
    """Our loops are short, so their unrolled copies are slower to compile and to run."""
    options = create_pipeline_tuning_options(speed_level=int(opt))
    options.loop_vectorization, options.slp_vectorization, options.loop_unrolling = loop_vectorize, slp_vectorize, False
    return create_pass_builder(machine, options)


class _LazyLibrary(JITCodeLibrary):
    """Optimises, and makes machine code, only once the address of one of its functions is asked for."""

    _has_machine_code = False

    def _optimize_functions(self, module: Any) -> None:
        """As numba does it, but that builds a pipeline even for each mere declaration."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def _make_machine_code(self) -> None:
        self._codegen._pass_builder = partial(_builder_without_unrolling, self._codegen._tm)
        try:
            super()._optimize_final_module()
        finally:
            del self._codegen._pass_builder
        # Kernels from several processes meet in one, where the names that numba numbered for their callees may clash.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._finalize_final_module()
        self._has_machine_code = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if not self._has_machine_code and any(function.name == name for function in self._final_module.functions):
            self._make_machine_code()
        return super().get_pointer_to_function(name) if self._has_machine_code else 0


@contextmanager
def linking_lazily() -> Iterator[None]:
    """Hold numba's compiler lock around this, so that nobody else's functions are compiled meanwhile."""
    cpu_target.target_context.refresh()  # numba's own runtime is built the usual way
    codegen, collecting = cpu_target.target_context.codegen(), gc.isenabled()
    set_environment = codegen.set_env

    def set_environment_if_present(name: str, environment: Any) -> None:
        if codegen._engine.is_symbol_defined(name):
            set_environment(name, environment)

    codegen._library_class, codegen.set_env = _LazyLibrary, set_environment_if_present
    gc.disable()  # the compiler makes millions of objects, and keeps most
    try:
        yield
    finally:
        del codegen._library_class, codegen.set_env
        if collecting:
            gc.enable()
