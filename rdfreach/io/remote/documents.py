"""An RDF document at a URL, which may be the answer to a query that the server has capped."""

from urllib.parse import parse_qs, urlsplit

from pyoxigraph import Literal, RdfFormat, parse

from rdfreach.io.remote.endpoint import Endpoint
from rdfreach.io.remote.virtuoso import ROUNDED_TYPES
from rdfreach.io.remote.web import Client, Download
from rdfreach.io.report import Problem, Tally, load_error
from rdfreach.io.streams import Chunks
from rdfreach.vocabulary import XSD

_ADVICE = "Copy the graph with load_endpoint() (--endpoint)"
# In Turtle, Virtuoso writes a double as a decimal.
_DOUBTFUL_TYPES = ROUNDED_TYPES | {XSD + "decimal"}


def whole_document(client: Client, answer: Download, tally: Tally) -> Chunks:
    """The body. It is an error if the server has more."""
    if answer.is_capped:
        raise load_error(answer.name, f"The server caps its answers, and cut this one. {_ADVICE}.")
    format = RdfFormat.from_media_type(answer.media_type)
    is_query = "query" in parse_qs(urlsplit(answer.final_url).query)
    if format is None or not is_query or "Virtuoso" not in answer.headers.get("Server", ""):
        yield from answer.chunks()
        return
    # Virtuoso cuts a CONSTRUCT or DESCRIBE without a sign, but does mark a SELECT of that size.
    body = b"".join(answer.chunks())
    count, has_numbers = _survey(body, format)
    if count and _caps_at(Endpoint(client, answer.url.partition("?")[0]), count):
        message = f"The server caps its answers, and cut this one at {count:,} triples."
        raise load_error(answer.name, f"{message} {_ADVICE}.")
    if has_numbers:
        message = "Virtuoso may round numbers and durations in such an answer, or retype them."
        tally.skip(Problem(answer.name, None, None, f"{message} {_ADVICE} to get them whole."), 0)
    yield body


def _survey(body: bytes, format: RdfFormat) -> tuple[int, bool]:
    """The number of triples, and whether any has a value that Virtuoso changes."""
    quads = parse(body, format, lenient=True)
    count, has_numbers = 0, False
    for _ in range(len(body)):  # After an error the parser goes on. The load itself reports it.
        try:
            quad = next(quads, None)
        except SyntaxError:
            count += 1
            continue
        if quad is None:
            break
        count += 1
        value = quad.object
        has_numbers |= isinstance(value, Literal) and value.datatype.value in _DOUBTFUL_TYPES
    return count, has_numbers


def _caps_at(endpoint: Endpoint, rows: int) -> bool:
    digits = (f"VALUES ?d{place} {{ 0 1 2 3 4 5 6 7 8 9 }}" for place in range(len(str(rows))))
    return endpoint.select(["d0"], f"{{ {' '.join(digits)} }}", f"LIMIT {rows}").is_capped
