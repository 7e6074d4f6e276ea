"""The context of a bulk build: its scratch folder, memory budget, cancellation and progress."""

import logging
import shutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, TypeVar

from rdfreach.errors import Error, StoreError
from rdfreach.progress import Progress
from rdfreach.storage.files import failure, remove

T = TypeVar("T")
Check: TypeAlias = Callable[[], None]

_POLL_SECONDS = 0.05
_SECONDS_BETWEEN_NEWS = 15
# A chunk's rows pass through a dozen NumPy temporaries.
_LIMIT_PER_CHUNK_ROW = 1024
_CHUNK_ROWS = (1 << 16, 1 << 20)


@dataclass(frozen=True)
class Job:
    """One bulk build's folder, memory limit and callbacks."""

    folder: Path
    memory_limit: int
    on_check: Check | None = None
    on_progress: Progress | None = None

    @property
    def chunk_rows(self) -> int:
        """How many rows Python holds at a time."""
        least, most = _CHUNK_ROWS
        return min(max(self.memory_limit // _LIMIT_PER_CHUNK_ROW, least), most)

    def check(self) -> None:
        if self.on_check is not None:
            self.on_check()

    def report(self, what: str, done: int, total: int) -> None:
        self.check()
        if self.on_progress is not None:
            self.on_progress(what, min(done, total), total)

    def watch(
        self, work: Callable[[], T], cancel: Callable[[], object], poll: Check | None = None
    ) -> T:
        """Run foreign code in a thread, so that a timeout or Ctrl-C can `cancel` it."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(work)
            try:
                while not wait([running], _POLL_SECONDS).done:
                    (poll or self.check)()
            finally:
                # Again and again: work that has not quite begun misses the first.
                while not running.done():
                    cancel()
                    wait([running], _POLL_SECONDS)
            return running.result()


def logging_progress() -> Progress:
    """A progress function that logs, for long work that the caller's own does not cover."""
    latest = time.monotonic()

    def report(what: str, done: int, total: int) -> None:
        nonlocal latest
        if time.monotonic() - latest >= _SECONDS_BETWEEN_NEWS:
            latest = time.monotonic()
            logging.getLogger("rdfreach").info("%s: %d%%", what, 100 * done // max(total, 1))

    return report


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """An empty folder that goes with the block, as does whatever a killed build left in it."""
    remove(folder)
    try:
        with explaining_disk(folder.parent):
            folder.mkdir(parents=True)
            yield folder.absolute()
    finally:
        remove(folder)


@contextmanager
def explaining_disk(folder: Path) -> Iterator[None]:
    try:
        yield
    except Error:
        raise
    except OSError as error:
        raise failure(f"build in {folder}", error) from error


def require_space(folder: Path, needed: int) -> None:
    free = shutil.disk_usage(folder).free
    if free < needed:
        raise StoreError(
            f"This build needs about {needed / 1e6:,.0f} MB of disk in {folder.parent}, "
            f"and {free / 1e6:,.0f} MB are free. Make room, or build on another disk."
        )
