"""The commands, and how the program ends: 0 on success, 1 if nothing was found, 2 on an error."""

import io
import logging
import os
import re
import sys
import traceback
import warnings
from typing import Annotated, Any

import typer

from rdfreach.cli.connect import connect
from rdfreach.cli.export import export
from rdfreach.cli.index import index
from rdfreach.cli.info import info
from rdfreach.cli.load import load
from rdfreach.cli.messages import say
from rdfreach.cli.path import path
from rdfreach.cli.query import query, update
from rdfreach.cli.serve import serve
from rdfreach.errors import Error

ERROR = 2
_UNKNOWN_PREFIX = re.compile(r"prefix '[^']*' is not (declared|known)")

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (load, query, update, path, connect, index, info, export, serve):
    app.command()(command)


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
    notices = logging.getLogger("rdfreach")
    notices.setLevel(logging.INFO)
    notices.addHandler(logging.StreamHandler())
    try:
        app(prog_name="rdfreach")
    except (Error, OSError) as error:
        if isinstance(error, BrokenPipeError) or "Broken pipe" in str(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(0)
        say(f"error: {error}")
        if _UNKNOWN_PREFIX.search(str(error)):
            say("--prefix NAME=IRI declares one. Given to `rdfreach index STORE`, it is kept.")
        sys.exit(ERROR)
    except Exception:
        traceback.print_exc()
        sys.exit(ERROR)  # Python's own 1 would read as "no path"


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}")
