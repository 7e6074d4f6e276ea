"""The commands, and how the program ends: 0 on success, 1 if nothing was found, 2 on an error."""

import io
import logging
import re
import sys
import traceback
import warnings
from typing import Annotated, Any

import typer

from rdfreach.cli.connect import connect
from rdfreach.cli.cycles import cycles
from rdfreach.cli.export import export
from rdfreach.cli.index import index
from rdfreach.cli.info import info
from rdfreach.cli.load import load
from rdfreach.cli.messages import ERROR, say
from rdfreach.cli.path import path
from rdfreach.cli.query import query, update
from rdfreach.cli.reach import reach
from rdfreach.cli.serve import serve
from rdfreach.cli.view import view
from rdfreach.errors import Error

_UNKNOWN_PREFIX = re.compile(r"prefix '[^']*' is not (declared|known)")

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
# The overview cuts a longer summary short.
for command, summary in (
    (load, "Add RDF, an ontology or a table to a store folder."),
    (query, "Run a SPARQL query, which may use PATH and CONNECT."),
    (update, "Run a SPARQL update."),
    (path, "Show a shortest, cheapest or earliest path."),
    (reach, "Show what one thing reaches, as a tree."),
    (cycles, "Show the cycles, such as money that comes back."),
    (connect, "Show the smallest subgraph that ties keywords together."),
    (view, "Derive edges from OWL axioms or from a pattern."),
    (index, "Build or drop an optional index."),
    (info, "Show what a store holds."),
    (export, "Write a store's data as RDF."),
    (serve, "Serve a SPARQL endpoint, and a page for exploring."),
):
    app.command(short_help=summary)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"rdfreach {version('rdfreach')}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Paths and connections in RDF graphs.

    The first argument of each command is a store folder or, for commands that only read, an RDF
    file.
    """


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    warnings.showwarning = _show_warning
    warnings.filterwarnings("ignore", "Nothing was loaded")  # the commands list every problem
    logging.basicConfig(format="%(message)s")
    logging.getLogger("rdfreach").setLevel(logging.INFO)
    try:
        app(prog_name="rdfreach")
    except SystemExit as ending:
        # typer ends with 1 when stdout's reader has left, and that would read as "no path".
        if not isinstance(ending.__context__, BrokenPipeError):
            raise
    except (Error, OSError) as error:
        say("\n".join([f"error: {error}", *getattr(error, "__notes__", ())]))
        if _UNKNOWN_PREFIX.search(str(error)):
            say("`rdfreach index STORE --prefix NAME=IRI` declares one for all later commands.")
        sys.exit(ERROR)
    except Exception as error:
        if isinstance(error, UnicodeEncodeError) and _is_from_an_argument(error):
            say("error: an argument is not valid UTF-8. Check the terminal's encoding.")
        else:
            traceback.print_exc()
        sys.exit(ERROR)  # Python's own 1 would read as "no path"


def _is_from_an_argument(error: UnicodeEncodeError) -> bool:
    """Python passes on a byte that it cannot decode as half a surrogate pair."""
    return any(error.object[error.start] in argument for argument in sys.argv)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}")
