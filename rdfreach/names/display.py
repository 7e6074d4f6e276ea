"""How terms are shown to people."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyoxigraph as ox

from rdfreach.graph.adjacency import FORWARD, LABEL_SHIFT, NEIGHBOUR_MASK, row_edges
from rdfreach.graph.labels import Scope
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import Term
from rdfreach.names.blank_nodes import Describer
from rdfreach.names.labels import description_of, label_of
from rdfreach.names.languages import DEFAULT_LANGUAGE
from rdfreach.names.prefixes import Prefixes
from rdfreach.names.properties import naming_properties
from rdfreach.names.text import local_name
from rdfreach.printable import printable, view_mark
from rdfreach.vocabulary import RDF, WIKIBASE, XSD

SELF_EVIDENT_TYPES = {
    XSD + kind for kind in ("integer", "decimal", "double", "boolean", "date", "dateTime")
}
_BOOKKEEPING = (RDF + "type", WIKIBASE, "http://www.w3.org/ns/prov#")
_LONGEST_GLOSS = 60
_LONGEST_VALUE = 40


class Namer:
    """Names the terms of one snapshot for a reader of one language."""

    def __init__(
        self, snapshot: Snapshot, prefixes: Mapping[str, str], language: str = DEFAULT_LANGUAGE
    ) -> None:
        self._snapshot = snapshot
        self._language = language
        self.prefixes = Prefixes.over(prefixes, snapshot.dictionary)

    def short(self, term: Term) -> str:
        """What to type to mean this very term."""
        return self.prefixes.short(term)

    def label(self, term: Term, like: str = "") -> str | None:
        """The best label; of equally good ones, the one nearest to `like`."""
        return label_of(self._snapshot, self._snapshot.dictionary.find(term), self._language, like)

    def views(self, triples: Sequence[ox.Triple]) -> list[str | None]:
        """For each triple, the name of the view that derives it; None if it is stored."""
        snapshot = self._snapshot
        if snapshot.derivation is None:
            return [None] * len(triples)
        return [snapshot.view_of(*map(snapshot.dictionary.find, triple)) for triple in triples]

    def properties(self, record: Term, scope: Scope) -> list[tuple[ox.NamedNode, Term]]:
        """What is said of a record, except what it reifies: literals first, bookkeeping last."""
        snapshot, dictionary = self._snapshot, self._snapshot.dictionary
        edges = row_edges(snapshot.adjacency, dictionary.find(record), FORWARD)
        reifies, labels = dictionary.find_iri(RDF + "reifies"), snapshot.labels
        pairs = {
            (predicate, edge & NEIGHBOUR_MASK)
            for edge in edges.tolist()
            if (predicate := labels.predicates.item(edge >> LABEL_SHIFT)) != reifies
            and (scope is None or labels.graphs.item(edge >> LABEL_SHIFT) in scope)
        }
        found: list[Any] = [tuple(map(dictionary.term, pair)) for pair in pairs]

        def place(pair: tuple[ox.NamedNode, Term]) -> tuple[bool | str, ...]:
            is_bookkeeping = pair[0].value.startswith(_BOOKKEEPING)
            return type(pair[1]) is not ox.Literal, is_bookkeeping, *map(str, pair)

        return sorted(found, key=place)

    def blank(self, term: Term) -> str | None:
        """A blank node's label in brackets, or else its description. None for any other term."""
        if not isinstance(term, ox.BlankNode):
            return None
        if (label := self.label(term)) is not None:
            return f"[{label}]"
        return Describer(self._snapshot, self._part).describe(term)

    def chain(self, vertices: Sequence[Term], triples: Sequence[ox.Triple]) -> str:
        """A walk on one line, such as `:a -:p-> :b <-:q- :c`."""

        def short(term: Term) -> str:
            return printable(self.blank(term) or "") or self.short(term)

        parts = [short(vertices[0])]
        steps = zip(vertices, triples, self.views(triples), vertices[1:], strict=False)
        for here, triple, view, there in steps:
            predicate = short(triple.predicate) + view_mark(view)
            parts += (
                f"-{predicate}->" if triple.subject == here else f"<-{predicate}-",
                short(there),
            )
        return " ".join(parts)

    def brief(self, term: Term) -> str:
        """The prefixed name or, where no prefix fits, the end of the IRI."""
        short = self.blank(term) or self.short(term)
        if isinstance(term, ox.NamedNode) and short.startswith("<"):
            return local_name(term.value) or short
        return short

    def name(self, term: Term) -> str:
        return self.label(term) or self.brief(term)

    def full(self, term: Term, like: str = "") -> str:
        """The label and the brief name, for one line of a terminal."""
        label = self.label(term, like)
        if label is None or isinstance(term, ox.BlankNode):
            return printable(label or self.brief(term))
        return printable(f"{label} ({self.brief(term)})")

    def readings(self, given: Iterable[Any], terms: Iterable[Term]) -> list[str]:
        """What each name was taken to mean, unless that would only repeat it."""
        return [
            f'"{printable(text)}" is {self.full(term)}'
            for text, term in zip(given, terms, strict=True)
            if type(text) is str and text != self.short(term) and f":{text}" != self.full(term)
        ]

    def kind(self, term: Term) -> str | None:
        """What tells a term from its namesakes: the start of its description, or else its class."""
        snapshot = self._snapshot
        if (number := snapshot.dictionary.find(term)) < 0:
            return None
        if (description := description_of(snapshot, number, self._language)) is not None:
            return _clipped(description, _LONGEST_GLOSS)
        classes = snapshot.neighbours(number, naming_properties(snapshot).types)[:1]
        return self.name(snapshot.dictionary.term(int(classes[0]))) if len(classes) else None

    def gloss(self, term: Term) -> str:
        """The label and the kind, for a list of candidates."""
        return printable(": ".join(filter(None, (self.label(term), self.kind(term)))))

    def _part(self, term: Term) -> str | None:
        """A term inside the description of a blank node."""
        if isinstance(term, ox.Literal):
            value = _clipped(term.value, _LONGEST_VALUE)
            return value if term.datatype.value in SELF_EVIDENT_TYPES else f"“{value}”"
        return self.label(term) if isinstance(term, ox.BlankNode) else self.name(term)


def _clipped(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"
