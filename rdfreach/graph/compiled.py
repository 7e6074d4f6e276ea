"""How kernels are compiled. Importing this module imports numba."""

import logging
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.core import event

P = ParamSpec("P")
R = TypeVar("R")


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why a first run pauses."""

    is_given = False

    def on_start(self, started: Any) -> None:
        if not self.is_given and started.data["dispatcher"].__module__.startswith("rdfreach."):
            self.is_given = True
            logging.getLogger("rdfreach").info("Compiling for this machine; later runs skip this…")

    def on_end(self, ended: Any) -> None:
        """numba requires both methods."""


event.register("numba:compile", _CompileNotice())


def _cached(function: Callable[P, R], **options: bool) -> Callable[P, R]:
    options |= {"nogil": True, "no_cfunc_wrapper": True}
    try:
        return cast("Callable[P, R]", numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package nor the home folder can be written to
        return cast("Callable[P, R]", numba.njit(**options)(function))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first call. The function may not allocate, so no references are counted."""
    return _cached(function, _nrt=False)


def kernel_helper(function: Callable[P, R]) -> Callable[P, R]:
    """A small function for kernels only: LLVM inlines it, and Python cannot call it."""
    compile_inline = numba.njit(
        _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )
    return cast("Callable[P, R]", compile_inline(function))


def kernel_allocating(function: Callable[P, R]) -> Callable[P, R]:
    """Like `kernel`, for a function that makes arrays, lists or heaps."""
    return _cached(function)


# In a kernel: widens an int32 cell or a constant, so that each function is compiled only once.
int64 = cast("Callable[[Any], int]", np.int64)
