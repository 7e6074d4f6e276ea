"""Reading a graph from a SPARQL endpoint, page by page, and proving that nothing is missing.

The endpoint counts the triples first, and the distinct rows must add up to the count. On most
servers a blank node's label holds within one answer only, so the triples with blank nodes are
not paged.
"""

from collections.abc import Generator, Iterable, Iterator
from typing import Any

from pyoxigraph import NamedNode, Quad

from rdfreach.errors import ArgumentError
from rdfreach.graph.terms import GraphName
from rdfreach.io.mending import mended_node
from rdfreach.io.remote.access import is_web_url, without_secrets
from rdfreach.io.remote.endpoint import Endpoint, has_passing_labels
from rdfreach.io.remote.results import Row, shown, to_term
from rdfreach.io.remote.virtuoso import GEOMETRY
from rdfreach.io.remote.web import Client
from rdfreach.io.report import Problem, Tally

_NAMES = ("s", "p", "o")
_GROUND = "FILTER(!isBlank(?s) && !isBlank(?o))"
_BLANK = "FILTER(isBlank(?s) || isBlank(?o))"


class RemoteGraph:
    """An endpoint's default graph or named `graph`, or some `predicates` of it."""

    def __init__(
        self,
        client: Client,
        url: str,
        predicates: Iterable[NamedNode] | None,
        graph: NamedNode | None,
        lenient: bool,
        tally: Tally,
    ) -> None:
        if not is_web_url(url):
            raise ArgumentError(
                f"An endpoint is an http or https URL, not {without_secrets(str(url))!r}."
            )
        self._endpoint = Endpoint(client, url, self._count_bytes, self._note)
        self._graph, self._lenient, self._tally = graph, lenient, tally
        self._pattern = "?s ?p ?o ."
        self._predicates: list[NamedNode] = []
        self._mended: set[str] = set()
        if predicates is not None:
            self._predicates = list(dict.fromkeys(map(_iri, predicates)))
            if not self._predicates:
                raise ArgumentError("predicates is empty. Pass None to copy every predicate.")
            self._pattern = f"VALUES ?p {{ {' '.join(map(str, self._predicates))} }} ?s ?p ?o ."
        if graph is not None:
            self._pattern = f"GRAPH {_iri(graph)} {{ {self._pattern} }}"

    def quads(self, graph: GraphName | None, page_size: int) -> Generator[Quad, None, None]:
        ground, blank = (
            self._endpoint.count_distinct(_NAMES, self._group(part)) for part in (_GROUND, _BLANK)
        )
        self._tally.total = ground + blank
        self._tally.advance(0)
        met, geometries = set(), 0
        for rows in self._answers(ground, blank, page_size):
            for quad in self._quads_in(rows, graph):
                met.add(quad.predicate)
                yield quad
            geometries += sum(row.get("o", {}).get("datatype") == GEOMETRY for row in rows)
            self._tally.advance(len(rows))
        if geometries:
            self._note(
                f"Its geometries ({geometries:,}) were copied as Virtuoso has respelt them, with "
                f"the type <{GEOMETRY}> in place of geo:wktLiteral."
            )
        for predicate in self._predicates:
            if predicate not in met:
                self._note(
                    f"No triple with the predicate {predicate} was copied.{_doubt(predicate)}"
                )
        if not ground + blank and not self._predicates:
            if self._graph is None:
                self._note("Its default graph is empty. The data may be in a named graph.")
            else:
                self._note(f"Its graph {self._graph} is empty or missing.{_doubt(self._graph)}")

    def _quads_in(self, rows: list[Row], graph: GraphName | None) -> Iterator[Quad]:
        blank = self._endpoint.blank_nodes()
        iri = self._mended_iri if self._lenient else NamedNode
        for row in rows:
            try:
                terms: list[Any] = [to_term(row.get(name, {}), blank, iri) for name in _NAMES]
                yield Quad(terms[0], terms[1], terms[2], graph)
            except (TypeError, ValueError) as error:
                triple = " ".join(shown(row.get(name)) for name in _NAMES)
                reason = "it is no triple" if isinstance(error, TypeError) else error
                self._skip(f"It sent {triple}, which is not valid RDF: {reason}.", 1)

    def _mended_iri(self, text: str) -> NamedNode:
        iri = mended_node(text)
        if iri.value != text and text not in self._mended:
            self._mended.add(text)
            message = f"The invalid IRI <{text}> was copied as {iri}."
            self._tally.mend(Problem(self._endpoint.name, None, None, message))
        return iri

    def _answers(self, ground: int, blank: int, page_size: int) -> Iterator[list[Row]]:
        endpoint = self._endpoint
        if blank:
            yield from self._with_blank_nodes(blank, page_size)
        answers_with_labels = int(blank > 0)
        for rows in endpoint.pages(_NAMES, self._group(_GROUND), ground, page_size, "triples"):
            if has_passing_labels(rows) and (answers_with_labels := answers_with_labels + 1) > 1:
                self._note(
                    "It has blank nodes inside triple terms. They could not be matched with "
                    "those in its other answers, and were copied as nodes of their own."
                )
            yield rows

    def _with_blank_nodes(self, count: int, page_size: int) -> Iterator[list[Row]]:
        group = self._group(_BLANK)
        distinct = f"{{ {{ SELECT DISTINCT ?s ?p ?o WHERE {group} }} }}"
        rows = self._endpoint.select(_NAMES, distinct).rows
        if len(rows) == count:
            yield rows
        elif rows and not has_passing_labels(rows):
            yield from self._endpoint.pages(_NAMES, group, count, page_size, "triples")
        else:
            self._skip(
                f"It has {count:,} triples with blank nodes but sent {len(rows):,} in one answer, "
                "and blank nodes cannot be matched across answers.",
                count,
            )
            self._tally.advance(count)

    def _group(self, condition: str) -> str:
        return f"{{ {self._pattern} {condition} }}"

    def _count_bytes(self, size: int) -> None:
        self._tally.size += size

    def _skip(self, message: str, triples: int) -> None:
        if not self._lenient:
            advice = "Copy fewer predicates, or go on with lenient=True (--lenient)."
            raise self._endpoint.error(f"{message} {advice}")
        self._note(message, triples)

    def _note(self, message: str, skipped: int = 0) -> None:
        self._tally.skip(Problem(self._endpoint.name, None, None, message), skipped)


def _iri(term: object) -> NamedNode:
    """Only a validated IRI is safe to write into a query."""
    if not isinstance(term, NamedNode):
        raise ArgumentError(f"An endpoint's predicates and graphs are named by IRIs, not {term}.")
    return term


def _doubt(iri: NamedNode) -> str:
    """A prefixed name whose prefix is not declared passes for an IRI."""
    scheme, _, rest = iri.value.partition(":")
    if scheme == "urn" or "/" in rest:
        return ""
    return f" If {scheme}: is a prefix, declare it first."
