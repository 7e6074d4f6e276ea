"""From a plain input to a document: UTF-8 in a known format, safe to hand to Oxigraph."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

from pyoxigraph import NamedNode, RdfFormat

from rdfreach.errors import TableGivenError
from rdfreach.io import formats, nesting, text
from rdfreach.io.contexts import Contexts
from rdfreach.io.ontologies.syntaxes import OntologySyntax, detect_syntax, syntax_named
from rdfreach.io.report import Problem, Tally, load_error, syntax_error
from rdfreach.io.sources import Input
from rdfreach.io.streams import Chunks, as_file, peek

_POSITION_IN_MESSAGE = re.compile(r"^Parser error (?:at|between) line [^:]*: | \([^()]*line \d+\)$")


@dataclass(frozen=True)
class Options:
    """The arguments of `load` that apply to each file."""

    format: RdfFormat | OntologySyntax | None
    base_iri: str | None
    encoding: str | None
    lenient: bool
    contexts: Contexts = field(default_factory=Contexts)


@dataclass
class Document:
    name: str
    format: RdfFormat
    base_iri: str | None
    head: bytes
    chunks: Chunks
    path: Path | None  # Set if Oxigraph could read this file as it is.
    is_member: bool
    is_converted: bool = False  # From another syntax, so its own lines mean nothing to the user.

    def open(self) -> io.BufferedReader:
        return as_file(self.chunks)

    def problem(self, error: SyntaxError | MemoryError) -> Problem:
        """Oxigraph's complaint about this document, with its place and what to do about it."""
        if isinstance(error, MemoryError):
            return Problem(self.name, None, None, "A single term is longer than 16 MB.")
        if self.is_converted:
            return Problem(self.name, None, None, explain(error))
        return Problem(self.name, error.lineno, error.offset, explain(error))

    def advice(self) -> str:
        """A sentence to add to an error if the document seems to be in another format."""
        if self.is_converted:
            return ""
        other = formats.detect_format(self.head, None)
        if other in (RdfFormat.RDF_XML, RdfFormat.JSON_LD):
            fits = self.format != other
        else:
            fits = formats.parses(self.head, other) and not formats.parses(self.head, self.format)
        if not fits or other == RdfFormat.N3:
            return ""
        return (
            f" It was read as {self.format.name}, but looks like {other.name}: "
            f'try format="{other.file_extension}" (--format {other.file_extension}).'
        )


def explain(error: SyntaxError) -> str:
    message = _POSITION_IN_MESSAGE.sub("", str(error.msg)).rstrip(".") + "."
    if re.search("utf-?8", message, re.IGNORECASE):
        return f"{message} {text.ENCODING_ADVICE}"
    if "No scheme found" in message:
        return f"{message} A relative IRI needs base_iri= (--base-iri) and a format that has them."
    if "LoadDocumentCallback" in message:
        return "It names another document as its @context, in a place where none can be used."
    return message


