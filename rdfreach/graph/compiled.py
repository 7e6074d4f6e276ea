"""How kernels are compiled. Importing this module imports numba.

numba's private options and its compile events are used where they exist. Without them kernels give
the same answers, only later.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

P = ParamSpec("P")
R = TypeVar("R")


def _known_options(**options: bool) -> dict[str, bool]:
    """Those of these private options that this numba has. It would reject any other."""
    try:
        known = numba.njit(lambda: None).targetdescr.options
    except AttributeError:
        return {}
    return {name: value for name, value in options.items() if hasattr(known, name)}


# Kernels do not allocate, so they need not count references. No C code calls them.
_KERNEL_OPTIONS = _known_options(_nrt=False, no_cfunc_wrapper=True)
_INNER_OPTIONS = _KERNEL_OPTIONS | _known_options(no_cpython_wrapper=True)


def _announce_compiling() -> None:
    """Have the log say once why a first run pauses."""
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        is_given = False

        def on_start(self, started: Any) -> None:
            module = getattr(started.data.get("dispatcher"), "__module__", "")
            if not self.is_given and module.startswith("rdfreach."):
                self.is_given = True
                message = "Compiling. Each kind of load or search does this once…"
                logging.getLogger("rdfreach").info(message)

        def on_end(self, _: Any) -> None:
            """numba requires both methods."""

    event.register("numba:compile", Notice())


with suppress(ImportError, AttributeError):
    _announce_compiling()


def _compiled(function: Callable[P, R], **options: bool) -> Callable[P, R]:
    return cast("Callable[P, R]", numba.njit(**options)(function))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function on its first call from Python. It may not allocate."""
    try:
        return _compiled(function, **_KERNEL_OPTIONS, nogil=True, cache=True)
    except RuntimeError:  # neither the package nor the home folder can be written to
        return _compiled(function, **_KERNEL_OPTIONS, nogil=True)


def kernel_helper(function: Callable[P, R]) -> Callable[P, R]:
    """A small function for kernels only: LLVM inlines it, and Python must not call it."""
    return _compiled(function, **_INNER_OPTIONS, forceinline=True)


def kernel_part(function: Callable[P, R]) -> Callable[P, R]:
    """A large function for kernels only. It compiles sooner than a `kernel`."""
    return _compiled(function, **_INNER_OPTIONS)


# In a kernel: widens a cell or a constant, so that each function is compiled only once. `int` would
# leave an unsigned number unsigned.
int64 = cast("Callable[[Any], int]", np.int64)


def _llvm_prefetch(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, int32 = ir.PointerType(ir.IntType(8)), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, int32, int32, int32])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        for_reading, keep_long, of_data = map(int32, (0, 3, 1))
        start = builder.inttoptr(arguments[0], pointer)
        builder.call(function, [start, for_reading, keep_long, of_data])

    return numba.void(numba.int64), generate


def _llvm_cttz(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return numba.int64(numba.int64), generate


_prefetch_address = intrinsic(_llvm_prefetch)
# In a kernel: the place of a word's lowest set bit; 64 if it has none.
trailing_zeros = cast("Callable[[int], int]", intrinsic(_llvm_cttz))


@kernel_helper
def prefetch(array: Any, place: int) -> None:
    """Start fetching a cell into the processor's cache. A place out of bounds is harmless."""
    _prefetch_address(int64(array.ctypes.data) + int64(place) * array.itemsize)
