"""`rdfreach export`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from rdfreach.cli.opening import Source, open_for_reading
from rdfreach.errors import UnknownTermError


def export(
    source: Source,
    output: Annotated[
        Path | None,
        typer.Argument(
            help="Such as data.ttl or all.nq.gz. By default, stdout.", show_default=False
        ),
    ] = None,
    format: Annotated[
        str | None, typer.Option(help="By default that of the file's name, or N-Quads.")
    ] = None,
    graph: Annotated[str | None, typer.Option(metavar="IRI", help="Only this graph.")] = None,
) -> None:
    """Write a store's data as RDF."""
    from rdfreach.api.arguments import graph_name

    with open_for_reading(source, needs_oxigraph=True) as store:
        if graph is not None and not store.contains_named_graph(graph_name(graph, store.prefixes)):
            raise UnknownTermError(f"No graph in the store is called {graph!r}.")
        if output is None or output == Path("-"):
            store.dump(sys.stdout.buffer, format or "nquads", from_graph=graph)
        else:
            store.dump(output, format, from_graph=graph)
