"""The arguments that commands share, and opening the store that they name."""

import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated

import typer

from rdfreach.cli.messages import progress_bar, say
from rdfreach.errors import ArgumentError, LoadError, StoreError
from rdfreach.names.languages import DEFAULT_LANGUAGE

if TYPE_CHECKING:
    from rdfreach.api.store import Store
    from rdfreach.graph.terms import Term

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
Language = Annotated[str, typer.Option(metavar="TAG", help="Show labels in this language.")]
Graphs = Annotated[
    list[str] | None,
    typer.Option("--graph", metavar="IRI", help="Search this named graph; 'union' for all graphs."),
]
Views = Annotated[
    list[str] | None,
    typer.Option("--view", metavar="NAME", help="Have just this view on. May be repeated."),
]
NoViews = Annotated[bool, typer.Option("--no-views", help="See only the stored triples.")]


def open_for_reading(
    source: str,
    prefixes: list[str] | None = None,
    memory_limit: str | None = None,
    language: str = DEFAULT_LANGUAGE,
    needs_oxigraph: bool = False,
) -> "Store":
    """A folder is opened read-only, so that several commands can share it.

    A large file is read into the snapshot alone, unless the command `needs_oxigraph`.
    """
    from rdfreach.api.store import Store

    declared = declared_prefixes(prefixes)
    if is_folder(source):
        store = Store(source, read_only=True, memory_limit=memory_limit, language=language)
    else:
        store = Store(memory_limit=memory_limit, language=language)
        if not needs_oxigraph:
            from rdfreach.api import internals

            internals.defer_filling(store)
        read_into(store, source)
    declare(store, declared)
    return store


def is_folder(source: str) -> bool:
    """False for RDF to be read: a file, a URL, or `-` for stdin."""
    if source != "-" and "://" not in source and not Path(source).exists():
        raise StoreError(f"There is no store or file at {source}. `rdfreach load` makes a store.")
    return Path(source).is_dir()


def read_into(store: "Store", source: str) -> None:
    with progress_bar() as show:
        try:
            report = store.load(rdf_source(source), progress=partial(show, "Reading"))
        except LoadError as error:
            if "--context" not in str(error) and "--header" not in str(error):
                raise
            raise LoadError(f"{error} Do that with `rdfreach load`, and use its store.") from None
    for problem in report.problems:
        say(f"warning: {problem}")
    for view in report.views:
        say(f"This is an ontology, so the {view} view is on unless --view or --no-views is given.")


def rdf_source(name: str) -> str | IO[bytes]:
    return sys.stdin.buffer if name == "-" else name


def open_for_writing(
    folder: str, must_exist: bool = True, memory_limit: str | int | None = None
) -> "Store":
    from rdfreach.api.store import Store

    if Path(folder).is_file():
        raise StoreError(
            f"{folder} is a file, and this command needs a store folder as its first argument."
            f" `rdfreach load kg.db {folder}` makes one."
        )
    if must_exist and not Path(folder).exists():
        raise StoreError(f"There is no store at {folder}. `rdfreach load` makes one.")
    return Store(folder, memory_limit=memory_limit)


def bring_up_to_date(store: "Store") -> None:
    """Commands that only read cannot save what they build, so a writer builds it for them."""
    from rdfreach.api import internals

    internals.bring_up_to_date(store)


def declared_prefixes(declarations: list[str] | None) -> dict[str, str]:
    from rdfreach.io.prefixes import check_prefix

    prefixes = {}
    for declaration in declarations or ():
        name, equals, namespace = declaration.partition("=")
        if not equals:
            raise ArgumentError(f"--prefix takes NAME=IRI, not {declaration!r}")
        name, namespace = name.removesuffix(":"), namespace.strip("<>")
        check_prefix(name, namespace)
        prefixes[name] = namespace
    return prefixes


def declare(store: "Store", prefixes: Mapping[str, str]) -> None:
    for name, namespace in prefixes.items():
        store.bind(name, namespace)


def view_choice(names: list[str] | None, no_views: bool) -> list[str] | None:
    """None leaves the store's own views on."""
    if names and no_views:
        raise ArgumentError("give --view or --no-views, not both")
    return [] if no_views else names or None


def use_views(store: "Store", names: list[str] | None) -> None:
    from rdfreach.api import internals

    if names is not None:
        internals.use_views(store, names)


def graph_choice(graphs: list[str] | None) -> list[str] | str | None:
    return "union" if graphs and "union" in graphs else graphs or None


def label_choice(
    store: "Store", names: list[str] | None, graphs: list[str] | None = None
) -> "list[Term] | None":
    graph = graph_choice(graphs)
    return [store.term(name, predicate=True, graph=graph) for name in names] if names else None
