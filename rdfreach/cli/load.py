"""`rdfreach load`"""

import sys
import time
from typing import TYPE_CHECKING, Annotated

import typer

from rdfreach.cli.messages import counted, progress_bar, say
from rdfreach.cli.opening import Folder, MemoryLimit, Prefixes, declare, open_for_writing
from rdfreach.errors import ArgumentError

if TYPE_CHECKING:
    from rdfreach.storage.report import LoadReport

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
    if bool(files) == (endpoint is not None):
        raise ArgumentError("name the store folder, and then the files to load or an --endpoint")
    if endpoint is None and (predicate or remote_graph or page_size):
        raise ArgumentError("--predicate, --remote-graph and --page-size go with --endpoint")
    start = time.monotonic()
    with open_for_writing(folder, must_exist=False, memory_limit=memory_limit) as store:
        declare(store, prefix)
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
                    predicates=predicate,
                    remote_graph=remote_graph,
                    graph=graph,
                    page_size=page_size,
                    lenient=lenient,
                    progress=progress,
                )
            else:
                sources = [sys.stdin.buffer if name == "-" else name for name in files or ()]
                report = store.load(
                    sources[0] if len(sources) == 1 else sources,
                    format,
                    graph=graph,
                    base_iri=base_iri,
                    lenient=lenient,
                    encoding=encoding,
                    progress=progress,
                )
            store._core.bring_up_to_date()
            after = len(store)
    _say_what_was_left_out(report)
    added, seconds = counted(after - before, "new triple"), time.monotonic() - start
    say(f"Loaded {added} in {seconds:.1f} s; {folder} holds {after:,}.")


def _say_what_was_left_out(report: "LoadReport") -> None:
    if report.ignored:
        names = ", ".join(report.ignored[:_PROBLEMS_SHOWN])
        say(f"Passed over {counted(len(report.ignored), 'file')} that are not RDF: {names}")
    if report.skipped:
        say(f"Skipped {counted(report.skipped, 'bad statement')}:")
        for problem in report.problems[:_PROBLEMS_SHOWN]:
            say(f"  {problem}")
        if report.skipped > _PROBLEMS_SHOWN:
            say(f"  … and {report.skipped - _PROBLEMS_SHOWN:,} more")
