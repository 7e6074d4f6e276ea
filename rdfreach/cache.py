"""A small cache with a fixed number of entries."""

import threading
from collections.abc import Hashable
from typing import Any


class Cache(dict[Hashable, Any]):
    """Forgets the oldest entry when full. Threads may share it."""

    def __init__(self, capacity: int) -> None:
        super().__init__()
        self._capacity = capacity
        self._mutex = threading.Lock()

    def keep(self, key: Hashable, value: Any) -> None:
        with self._mutex:
            if len(self) >= self._capacity:
                del self[next(iter(self))]
            self[key] = value
