"""The flags of `rdfreach load` and `index` for tables, and what they say about them."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from rdfreach.cli.messages import counted, say
from rdfreach.errors import ArgumentError, TableColumnsError
from rdfreach.io.report import TableReport


def _flag(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


SourceColumn = Annotated[str | None, _flag("COLUMN", "In a table of edges: where each starts.")]
TargetColumn = Annotated[str | None, _flag("COLUMN", "Where each edge ends.")]
Relation = Annotated[str | None, _flag("IRI", "The predicate of every edge, such as :sent.")]
RelationColumn = Annotated[str | None, _flag("COLUMN", "Or the column with each edge's predicate.")]
IdColumn = Annotated[str | None, _flag("COLUMN", "In a table of things: their ids.")]
NameColumn = Annotated[str | None, _flag("COLUMN", "The column that gives rdfs:label.")]
Columns = Annotated[str | None, _flag("A,B,…", "The columns of a table with no header.")]
Types = Annotated[
    list[str] | None,
    _flag("COLUMN=TYPE", "Such as zip=text, time=epoch or note=skip. May be repeated.", "--type"),
]
Missing = Annotated[list[str] | None, _flag("TEXT", "Means no value, as NA may. May be repeated.")]
DayFirst = Annotated[
    bool | None,
    typer.Option("--day-first/--month-first", help="How to read 01/02/2024.", show_default=False),
]
Decimal = Annotated[str | None, _flag("MARK", "The decimal mark: '.' or ','.")]
Delimiter = Annotated[str | None, _flag("CHARACTER", "Between cells; 'tab' for a tab.")]
Sheet = Annotated[str | None, _flag("NAME", "The sheet of a workbook.")]


def given(**flags: Any) -> dict[str, Any]:
    """The table flags that were given, as arguments of `Store.load_table`."""
    options = {name: value for name, value in flags.items() if value not in (None, [])}
    if "columns" in options:
        options["columns"] = options["columns"].split(",")
    if options.get("delimiter") in ("tab", "\\t"):
        options["delimiter"] = "\t"
    if "types" in options:
        if bad := [each for each in options["types"] if "=" not in each]:
            raise ArgumentError(f"--type takes COLUMN=TYPE, not {bad[0]!r}")
        options["types"] = dict(each.rsplit("=", 1) for each in options["types"])
    return options


@contextmanager
def suggesting_a_command(arguments: list[str]) -> Iterator[None]:
    """Turns the likely call of `load_table` in an error into a command."""
    try:
        yield
    except TableColumnsError as error:
        flags = [
            w for key, value in error.likely.items() for w in (f"--{key.replace('_', '-')}", value)
        ]
        command = shlex.join(["rdfreach", *arguments, *flags])
        raise ArgumentError(f"{error.columns}\nPerhaps: {command}") from None


def describe(report: TableReport) -> None:
    say(f"Read {counted(report.rows, 'row')}, with ids under <{report.base_iri}>.")
    if report.types:
        say("Properties: " + ", ".join(f"{name} ({kind})" for name, kind in report.types.items()))
    for note in report.notes:
        say(f"note: {note}")
