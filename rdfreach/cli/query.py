"""`rdfreach query` and `rdfreach update`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rdfreach.cli.messages import counted, say
from rdfreach.cli.opening import (
    Folder,
    Prefixes,
    Source,
    Timeout,
    open_for_reading,
    open_for_writing,
    request_text,
)
from rdfreach.cli.results import ResultFormat, write_result
from rdfreach.errors import ArgumentError

if TYPE_CHECKING:
    from rdfreach.store.sparql import SparqlOptions

Text = Annotated[
    str | None,
    typer.Argument(metavar="[SPARQL]", help="The text; - for stdin.", show_default=False),
]
File = Annotated[Path | None, typer.Option("--file", "-f", help="Read the text from this file.")]
Encoding = Annotated[str | None, typer.Option(help="If that file is not UTF-8.")]


def query(
    source: Source,
    text: Text = None,
    file: File = None,
    format: Annotated[
        ResultFormat, typer.Option(help="How to write the result.")
    ] = ResultFormat.TABLE,
    explain: Annotated[bool, typer.Option("--explain", help="Show the plan; run nothing.")] = False,
    analyze: Annotated[
        bool, typer.Option("--analyze", help="Run, and show the plan with real rows and times.")
    ] = False,
    strategy: Annotated[str, typer.Option(help="An algorithm by name, or native.")] = "auto",
    union: Annotated[
        bool, typer.Option("--union", help="Make the default graph the union of all graphs.")
    ] = False,
    timeout: Timeout = None,
    encoding: Encoding = None,
    prefix: Prefixes = None,
) -> None:
    """Run a SPARQL query, which may use PATH, CONNECT and the reach: functions."""
    sparql = request_text(text, file, encoding)
    with open_for_reading(source, prefix) as store:
        options: SparqlOptions = {
            "timeout": timeout,
            "strategy": strategy,
            "use_default_graph_as_union": union,
        }
        try:
            if explain or analyze:
                print(store.explain(sparql, analyze=analyze, **options))
            else:
                write_result(store.query(sparql, **options), format, store.prefixes)
        except RuntimeError as error:  # Oxigraph's, for an unknown function or a failing SERVICE
            raise ArgumentError(str(error)) from None


def update(
    folder: Folder,
    text: Text = None,
    file: File = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
) -> None:
    """Run a SPARQL update. All of it happens, or none."""
    sparql = request_text(text, file, encoding)
    with open_for_writing(folder) as store:
        before = len(store)
        try:
            store.update(sparql, timeout=timeout)
        except RuntimeError as error:
            raise ArgumentError(str(error)) from None
        after = len(store)
    say(f"{folder} holds {counted(after, 'triple')} ({after - before:+,}).")
