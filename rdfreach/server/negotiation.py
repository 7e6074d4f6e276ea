"""Choosing a format by the Accept header (RFC 9110, section 12.5.1)."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from pyoxigraph import QueryResultsFormat, RdfFormat

from rdfreach.server.wire import HttpError

# Where the client does not mind, the earlier wins.
FOR_ROWS = {
    "application/sparql-results+json": QueryResultsFormat.JSON,
    "application/sparql-results+xml": QueryResultsFormat.XML,
    "text/tab-separated-values": QueryResultsFormat.TSV,
    "text/csv": QueryResultsFormat.CSV,
    "application/json": QueryResultsFormat.JSON,
    "application/xml": QueryResultsFormat.XML,
    "text/xml": QueryResultsFormat.XML,
}
FOR_TRIPLES = {
    "text/turtle": RdfFormat.TURTLE,
    "application/n-triples": RdfFormat.N_TRIPLES,
    "application/rdf+xml": RdfFormat.RDF_XML,
    "application/ld+json": RdfFormat.JSON_LD,
    "application/n-quads": RdfFormat.N_QUADS,
    "application/trig": RdfFormat.TRIG,
    "text/n3": RdfFormat.N3,
    "application/x-turtle": RdfFormat.TURTLE,
    "application/json": RdfFormat.JSON_LD,
    "application/xml": RdfFormat.RDF_XML,
    "text/plain": RdfFormat.N_TRIPLES,
}
# Oxigraph's clients get N-Quads by default. N-Triples is that, and Turtle too.
FOR_LINES_FIRST = {"application/n-triples": RdfFormat.N_TRIPLES} | FOR_TRIPLES
FOR_DATASETS = {"application/n-quads": RdfFormat.N_QUADS} | {
    media_type: format
    for media_type, format in FOR_TRIPLES.items()
    if format.supports_datasets and format != RdfFormat.N3
}


def negotiate(accept: str, offers: Mapping[str, Any]) -> tuple[str, Any]:
    """The Content-Type to send, and its format."""
    best = _best(accept.strip().lower() or "*/*", tuple(offers))
    if best is None:
        raise HttpError(406, f"This result can be had as: {', '.join(offers)}.")
    return best + "; charset=utf-8" * best.startswith("text/"), offers[best]


@lru_cache(maxsize=64)
def _best(accept: str, offers: tuple[str, ...]) -> str | None:
    wishes: dict[str, tuple[float, int]] = {}
    for place, wish in enumerate(accept.split(",")):
        media_range, *parameters = (piece.strip() for piece in wish.split(";"))
        weight = 1.0
        for parameter in parameters:
            if parameter.startswith("q="):
                with suppress(ValueError):
                    weight = float(parameter[2:])
        wishes.setdefault(media_range, (weight, place))

    def merit(offer: str) -> tuple[float, int, int]:
        for vagueness, media_range in enumerate((offer, offer.partition("/")[0] + "/*", "*/*")):
            if media_range in wishes:
                weight, place = wishes[media_range]
                return weight, -vagueness, -place
        return 0, 0, 0

    best = max(offers, key=merit)
    return best if merit(best)[0] > 0 else None
