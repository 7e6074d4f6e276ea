"""Progress and messages, which go to stderr, and exit codes."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rdfreach.printable import printable

NOTHING_FOUND = 1
ERROR = 2


def say(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def say_if_any(message: str | None) -> None:
    if message is not None:
        say(message)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def size_text(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 1000:
            return f"{size:.{0 if unit == 'bytes' else 1}f} {unit}"
        size /= 1000
    return f"{size:.1f} TB"


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int | None], None]]:
    """Gives a function of (what, done, total). It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        stage: dict[str, int] = {}

        def show(what: str, done: int, total: int | None) -> None:
            if what not in stage:
                for task in bar.task_ids:
                    bar.remove_task(task)
                stage.clear()
                stage[what] = bar.add_task(what, total=total)
            bar.update(bar.task_ids[0], completed=done, total=total)

        yield show