def read_document(plain: Input, options: Options, tally: Tally) -> Document | None:
    """The document in `plain`; None for a member of a folder or archive that is not RDF."""
    name = plain.name
    raw_head, chunks = peek(plain.chunks, formats.HEAD_BYTES)
    claimed = formats.claimed_format(plain.file_name, plain.media_type)
    given = "utf-8" if plain.is_text else options.encoding
    encoding = text.detect_encoding(raw_head, name, given, plain.charset)
    claimed_syntax = syntax_named(formats.extension(plain.file_name))
    if plain.is_member and claimed is None and claimed_syntax is None:
        with suppress(UnicodeError):
            raw_head = raw_head.decode(encoding, errors="replace").encode()
        if not formats.resembles_rdf(raw_head) and not detect_syntax(raw_head):
            tally.ignored.append(name)
            return None

    tally.files += 1
    chunks = _counted(chunks, tally)
    if encoding != "utf-8":
        chunks = text.transcoded(chunks, encoding, name)
    head, chunks = peek(chunks, formats.HEAD_BYTES)
    nesting.check_triple_terms(head, name)
    if kind := formats.foreign_kind(head):
        raise _other_format(name, f"This is not RDF but {kind}.")
    base_iri = options.base_iri or _if_valid(plain.iri)
    format = options.format or _detect(head, claimed, claimed_syntax)
    is_unclaimed = options.format is None and claimed is None and isinstance(format, RdfFormat)
    if is_unclaimed and (kind := formats.lookalike(head, cast("RdfFormat", format))):
        advice = f"Convert it, or give format= (--format) to read it as {format.name} all the same."
        raise _other_format(name, f"This is {kind}, which is not read. {advice}")
    if is_unclaimed and formats.resembles_table(head, plain.file_name):
        advice = "load_table(), or `rdfreach load STORE FILE`, shows how to load it."
        raise TableGivenError(str(load_error(name, f"This is not RDF but a table. {advice}")))
    if isinstance(format, OntologySyntax):
        from rdfreach.io.ontologies.converting import as_rdf

        chunks = text.transcoded(chunks, "utf-8", name)
        format, chunks = as_rdf(chunks, format, name, base_iri, options.lenient, tally)
        return Document(name, format, base_iri, b"", chunks, None, plain.is_member, True)
    if (syntax := detect_syntax(head)) and not formats.parses(head, format):
        advice = "`rdfreach load` and load() read it, if no format is given."
        raise _other_format(name, f"It is {syntax.value}, not {format.name}. {advice}")

    if format == RdfFormat.RDF_XML:
        chunks = _rdf_xml(head, chunks, name, base_iri, options.lenient, tally)
        return Document(name, RdfFormat.N_TRIPLES, None, b"", chunks, None, plain.is_member, True)
    if format in formats.TURTLE_FORMATS and text.has_crlf_lines(head):
        chunks = text.with_lf_lines(chunks)
    if format in formats.JSON_FORMATS:
        chunks = _json_ld(nesting.shallow_json(text.transcoded(chunks, "utf-8", name), name), name)
        chunks = (options.contexts.inlined(content, name, base_iri) for content in chunks)
    else:
        chunks = nesting.shallow_triple_terms(chunks, name)
    path = plain.path if encoding == "utf-8" else None
    return Document(name, format, base_iri, head, chunks, path, plain.is_member)


def _rdf_xml(
    head: bytes, chunks: Chunks, name: str, base_iri: str | None, lenient: bool, tally: Tally
) -> Chunks:
    from rdfreach.io.rdfxml import as_ntriples

    if formats.resembles_turtle(head):
        raise _other_format(
            name, "It is not XML. Leave out format= (--format) to have it detected."
        )
    if head.strip() or len(head) == formats.HEAD_BYTES:
        yield from as_ntriples(
            text.transcoded(chunks, "utf-8", name), name, base_iri, lenient, tally
        )


def _other_format(name: str, message: str) -> SyntaxError:
    return syntax_error(Problem(name, None, None, message))


def _detect(
    head: bytes, claimed: RdfFormat | None, claimed_syntax: OntologySyntax | None
) -> RdfFormat | OntologySyntax:
    if syntax := detect_syntax(head):
        return syntax
    if claimed_syntax is not None and not formats.resembles_rdf(head):
        return claimed_syntax
    return formats.detect_format(head, claimed)


def _json_ld(whole: Chunks, name: str) -> Chunks:
    for content in whole:
        if formats.is_plain_json(content):
            raise _other_format(name, "This is not RDF but plain JSON without a JSON-LD @context.")
        yield content


def _counted(chunks: Chunks, tally: Tally) -> Chunks:
    for chunk in chunks:
        tally.size += len(chunk)
        yield chunk


def _if_valid(iri: str | None) -> str | None:
    try:
        return iri and NamedNode(iri).value
    except ValueError:
        return None
