"""The size of a thread's stack, and a larger one for work that needs it.

Oxigraph recurses over what it parses, and an overflow there ends the process. Linux gives a thread
8 MB, but Windows about 2 MB, and a program that starts threads may give them less.
"""

import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")

USUAL_BYTES = 8 << 20
_LARGE_BYTES = 32 << 20
_ASSUMED_BYTES = 512 << 10  # where the system does not say
_ATTRIBUTE_BYTES = 256  # more than any pthread_attr_t

_starting = threading.Lock()


class _Thread(threading.local):
    def __init__(self) -> None:
        self.stack_bytes: int | None = None
        self.caller = threading.get_ident()


_thread = _Thread()


def caller_ident() -> int:
    """This thread's identifier or, under `on_large_stack`, that of the one that waits for it."""
    return _thread.caller


def stack_bytes() -> int:
    if _thread.stack_bytes is None:
        try:
            _thread.stack_bytes = _measured() or _ASSUMED_BYTES
        except (AttributeError, ImportError, OSError):
            _thread.stack_bytes = _ASSUMED_BYTES
    return _thread.stack_bytes


def has_small_stack() -> bool:
    return stack_bytes() < USUAL_BYTES * 7 // 8  # a main thread's environment takes a little


def on_large_stack(work: Callable[[], T], cancel: Callable[[], object] | None = None) -> T:
    """Run `work` in a thread of its own, as if in this one: it shares this thread's locks.

    On Ctrl-C, `cancel` is called and the work is still awaited.
    """
    results: list[T] = []
    errors: list[BaseException] = []
    caller, done = caller_ident(), threading.Event()

    def run() -> None:
        _thread.caller, _thread.stack_bytes = caller, _LARGE_BYTES
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    with _starting:
        before = threading.stack_size(_LARGE_BYTES)
        try:
            threading.Thread(target=run, name="rdfreach-large-stack").start()
        finally:
            threading.stack_size(before)
    try:
        done.wait()
    except BaseException:
        if cancel is not None:
            cancel()
        done.wait()
        raise
    if errors:
        raise errors.pop()
    return results.pop()


def _measured() -> int:
    import ctypes

    if sys.platform == "win32":
        low, high = ctypes.c_size_t(), ctypes.c_size_t()
        ctypes.WinDLL("kernel32").GetCurrentThreadStackLimits(ctypes.byref(low), ctypes.byref(high))
        return high.value - low.value
    libc: Any = ctypes.CDLL(None)
    libc.pthread_self.restype = ctypes.c_void_p
    me = ctypes.c_void_p(libc.pthread_self())
    if sys.platform == "darwin":
        libc.pthread_get_stacksize_np.restype = ctypes.c_size_t
        return libc.pthread_get_stacksize_np(me)
    attributes, size = (ctypes.c_uint64 * (_ATTRIBUTE_BYTES // 8))(), ctypes.c_size_t()
    if libc.pthread_getattr_np(me, attributes) == 0:
        libc.pthread_attr_getstacksize(attributes, ctypes.byref(size))
        libc.pthread_attr_destroy(attributes)
    return size.value
