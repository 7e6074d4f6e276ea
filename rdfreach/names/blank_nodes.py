"""Descriptions of blank nodes, whose own labels tell a reader nothing."""

from collections.abc import Callable

import pyoxigraph as ox

from rdfreach.graph.adjacency import BACKWARD, FORWARD, LABEL_SHIFT, NEIGHBOUR_MASK, row_edges
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import Term
from rdfreach.vocabulary import OWL, RDF

_DEPTH = 3
_EDGES_READ = 64
_FACTS_SHOWN = 2
_MEMBERS_SHOWN = 4
_ELIDED = "…"

# The keywords of OWL's Manchester syntax.
_RESTRICTIONS = {
    OWL + "someValuesFrom": "some",
    OWL + "allValuesFrom": "only",
    OWL + "hasValue": "value",
    OWL + "cardinality": "exactly",
    OWL + "qualifiedCardinality": "exactly",
    OWL + "minCardinality": "min",
    OWL + "minQualifiedCardinality": "min",
    OWL + "maxCardinality": "max",
    OWL + "maxQualifiedCardinality": "max",
}
_JOINERS = {OWL + "intersectionOf": " and ", OWL + "unionOf": " or ", OWL + "oneOf": " or "}
_OPERATORS = {OWL + "complementOf": "not", OWL + "inverseOf": "inverse"}
_STATEMENTS = (
    (OWL + "annotatedSource", OWL + "annotatedProperty", OWL + "annotatedTarget"),
    (RDF + "subject", RDF + "predicate", RDF + "object"),
)


class Describer:
    """Writes `[part of some nucleus]`, `[a Address; city “Leeds”]` or `[address of Ann]`.

    `name` gives the name of a term, and None for a blank node that has no label.
    """

    def __init__(self, snapshot: Snapshot, name: Callable[[Term], str | None]) -> None:
        self._snapshot = snapshot
        self._name = name

    def describe(self, node: Term, depth: int = _DEPTH) -> str:
        if (name := self._name(node)) is not None:
            return name
        if not depth:
            return f"[{_ELIDED}]"
        edges = self._edges(node, FORWARD)
        text = self._construct(node, dict(edges), depth - 1) or self._facts(edges, depth - 1)
        if not text and (incoming := self._edges(node, BACKWARD)):
            predicate, subject = incoming[0]
            text = f"{self._predicate(predicate)} of {self.describe(subject, 0)}"
        return f"[{text}]"

    def _construct(self, node: Term, about: dict[str, Term], depth: int) -> str | None:
        """A class expression, a list or a statement."""

        def shown(predicate: str) -> str:
            return self.describe(about[predicate], depth)

        for predicate in about:
            if predicate in _RESTRICTIONS and OWL + "onProperty" in about:
                fillers = [shown(p) for p in (OWL + "onClass", OWL + "onDataRange") if p in about]
                parts = shown(OWL + "onProperty"), _RESTRICTIONS[predicate], shown(predicate)
                return " ".join([*parts, *fillers])
            if predicate in _JOINERS:
                return _JOINERS[predicate].join(self._members(about[predicate], depth))
            if predicate in _OPERATORS:
                return f"{_OPERATORS[predicate]} {shown(predicate)}"
        if RDF + "first" in about:
            return "list: " + ", ".join(self._members(node, depth))
        if isinstance(triple := about.get(RDF + "reifies"), ox.Triple):
            return "about: " + " ".join(self.describe(term, depth) for term in triple)
        for positions in _STATEMENTS:
            if about.keys() >= set(positions):
                return "about: " + " ".join(map(shown, positions))
        return None

    def _facts(self, edges: list[tuple[str, Term]], depth: int) -> str:
        """Its class first, and then values before links."""
        edges = sorted(
            edges, key=lambda edge: (edge[0] != RDF + "type", type(edge[1]) is not ox.Literal)
        )
        facts = [
            f"{self._predicate(predicate)} {self.describe(target, min(depth, 1))}"
            for predicate, target in edges[:_FACTS_SHOWN]
        ]
        return "; ".join(facts + [_ELIDED] * (len(edges) > _FACTS_SHOWN))

    def _members(self, cell: Term, depth: int) -> list[str]:
        members: list[str] = []
        while RDF + "first" in (about := dict(self._edges(cell, FORWARD))):
            if len(members) == _MEMBERS_SHOWN:
                return [*members, _ELIDED]
            members.append(self.describe(about[RDF + "first"], depth))
            cell = about.get(RDF + "rest", ox.NamedNode(RDF + "nil"))
        return members

    def _predicate(self, iri: str) -> str:
        return "a" if iri == RDF + "type" else self.describe(ox.NamedNode(iri))

    def _edges(self, node: Term, direction: int) -> list[tuple[str, Term]]:
        """Some of its edges, as the predicate's IRI and the far end, in a fixed order."""
        snapshot, dictionary = self._snapshot, self._snapshot.dictionary
        if (number := dictionary.find(node)) == ABSENT:
            return []
        edges = row_edges(snapshot.adjacency, number, direction)[:_EDGES_READ]
        predicates = dictionary.texts_of(snapshot.labels.predicates[edges >> LABEL_SHIFT])
        iris = (text[1:-1].decode() for text in predicates)
        pairs = set(zip(iris, dictionary.terms(edges & NEIGHBOUR_MASK), strict=True))
        return sorted(pairs, key=lambda pair: (pair[0], str(pair[1])))
