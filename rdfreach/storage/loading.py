"""Loading RDF into a database."""

import gzip
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from rdfreach.errors import LoadError
from rdfreach.storage.database import Database, writing


@dataclass(frozen=True)
class LoadReport:
    files: int
    size: int
    skipped: int = 0
    problems: tuple[Any, ...] = ()


def load(
    database: Database,
    source: Any = None,
    format: Any = None,
    *,
    path: Any = None,
    graph: Any = None,
    base_iri: str | None = None,
    lenient: bool = False,
    encoding: str | None = None,
    progress: Any = None,
) -> LoadReport:
    source = source if path is None else Path(path)
    if isinstance(source, str) and isinstance(format, ox.RdfFormat):
        source = source.encode()
    if isinstance(format, str):
        format = ox.RdfFormat.from_extension(format) or getattr(ox.RdfFormat, format.upper())
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        format = format or ox.RdfFormat.from_extension(name.removesuffix(".gz").split(".")[-1])
        with (gzip.open if name.endswith(".gz") else open)(name, "rb") as file:
            source = file.read()
    elif not isinstance(source, bytes):
        source = source.read()
    with writing(database):
        try:
            database.oxigraph.bulk_load(
                source, format or ox.RdfFormat.TRIG, base_iri=base_iri, to_graph=graph
            )
        except SyntaxError as error:
            raise LoadError(str(error)) from None
    parser = ox.parse(source, format or ox.RdfFormat.TRIG, base_iri=base_iri)
    next(parser, None)
    database.remember_prefixes(parser.prefixes)
    return LoadReport(1, len(source))
