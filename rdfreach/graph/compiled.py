"""How kernels are compiled. Importing this module imports numba."""

import logging
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic

P = ParamSpec("P")
R = TypeVar("R")

_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
if numba.version_info.short == (0, 68):
    from rdfreach.graph.quick_compiler import KernelCompiler

    _OPTIONS["pipeline_class"] = KernelCompiler


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why a first run pauses."""

    is_given = False

    def on_start(self, started: Any) -> None:
        if not self.is_given and started.data["dispatcher"].__module__.startswith("rdfreach."):
            self.is_given = True
            logging.getLogger("rdfreach").info("Compiling for this machine; later runs skip this…")

    def on_end(self, _: Any) -> None:
        """numba requires both methods."""


event.register("numba:compile", _CompileNotice())


def _compiled(function: Callable[P, R], **options: bool) -> Callable[P, R]:
    return cast("Callable[P, R]", numba.njit(**_OPTIONS, **options)(function))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first call. The function may not allocate, so no references are counted."""
    try:
        return _compiled(function, nogil=True, cache=True)
    except RuntimeError:  # neither the package nor the home folder can be written to
        return _compiled(function, nogil=True)


def kernel_helper(function: Callable[P, R]) -> Callable[P, R]:
    """A small function for kernels only: LLVM inlines it, and Python cannot call it."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def kernel_part(function: Callable[P, R]) -> Callable[P, R]:
    """A large function for kernels only. It compiles sooner than a `kernel`."""
    return _compiled(function, no_cpython_wrapper=True)


# In a kernel: widens a cell or a constant, so that each function is compiled only once. `int` would
# leave an unsigned number unsigned.
int64 = cast("Callable[[Any], int]", np.int64)


def _prefetch(_: Any, array: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(start, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, keep_long, of_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [address, for_reading, keep_long, of_data])

    return numba.void(array, numba.int64), generate


# In a kernel: start fetching a cell into the processor's cache. A place out of bounds is harmless.
prefetch = cast("Callable[[Any, int], None]", intrinsic(_prefetch))
