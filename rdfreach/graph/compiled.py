"""How kernels are compiled. Importing this module imports numba."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first call. The function may not allocate, so no references are counted."""
    return cast("Callable[P, R]", numba.njit(cache=True, nogil=True, _nrt=False)(function))


def kernel_helper(function: Callable[P, R]) -> Callable[P, R]:
    """A small function for kernels only: LLVM inlines it, and Python cannot call it."""
    compile_inline = numba.njit(
        _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
    )
    return cast("Callable[P, R]", compile_inline(function))


def kernel_allocating(function: Callable[P, R]) -> Callable[P, R]:
    """Like `kernel`, for a function that makes arrays, lists or heaps."""
    return cast("Callable[P, R]", numba.njit(cache=True, nogil=True)(function))


# In a kernel: widens an int32 cell or a constant, so that each function is compiled only once.
int64 = cast("Callable[[Any], int]", np.int64)
