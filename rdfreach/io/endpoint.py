"""Reading a graph from a SPARQL endpoint, page by page, and proving that nothing is missing.

The endpoint counts the triples first. Pages then advance by the rows that arrived, so a cap on
the size of an answer only makes them smaller, and the distinct rows must add up to the count.
A blank node's label holds within one answer only, so the triples with blank nodes are not paged.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any

from pyoxigraph import (
    BlankNode,
    NamedNode,
    Quad,
    QueryResultsFormat,
    QuerySolution,
    QuerySolutions,
    Triple,
    parse_query_results,
)

from rdfreach.errors import ArgumentError
from rdfreach.io import web
from rdfreach.io.inserting import GraphName
from rdfreach.io.report import Problem, Tally, load_error

_ACCEPT = "application/sparql-results+json, application/sparql-results+xml;q=0.8"
_GROUND = "FILTER(!isBlank(?s) && !isBlank(?o))"
# By text first: literals of mixed types have no total order, and sorting them can crash Oxigraph.
_ORDER = "?s ?p STR(?o) LANG(?o) DATATYPE(?o) ?o"
_BLANK = "FILTER(isBlank(?s) || isBlank(?o))"


class RemoteGraph:
    def __init__(
        self,
        url: str,
        predicates: Iterable[NamedNode] | None,
        graph: NamedNode | None,
        tally: Tally,
    ) -> None:
        if not url.lower().startswith(("http://", "https://")):
            raise ArgumentError(f"An endpoint is an http or https URL, not {url!r}.")
        self._url, self._name, self._tally = url, web.without_password(url), tally
        self._graph = graph
        self._pattern = "?s ?p ?o ."
        self._predicates: list[NamedNode] = []
        if predicates is not None:
            self._predicates = list(dict.fromkeys(map(_iri, predicates)))
            if not self._predicates:
                raise ArgumentError("predicates is empty. Pass None to copy every predicate.")
            self._pattern = f"VALUES ?p {{ {' '.join(map(str, self._predicates))} }} ?s ?p ?o ."
        if graph is not None:
            self._pattern = f"GRAPH {_iri(graph)} {{ {self._pattern} }}"
        self._session = web.new_session()

    def quads(
        self, graph: GraphName | None, page_size: int, lenient: bool
    ) -> Generator[Quad, None, None]:
        with self._session:
            ground, blank = self._count(_GROUND), self._count(_BLANK)
            self._tally.total = ground + blank
            self._tally.advance(0)
            met = set()
            for rows in self._answers(ground, blank, page_size, lenient):
                own_nodes: defaultdict[BlankNode, BlankNode] = defaultdict(BlankNode)
                for row in rows:
                    try:
                        terms = [_renamed(row[name], own_nodes) for name in "spo"]
                        quad = Quad(terms[0], terms[1], terms[2], graph)
                    except TypeError:
                        raise load_error(
                            self._name, f"It sent {row}, which is no triple."
                        ) from None
                    met.add(quad.predicate)
                    yield quad
                self._tally.advance(len(rows))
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

    def _answers(
        self, ground: int, blank: int, page_size: int, lenient: bool
    ) -> Iterator[list[QuerySolution]]:
        rows = self._select(self._triples(_BLANK)) if blank else []
        if len(rows) == blank:
            yield rows
        else:
            message = (
                f"It has {blank:,} triples with blank nodes but sent {len(rows):,} in one answer, "
                "and blank nodes cannot be matched across answers."
            )
            if not lenient:
                advice = "Copy fewer predicates, or leave these out with lenient=True (--lenient)."
                raise load_error(self._name, f"{message} {advice}")
            self._note(message, skipped=blank)
            self._tally.advance(blank)
        yield from self._pages(ground, page_size)

    def _pages(self, expected: int, page_size: int) -> Iterator[list[QuerySolution]]:
        # Sorting in a subquery avoids the limit that Virtuoso puts on sorted results.
        ordered = f"{self._triples(_GROUND)} ORDER BY {_ORDER}"
        seen: set[int] = set()
        while len(seen) < expected:
            offset = len(seen)
            rows = self._select(
                f"SELECT ?s ?p ?o WHERE {{ {{ {ordered} }} }} LIMIT {page_size} OFFSET {offset}"
            )
            if not rows:
                raise load_error(
                    self._name,
                    f"It counts {expected:,} triples but stopped after {offset:,}: it caps its "
                    "results, or its data changed. Copy fewer predicates, or load a dump.",
                )
            seen.update(hash(tuple(map(str, row))) for row in rows)
            if len(seen) < offset + len(rows):
                raise load_error(
                    self._name,
                    "Its pages overlap: it ignores OFFSET or ORDER BY, or its data changed. "
                    "Try a larger page_size, or load a dump.",
                )
            yield rows
        # A server that stops work at a time limit may have counted only a part.
        beyond = f"SELECT ?s ?p ?o WHERE {{ {{ {self._triples(_GROUND)} }} }} LIMIT 1"
        if len(seen) > expected or self._select(f"{beyond} OFFSET {expected}"):
            raise load_error(
                self._name,
                f"It counts {expected:,} triples but has more: it caps its counts, ignores "
                "OFFSET, or its data changed. Copy fewer predicates at a time, or load a dump.",
            )

    def _triples(self, condition: str) -> str:
        return f"SELECT DISTINCT ?s ?p ?o WHERE {{ {self._pattern} {condition} }}"

    def _count(self, condition: str) -> int:
        rows = self._select(f"SELECT (COUNT(*) AS ?n) WHERE {{ {{ {self._triples(condition)} }} }}")
        try:
            return int(rows[0]["n"].value)
        except (IndexError, AttributeError, ValueError):
            raise load_error(self._name, "It did not answer a COUNT query with a number.") from None

    def _select(self, query: str) -> list[QuerySolution]:
        with closing(web.Download(self._session, self._url, _ACCEPT, {"query": query})) as answer:
            body = b"".join(answer.chunks())
        self._tally.size += len(body)
        is_xml = body.lstrip().startswith(b"<")
        try:
            results = parse_query_results(
                body, QueryResultsFormat.XML if is_xml else QueryResultsFormat.JSON
            )
            if not isinstance(results, QuerySolutions):
                raise SyntaxError("a boolean")
            return list(results)
        except SyntaxError as error:
            message = f"Its answer ({answer.media_type}) is not a SPARQL result table: {error}."
            raise load_error(self._name, message) from None

    def _note(self, message: str, skipped: int = 0) -> None:
        self._tally.skip(Problem(self._name, None, None, message), skipped)


def _renamed(term: Any, own_nodes: Mapping[BlankNode, BlankNode]) -> Any:
    if isinstance(term, Triple):
        subject, object = _renamed(term.subject, own_nodes), _renamed(term.object, own_nodes)
        return Triple(subject, term.predicate, object)
    return own_nodes[term] if isinstance(term, BlankNode) else term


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
