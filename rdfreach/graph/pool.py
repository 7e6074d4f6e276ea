"""The pool that keeps searches' scratch arrays between queries."""

import os
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class ScratchPool(Generic[T]):
    """Idle scratch memory of one shape, so that a short search need not allocate or clear it.

    A search gives back only what the next can use as it is. What it does not give back is freed.
    Threads and finalizers may share a pool: it takes no lock, since `pop` and `append` are atomic.
    """

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._idle: list[tuple[int, T]] = []

    def take(self, fits: Callable[[T], bool] | None = None) -> T | None:
        """The scratch that came back last, or None if there is none or it does not fit."""
        try:
            process, scratch = self._idle.pop()
        except IndexError:
            return None
        # Scratch from before a fork may lie in a file that the parent still writes to.
        return scratch if process == os.getpid() and (fits is None or fits(scratch)) else None

    def give_back(self, scratch: T) -> None:
        if len(self._idle) < self._capacity:
            self._idle.append((os.getpid(), scratch))
