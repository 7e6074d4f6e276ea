"""The recent small writes, from which a view can tell that it is still right."""

from collections import deque
from collections.abc import Mapping

import pyoxigraph as ox

from rdfreach.graph.snapshot import Version

MAX_QUADS = 25_000


class Journal:
    """It records nothing until `is_on` is set, so a store without views pays nothing."""

    def __init__(self) -> None:
        self.is_on = False
        self._entries: deque[tuple[Version, Version, Mapping[ox.Quad, bool]]] = deque()
        self._size = 0

    def record(self, before: Version, after: Version, changes: Mapping[ox.Quad, bool]) -> None:
        if not self.is_on or before == after:
            return
        self._entries.append((before, after, changes))
        self._size += len(changes)
        while self._size > MAX_QUADS:
            self._size -= len(self._entries.popleft()[2])

    def between(self, then: Version, now: Version) -> dict[ox.Quad, bool] | None:
        """Whether each quad written since `then` is present `now`. None if that is not known."""
        changes: dict[ox.Quad, bool] = {}
        for before, after, written in reversed(self._entries):
            if now == then or after != now:
                break
            for quad, present in written.items():
                changes.setdefault(quad, present)
            now = before
        return changes if now == then else None
