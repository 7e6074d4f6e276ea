"""Loading RDF into a database, all or nothing.

The stages: `sources` opens what the user named, `archives` unpacks it, `documents` settles its
encoding and format, `lenient` mends or drops bad statements, `parsing` and `batches` read the rest,
and `inserting` writes it.
"""

import os
import warnings
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from pathlib import Path

from pyoxigraph import NamedNode, RdfFormat

from rdfreach.errors import ArgumentError, StoreError
from rdfreach.io.archives import unpack
from rdfreach.io.batches import in_batches
from rdfreach.io.contexts import Contexts
from rdfreach.io.documents import Document, Options, read_document
from rdfreach.io.formats import format_for
from rdfreach.io.inserting import (
    GraphName,
    Insert,
    OnRead,
    check_graph,
    insert_batches,
    insert_documents,
)
from rdfreach.io.ontologies.syntaxes import syntax_named
from rdfreach.io.remote.access import Access, without_secrets
from rdfreach.io.report import LoadReport, Progress, Tally, load_error
from rdfreach.io.sources import Input, Source, open_inputs
from rdfreach.io.text import check_encoding
from rdfreach.storage.database import Database, writing

PAGE_SIZE = 10_000


def load(
    database: Database,
    source: Source | Sequence[Source] | None = None,
    format: RdfFormat | str | None = None,
    *,
    path: str | os.PathLike[str] | None = None,
    graph: GraphName | None = None,
    base_iri: str | None = None,
    lenient: bool = False,
    encoding: str | None = None,
    progress: Progress | None = None,
    contexts: Contexts | None = None,
    access: Access | None = None,
    insert: Insert | None = None,
    on_read: OnRead | None = None,
) -> LoadReport:
    """Add the RDF in a file, folder, archive, URL, file object or bytes, or in a list of them.

    A lone str that comes with an `RdfFormat` object is content, as in pyoxigraph. `graph` takes
    what the source puts in the default graph. `progress` gets the bytes done and their total,
    as stored or sent. A LoadError leaves the store as it was.
    """
    sources = _listed(source, path)
    named = None if format is None else syntax_named(format) or format_for(format)
    options = Options(named, base_iri, encoding, lenient, contexts or Contexts())
    check_graph(graph)
    check_encoding(encoding)
    check_base(base_iri)
    str_is_content = isinstance(source, str) and isinstance(format, RdfFormat)
    tally = Tally(progress)
    inputs = open_inputs(sources, str_is_content, tally, access)
    with writing(database), closing(_documents(sources, inputs, options, tally)) as found:
        insert_documents(database, found, graph, lenient, tally, insert, on_read)
    keep_prefixes(database, tally.prefixes)
    if progress is not None:
        progress(tally.total or tally.done, tally.total or tally.done)
    return tally.report()


def load_endpoint(
    database: Database,
    url: str,
    *,
    predicates: Iterable[NamedNode] | None = None,
    remote_graph: NamedNode | None = None,
    graph: GraphName | None = None,
    page_size: int = PAGE_SIZE,
    lenient: bool = False,
    progress: Progress | None = None,
    access: Access | None = None,
    insert: Insert | None = None,
    on_read: OnRead | None = None,
) -> LoadReport:
    """Copy a SPARQL endpoint's default graph or `remote_graph`, or only some `predicates` of it.

    The copy is complete or a LoadError is raised. With `lenient`, triples that cannot be copied
    faithfully are mended or skipped, and reported. `progress` counts triples.
    """
    from rdfreach.io.remote.copying import RemoteGraph
    from rdfreach.io.remote.web import Client

    check_graph(graph)
    if page_size < 1:
        raise ArgumentError(f"page_size must be at least 1, not {page_size}.")
    tally = Tally(progress, files=1)
    with Client(access or Access()) as client:
        remote = RemoteGraph(client, url, predicates, remote_graph, lenient, tally)
        with writing(database), closing(remote.quads(graph, page_size)) as quads:
            if insert is None:
                insert_batches(database, in_batches(quads), None, on_read)
            else:
                insert(database, quads)
    return tally.report()


def check_base(base_iri: str | None) -> None:
    if base_iri is not None:
        try:
            NamedNode(base_iri)
        except ValueError as error:
            raise ArgumentError(f"base_iri {base_iri!r} is not an absolute IRI: {error}.") from None


def keep_prefixes(database: Database, prefixes: dict[str, str]) -> None:
    """Remember a load's prefixes. The data is in by now, so a failure is only a warning."""
    try:
        database.remember_prefixes(prefixes)
    except StoreError as error:
        warnings.warn(f"The data is loaded, but not its prefixes. {error}", RuntimeWarning, 3)


def _listed(
    source: Source | Sequence[Source] | None, path: str | os.PathLike[str] | None
) -> Sequence[Source]:
    if path is not None and source is None:
        return [Path(path)]
    if path is not None or source is None:
        raise ArgumentError("Give either a source or path= to load.")
    if isinstance(source, Sequence) and not isinstance(
        source, str | bytes | bytearray | memoryview
    ):
        return source
    return [source]


def _documents(
    sources: Sequence[Source], inputs: Iterable[Input], options: Options, tally: Tally
) -> Generator[Document, None, None]:
    for packed in inputs:
        for plain in unpack(packed, tally):
            if document := read_document(plain, options, tally):
                yield document
    if sources and not tally.files:
        names = ", ".join(str(s) for s in sources if isinstance(s, str | os.PathLike))
        raise load_error(without_secrets(names) or "<input>", "It holds no RDF files.")
