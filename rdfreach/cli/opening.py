"""The arguments that commands share, and opening the store that they name."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rdfreach.cli.messages import progress_bar
from rdfreach.errors import ArgumentError, LoadError, StoreError

if TYPE_CHECKING:
    from rdfreach.store import Store

Source = Annotated[
    str, typer.Argument(metavar="STORE", help="A store folder, or an RDF file.", show_default=False)
]
Folder = Annotated[str, typer.Argument(metavar="STORE", help="A store folder.", show_default=False)]
Prefixes = Annotated[
    list[str] | None,
    typer.Option("--prefix", metavar="NAME=IRI", help="Declare a prefix. May be repeated."),
]
Timeout = Annotated[
    float | None, typer.Option(min=0, metavar="SECONDS", help="Give up after this.")
]
MemoryLimit = Annotated[
    str | None, typer.Option(metavar="SIZE", help="The most memory to take, such as 512MB.")
]
Graphs = Annotated[
    list[str] | None,
    typer.Option("--graph", metavar="IRI", help="Search this named graph; 'union' for all graphs."),
]


def open_for_reading(source: str, prefixes: list[str] | None = None) -> "Store":
    """A folder is opened read-only, so that several commands can share it."""
    from rdfreach.store import Store

    if Path(source).is_dir():
        store = Store(source, read_only=True)
    elif source == "-" or "://" in source or Path(source).exists():
        store = Store()
        with progress_bar() as show:
            store.load(
                sys.stdin.buffer if source == "-" else source,
                progress=lambda done, total: show("Reading", done, total),
            )
    else:
        raise StoreError(f"There is no store or file at {source}. `rdfreach load` makes a store.")
    declare(store, prefixes)
    return store


def open_for_writing(
    folder: str, must_exist: bool = True, memory_limit: str | None = None
) -> "Store":
    from rdfreach.store import Store

    if must_exist and not Path(folder).exists():
        raise StoreError(f"There is no store at {folder}. `rdfreach load` makes one.")
    return Store(folder, memory_limit=memory_limit)


def declare(store: "Store", prefixes: list[str] | None) -> None:
    for declaration in prefixes or ():
        name, equals, namespace = declaration.partition("=")
        if not equals:
            raise ArgumentError(f"--prefix takes NAME=IRI, not {declaration!r}")
        store.bind(name.removesuffix(":"), namespace.strip("<>"))


def graph_choice(graphs: list[str] | None) -> list[str] | str | None:
    return "union" if graphs and "union" in graphs else graphs or None


def request_text(text: str | None, file: Path | None, encoding: str | None) -> str:
    """A query or update: given on the command line, or in a file, or on stdin as `-`."""
    from rdfreach.storage.text import read_text

    if (text is None) == (file is None):
        raise ArgumentError("name the store, and then give either the SPARQL text or -f FILE")
    if text == "-" or file == Path("-"):
        return read_text(sys.stdin.buffer.read(), encoding)
    if text is None:
        assert file is not None
        return read_text(file, encoding)
    if text.endswith((".rq", ".ru", ".sparql")) and "{" not in text:
        raise LoadError(f"{text} looks like the name of a file. Write -f {text}")
    return text
