"""The one kind of cache: a mapping with a fixed number of entries, owned by what it is about.

What is derived from a snapshot goes in `Snapshot.memo`, and so lives no longer than the snapshot.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Cache(OrderedDict[Hashable, Any]):
    """Evicts the oldest entry when full; `get_or_make` renews an entry. Threads may share it."""

    def __init__(self, capacity: int) -> None:
        super().__init__()
        self._capacity = capacity
        self._mutex = threading.Lock()

    def keep(self, key: Hashable, value: Any) -> None:
        with self._mutex:
            self[key] = value
            if len(self) > self._capacity:
                self.popitem(last=False)

    def get_or_make(self, key: Hashable, make: Callable[[], T]) -> T:
        """The value of `key`, which is `make()` the first time. Two threads may both make it."""
        with self._mutex:
            if key in self:
                self.move_to_end(key)
                return self[key]
        self.keep(key, value := make())
        return value
