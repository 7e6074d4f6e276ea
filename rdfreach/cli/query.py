"""`rdfreach query` and `rdfreach update`"""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rdfreach.cli.hints import view_hint
from rdfreach.cli.messages import counted, say
from rdfreach.cli.network import Headers, set_headers
from rdfreach.cli.opening import (
    Folder,
    MemoryLimit,
    NoViews,
    Prefixes,
    Source,
    Timeout,
    Views,
    open_for_reading,
    open_for_writing,
    use_views,
    view_choice,
)
from rdfreach.cli.results import ResultFormat, write_result
from rdfreach.errors import ArgumentError, LoadError, QuerySyntaxError

if TYPE_CHECKING:
    from rdfreach.api.store import Store

Text = Annotated[
    str | None,
    typer.Argument(metavar="[SPARQL]", help="The text; - for stdin.", show_default=False),
]
File = Annotated[Path | None, typer.Option("--file", "-f", help="Read the text from this file.")]
Encoding = Annotated[str | None, typer.Option(help="If that file is not UTF-8.")]

_NAMES_GRAPHS = re.compile(r"\b(GRAPH|FROM)\b", re.IGNORECASE)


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
    memory_limit: MemoryLimit = None,
    view: Views = None,
    no_views: NoViews = False,
    header: Headers = None,
) -> None:
    """Run a SPARQL query, which may use PATH, CONNECT and the reach: functions."""
    from rdfreach.api.internals import has_only_named_graphs
    from rdfreach.api.results import was_empty

    if source == "-" and _is_on_stdin(text, file):
        raise ArgumentError("the data and the query cannot both come from stdin")
    sparql = request_text(text, file, encoding)
    views = view_choice(view, no_views)
    with (
        open_for_reading(source, prefix, memory_limit) as store,
        _explaining(store, sparql, is_update=False),
    ):
        use_views(store, views)
        set_headers(store, header)
        options: dict[str, Any] = {
            "timeout": timeout,
            "strategy": strategy,
            "use_default_graph_as_union": union,
        }
        if explain or analyze:
            print(store.explain(sparql, analyze=analyze, **options))
            return
        write_result(result := store.query(sparql, **options), format, store)
        hint = view_hint(store, "union" if union else None, sparql=sparql)
        if views is None and hint and was_empty(result, lambda: store.query(sparql, **options)):
            say(hint)
        if not union and _NAMES_GRAPHS.search(sparql) is None and has_only_named_graphs(store):
            say("The default graph is empty. To query the named graphs, add --union.")


def update(
    folder: Folder,
    text: Text = None,
    file: File = None,
    timeout: Timeout = None,
    encoding: Encoding = None,
    memory_limit: MemoryLimit = None,
    header: Headers = None,
) -> None:
    """Run a SPARQL update. All of it happens, or none."""
    sparql = request_text(text, file, encoding)
    with (
        open_for_writing(folder, memory_limit=memory_limit) as store,
        _explaining(store, sparql, is_update=True),
    ):
        set_headers(store, header)
        before = len(store)
        store.update(sparql, timeout=timeout)
        after = len(store)
    say(f"{folder} holds {counted(after, 'triple')} ({after - before:+,}).")


def _is_on_stdin(text: str | None, file: Path | None) -> bool:
    return text == "-" or file == Path("-")


def request_text(text: str | None, file: Path | None, encoding: str | None) -> str:
    """A query or update: given on the command line, or in a file, or on stdin as `-`."""
    from rdfreach.io.text import read_text

    if (text is None) == (file is None):
        raise ArgumentError("name the store, and then give either the SPARQL text or -f FILE")
    if _is_on_stdin(text, file):
        return read_text(sys.stdin.buffer.read(), encoding)
    if text is None:
        assert file is not None
        return read_text(file, encoding)
    if text.endswith((".rq", ".ru", ".sparql")) and "{" not in text:
        raise LoadError(f"{text} looks like the name of a file. Write -f {text}")
    return text


@contextmanager
def _explaining(store: "Store", text: str, is_update: bool) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # an unknown function, or a failing SERVICE
        raise ArgumentError(str(error)) from None
    except QuerySyntaxError:
        from rdfreach.api.internals import prefixes_for
        from rdfreach.syntax.parser import parse_query, parse_update

        prefixes = prefixes_for(store, text)
        with suppress(QuerySyntaxError):
            if is_update and parse_query(text, prefixes):
                raise ArgumentError("this is a query. Run it with `rdfreach query`") from None
            if not is_update and parse_update(text, prefixes).operations:
                raise ArgumentError("this is an update. Run it with `rdfreach update`") from None
        raise
