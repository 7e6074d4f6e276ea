"""The lock of an open store: many readers or one writer."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rdfreach.errors import StoreError
from rdfreach.stacks import caller_ident


class ReadWriteLock:
    """A readers-writer lock.

    `with lock:` reads. A thread that holds it either way may read again.

    A waiting writer goes before new readers, and the readers that waited for it go before the
    next writer, so neither kind starves.
    """

    def __init__(self) -> None:
        self._mutex = threading.Lock()
        self._changed = threading.Condition(self._mutex)
        self._readers: dict[int, int] = {}
        self._writer: int | None = None
        self._waiting_writers = 0
        self._waiting_readers = 0
        self._overdue_readers = 0
        self.writes = 0

    def __enter__(self) -> None:
        me = caller_ident()
        with self._mutex:
            depth = self._readers.get(me, 0)
            is_contended = self._writer is not None or self._waiting_writers
            if is_contended and not depth and self._writer != me:
                self._wait_for_one_write()
            self._readers[me] = depth + 1

    def __exit__(self, *_: object) -> None:
        me = caller_ident()
        with self._mutex:
            if depth := self._readers.pop(me) - 1:
                self._readers[me] = depth
            elif self._waiting_writers:
                self._changed.notify_all()

    def _wait_for_one_write(self) -> None:
        writes = self.writes
        self._waiting_readers += 1
        try:
            self._changed.wait_for(
                lambda: self._writer is None and (self.writes > writes or not self._waiting_writers)
            )
        finally:
            self._waiting_readers -= 1
            if self.writes > writes:
                self._overdue_readers -= 1
            self._changed.notify_all()

    @contextmanager
    def writing(self) -> Iterator[None]:
        me = caller_ident()
        with self._mutex:
            if me in self._readers or self._writer == me:
                raise StoreError("A store cannot be changed or closed from inside a call to it.")
            self._waiting_writers += 1
            try:
                self._changed.wait_for(
                    lambda: self._writer is None and not self._readers and not self._overdue_readers
                )
                self._writer = me
            finally:
                self._waiting_writers -= 1
                self._changed.notify_all()
        try:
            yield
        finally:
            with self._mutex:
                self._writer = None
                self.writes += 1
                self._overdue_readers = self._waiting_readers
                self._changed.notify_all()
