"""The time limit of one request."""

import copy
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rdfreach.errors import ArgumentError, QueryTimeoutError

_SECONDS_BETWEEN_CHECKS = 0.05


class Deadline:
    """Long work calls `check` every few milliseconds.

    Kernels return to Python to do so, which also lets Ctrl-C through.
    """

    __slots__ = ("_end", "seconds")

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not (isinstance(seconds, int | float) and seconds >= 0):
            raise ArgumentError(f"timeout must be a number of seconds, not {seconds!r}")
        self.seconds = seconds
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise QueryTimeoutError(f"no answer within the timeout of {self.seconds} s")

    def remaining(self) -> float:
        """The seconds left, which may be infinite."""
        return max(0.0, self._end - time.monotonic())

    def branch(self) -> "Deadline":
        """The same limit, to be cancelled on its own."""
        return copy.copy(self)

    def cancel(self) -> None:
        """Make the next `check` fail, in whichever thread."""
        self._end = -math.inf


@contextmanager
def holding(mutex: "threading.Lock | threading.RLock", deadline: Deadline) -> Iterator[None]:
    """Hold a mutex, waiting for it no longer than the deadline allows."""
    while not mutex.acquire(timeout=_SECONDS_BETWEEN_CHECKS):
        deadline.check()
    try:
        yield
    finally:
        mutex.release()
