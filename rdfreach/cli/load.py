"""`rdfreach load`"""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rdfreach.cli.messages import counted, progress_bar, say
from rdfreach.cli.opening import (
    Folder,
    MemoryLimit,
    Prefixes,
    bring_up_to_date,
    declare,
    declared_prefixes,
    open_for_writing,
    rdf_source,
)
from rdfreach.errors import ArgumentError, StoreError

if TYPE_CHECKING:
    from rdfreach.api.store import Store
    from rdfreach.io.report import LoadReport

_PROBLEMS_SHOWN = 10


def load(
    folder: Folder,
    files: Annotated[
        list[str] | None,
        typer.Argument(help="Files, folders, archives or URLs; - for stdin.", show_default=False),
    ] = None,
    format: Annotated[
        str | None, typer.Option(help="Such as turtle or nq. By default it is detected.")
    ] = None,
    graph: Annotated[str | None, typer.Option(metavar="IRI", help="Load into this graph.")] = None,
    base_iri: Annotated[str | None, typer.Option(metavar="IRI", help="For relative IRIs.")] = None,
    lenient: Annotated[bool, typer.Option("--lenient", help="Skip bad statements.")] = False,
    encoding: Annotated[str | None, typer.Option(help="If the files are not UTF-8.")] = None,
    endpoint: Annotated[
        str | None, typer.Option(metavar="URL", help="Copy from a SPARQL endpoint.")
    ] = None,
    predicate: Annotated[
        list[str] | None, typer.Option(metavar="IRI", help="Copy only this. May be repeated.")
    ] = None,
    remote_graph: Annotated[
        str | None, typer.Option(metavar="IRI", help="The endpoint's graph to copy.")
    ] = None,
    page_size: Annotated[
        int | None, typer.Option(min=1, help="Triples to ask for at once.")
    ] = None,
    memory_limit: MemoryLimit = None,
    prefix: Prefixes = None,
) -> None:
    """Add RDF to a store folder, which is made if need be. All of it is loaded, or none."""
    from rdfreach.api.arguments import absolute_iri, graph_name

    if bool(files) == (endpoint is not None):
        raise ArgumentError("name the store folder, and then the files to load or an --endpoint")
    if endpoint is None and (predicate or remote_graph or page_size):
        raise ArgumentError("--predicate, --remote-graph and --page-size go with --endpoint")
    if endpoint is not None and (format or base_iri or encoding):
        raise ArgumentError("--format, --base-iri and --encoding go with files, not --endpoint")
    start, prefixes = time.monotonic(), declared_prefixes(prefix)
    with _open_or_make(folder, memory_limit) as store:
        known = store.prefixes | prefixes  # declared only once the load has succeeded
        target = None if graph is None else graph_name(graph, known)
        before = len(store)
        with progress_bar() as show:

            def progress(done: int, total: int | None) -> None:
                if done == total:
                    show("Indexing", 0, None)
                else:
                    show("Loading", done, total)

            if endpoint is not None:
                report = store.load_endpoint(
                    endpoint,
                    predicates=predicate and [f"<{absolute_iri(p, known)}>" for p in predicate],
                    remote_graph=remote_graph and f"<{absolute_iri(remote_graph, known)}>",
                    graph=target,
                    page_size=page_size,
                    lenient=lenient,
                    progress=progress,
                )
            else:
                sources = list(map(rdf_source, files or ()))
                report = store.load(
                    sources[0] if len(sources) == 1 else sources,
                    format,
                    graph=target,
                    base_iri=base_iri,
                    lenient=lenient,
                    encoding=encoding,
                    progress=progress,
                )
            declare(store, prefixes)
            bring_up_to_date(store)
            after = len(store)
    _say_what_was_left_out(report)
    added, seconds = counted(after - before, "new triple"), time.monotonic() - start
    say(f"Loaded {added} in {seconds:.1f} s; {folder} holds {after:,}.")


@contextmanager
def _open_or_make(folder: str, memory_limit: str | None) -> "Iterator[Store]":
    """A failed first load leaves no store, for an empty one would answer "no" to everything."""
    is_new, is_needless = not Path(folder).expanduser().exists(), False
    try:
        with open_for_writing(folder, must_exist=False, memory_limit=memory_limit) as store:
            try:
                yield store
            except BaseException:
                is_needless = is_new and not store
                raise
    finally:
        if is_needless:
            from rdfreach.storage.destroying import destroy

            with suppress(StoreError):  # someone else has opened it since
                destroy(folder)


def _say_what_was_left_out(report: "LoadReport") -> None:
    if report.ignored:
        names = ", ".join(report.ignored[:_PROBLEMS_SHOWN])
        rest = ", …" * (len(report.ignored) > _PROBLEMS_SHOWN)
        say(f"Passed over {counted(len(report.ignored), 'file')} with no RDF: {names}{rest}")
    if report.skipped:
        say(f"Skipped {counted(report.skipped, 'bad statement')}:")
    for problem in report.problems[:_PROBLEMS_SHOWN]:
        say(f"  {problem}" if report.skipped else f"warning: {problem}")
    if len(report.problems) > _PROBLEMS_SHOWN:
        say(f"  … and {max(report.skipped, len(report.problems)) - _PROBLEMS_SHOWN:,} more")
