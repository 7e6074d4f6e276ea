"""`rdfreach view`"""

import time
from typing import Annotated, Any

import typer

from rdfreach.cli.messages import counted, say
from rdfreach.cli.opening import (
    Folder,
    MemoryLimit,
    Prefixes,
    Timeout,
    declare,
    declared_prefixes,
    open_for_reading,
    open_for_writing,
)
from rdfreach.cli.query import Encoding, File, request_text
from rdfreach.errors import ArgumentError
from rdfreach.printable import printable


def view(
    folder: Folder,
    name: Annotated[
        str | None,
        typer.Argument(
            help="owl, wikidata, reified, or a name of your own. With none, list the views.",
            show_default=False,
        ),
    ] = None,
    text: Annotated[
        str | None,
        typer.Argument(metavar="[QUERY]", help="A CONSTRUCT; - for stdin.", show_default=False),
    ] = None,
    drop: Annotated[bool, typer.Option("--drop", help="Remove the view instead.")] = False,
    file: File = None,
    encoding: Encoding = None,
    timeout: Timeout = None,
    prefix: Prefixes = None,
    memory_limit: MemoryLimit = None,
) -> None:
    """Turn a view on for a store folder, so that every query, path and connection sees it."""
    has_query = text is not None or file is not None
    if name is None:
        if drop or has_query:
            raise ArgumentError("name the view after the folder")
        _list_views(folder, memory_limit)
        return
    if drop and has_query:
        raise ArgumentError("--drop removes the view named, and takes no query")
    query = request_text(text, file, encoding) if has_query else None
    start, prefixes = time.monotonic(), declared_prefixes(prefix)
    with open_for_writing(folder, memory_limit=memory_limit) as store:
        if drop:
            from rdfreach.api.internals import views_on

            was_there = name in views_on(store)
            store.drop_view(name)
            say(f"Dropped the view {name}." if was_there else f"{folder} has no view {name}.")
            return
        declare(store, prefixes)
        store.create_view(name, query, timeout=timeout)
        facts = store.info()
    seconds = time.monotonic() - start
    say(f"The view {name} is on: {view_summary(facts['views'][name])}, in {seconds:.1f} s.")
    for kind, index in facts["indexes"].items():
        if index.get("views") not in (None, list(facts["views"])) or index["state"] == "stale":
            say(f"The {kind} index does not cover it. `rdfreach index {folder} {kind}` renews it.")


def view_summary(facts: dict[str, Any]) -> str:
    return facts.get("error") or counted(facts["triples"], "derived triple")


def _list_views(folder: str, memory_limit: str | None) -> None:
    with open_for_reading(folder, memory_limit=memory_limit) as store:
        views = store.info()["views"]
    for name, facts in views.items():
        print(f"{name}: {view_summary(facts)}")
        for line in (facts["query"] or "").strip().splitlines():
            print("  " + printable(line.expandtabs(4)))
    if not views:
        say(f"{folder} has no views.")
