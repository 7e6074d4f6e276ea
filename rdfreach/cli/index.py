"""`rdfreach index`"""

import time
from typing import Annotated

import typer

from rdfreach.cli.messages import progress_bar, say, size_text
from rdfreach.cli.opening import Folder, Prefixes, Timeout, declare, open_for_writing
from rdfreach.errors import ArgumentError


def index(
    folder: Folder,
    kind: Annotated[
        str, typer.Argument(help="Such as 2hop, landmark, local or sketch.", show_default=False)
    ],
    drop: Annotated[bool, typer.Option("--drop", help="Remove the index instead.")] = False,
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="PREDICATE", help="Cover only this. May be repeated."),
    ] = None,
    memory_limit: Annotated[
        str | None, typer.Option(metavar="SIZE", help="The most to take, such as 512MB.")
    ] = None,
    landmarks: Annotated[
        int | None, typer.Option(min=1, help="How many, for landmark and local.")
    ] = None,
    timeout: Timeout = None,
    prefix: Prefixes = None,
) -> None:
    """Build an optional index and keep it in the store folder, or drop one."""
    if drop and (label or memory_limit or landmarks or timeout is not None):
        raise ArgumentError("--drop removes the whole index, and takes no options of a build")
    start = time.monotonic()
    with open_for_writing(folder) as store:
        declare(store, prefix)
        if drop:
            was_there = kind in store.info()["indexes"]
            store.drop_index(kind)
            say(f"Dropped the {kind} index." if was_there else f"{folder} has no {kind} index.")
            return
        labels = [store.term(name, predicate=True) for name in label] if label else None
        with progress_bar() as show:
            store.build_index(
                kind, labels, memory_limit, show, landmarks=landmarks, timeout=timeout
            )
        facts = store.info()["indexes"][kind]
    summary = ", ".join(filter(None, (size_text(facts["bytes"]), facts.get("detail"))))
    say(f"Built the {kind} index in {time.monotonic() - start:.1f} s: {summary}.")
