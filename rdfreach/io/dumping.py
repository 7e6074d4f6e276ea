"""Writing a database out as RDF."""

import bz2
import gzip
import io
import lzma
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from pyoxigraph import BlankNode, DefaultGraph, NamedNode, RdfFormat

from rdfreach.errors import ArgumentError
from rdfreach.io.formats import format_for
from rdfreach.io.serializing import output_for, prefixes_for
from rdfreach.storage.database import Database
from rdfreach.storage.files import failure, replacing
from rdfreach.vocabulary import RDF

_COMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
}
_COMPRESSORS[".gzip"] = _COMPRESSORS[".gz"]
_OTHER_PACKINGS = (".zip", ".zst", ".zstd", ".7z", ".rar", ".tar", ".tgz")
_REFUSAL = re.compile("^(JSON-LD|RDF/XML) ")
_INEXPRESSIBLE = {
    RdfFormat.N3: (
        "triple terms or text directions",
        "?s ?p ?o FILTER(isTRIPLE(?o) || hasLANGDIR(?o))",
    ),
    RdfFormat.RDF_XML: (
        "predicates that are words of its own syntax, such as rdf:bagID",
        f"VALUES ?p {{ <{RDF}bagID> <{RDF}aboutEach> <{RDF}aboutEachPrefix> <{RDF}annotation>"
        f" <{RDF}annotationNodeID> }} ?s ?p ?o",
    ),
}


class _FormatRefusal(ArgumentError, OSError):
    """Oxigraph's writers refuse a term with an `OSError`, which programs may expect."""


def dump(
    database: Database,
    output: IO[bytes] | IO[str] | str | os.PathLike[str] | None = None,
    format: RdfFormat | str | None = None,
    *,
    from_graph: NamedNode | BlankNode | DefaultGraph | None = None,
    prefixes: Mapping[str, str] | None = None,
    base_iri: str | None = None,
) -> bytes | None:
    """Write to a path or a file object, or return bytes if there is no `output`.

    A path gives the format, and the compression if it ends in .gz, .bz2 or .xz. The file is
    replaced only once it is complete. `prefixes` defaults to those the database remembers.
    """
    if isinstance(output, str | os.PathLike) and Path(output).suffix.lower() in _OTHER_PACKINGS:
        raise ArgumentError(f"Cannot write a {Path(output).suffix} file. Use .gz, .bz2 or .xz.")
    if format is None:
        name = output if isinstance(output, str | os.PathLike) else getattr(output, "name", None)
        if not isinstance(name, str | os.PathLike):
            raise ArgumentError('Name the format to write, such as format="turtle".')
        format = os.fspath(name)
    format = format_for(format)
    if from_graph is None and not format.supports_datasets:
        if database.oxigraph.query("ASK { GRAPH ?g { ?s ?p ?o } }"):
            raise ArgumentError(
                f"The store has named graphs, which {format.name} cannot hold. Write TriG or "
                "N-Quads, or choose one graph with from_graph= (--graph)."
            )
        from_graph = DefaultGraph()
    _check_expressible(database, format, from_graph)
    chosen = prefixes_for(database.prefixes, format) if prefixes is None else dict(prefixes)
    content = io.BytesIO()
    with _opened(content if output is None else output) as file:
        target = output_for(file, format)
        try:
            database.oxigraph.dump(
                target, format, from_graph=from_graph, prefixes=chosen, base_iri=base_iri
            )
        except (ValueError, TypeError) as error:
            raise ArgumentError(f"Cannot write {format.name}: {error}") from error
        except OSError as error:
            if not _REFUSAL.search(str(error)):
                raise
            raise _FormatRefusal(f"Cannot write {format.name}: {error}. Write TriG.") from None
    return content.getvalue() if output is None else None


def _check_expressible(
    database: Database, format: RdfFormat, graph: NamedNode | BlankNode | DefaultGraph | None
) -> None:
    """Refuse what Oxigraph would write, though the format has no way to say it."""
    if format in _INEXPRESSIBLE:
        what, pattern = _INEXPRESSIBLE[format]
        if database.oxigraph.query(f"ASK {{ {pattern} }}", default_graph=graph):
            raise ArgumentError(f"Cannot write {format.name}: it has no {what}. Write Turtle.")


@contextmanager
def _opened(output: IO[bytes] | IO[str] | str | os.PathLike[str]) -> Iterator[Any]:
    if isinstance(output, str | os.PathLike):
        with _created(Path(os.path.expanduser(output))) as file:
            yield file
    elif isinstance(output, io.TextIOWrapper):
        output.flush()
        yield output.buffer
    elif isinstance(output, io.TextIOBase):
        content = io.BytesIO()
        yield content
        output.write(content.getvalue().decode())
    else:
        yield output


@contextmanager
def _created(path: Path) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        file: IO[bytes]
        if path.exists() and not path.is_file():
            try:
                file = stack.enter_context(open(path, "wb"))  # A pipe or a device.
            except OSError as error:
                raise failure(f"write {path}", error) from error
        else:
            file = stack.enter_context(replacing(path.resolve()))
        if compressor := _COMPRESSORS.get(path.suffix.lower()):
            file = stack.enter_context(compressor(file))
        yield file
