"""From a string to the term that it means. Methods, commands, CONNECT and the page all ask here."""

import re
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum, auto
from functools import cached_property
from itertools import chain
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from rdfreach.deadline import Deadline
from rdfreach.errors import UnknownTermError
from rdfreach.graph.adjacency import BACKWARD, LABEL_SHIFT, Bools, Ints, distinct, row_edges
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.dictionary import ABSENT, Dictionary
from rdfreach.graph.labels import Scope
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import Term
from rdfreach.names import ranking
from rdfreach.names.display import Namer
from rdfreach.names.equivalents import without_aliases, without_copies
from rdfreach.names.index import Hits, NameIndex, name_index
from rdfreach.names.labels import IS_A, SUBCLASS
from rdfreach.names.languages import DEFAULT_LANGUAGE
from rdfreach.names.prefixes import WELL_KNOWN, Prefixes
from rdfreach.names.properties import naming_properties
from rdfreach.names.spelling import looks_spelt, obo_term, readings
from rdfreach.names.text import local_name, normalized, own_text, squashed, word_lists
from rdfreach.names.usage import are_predicates, are_vertices, is_declared_property, is_in_use
from rdfreach.vocabulary import RDF

_SUGGESTIONS = 3
_CANDIDATES_LISTED = 10
_PREDICATES_LISTED = 20
_MOST_NAMESAKES_COMPARED = 1000
_PREFIXED_NAME = re.compile(r"([\w.\-]*):[\w.\-]*")


class Position(Enum):
    """Where the term that a string names is to stand."""

    VERTEX = auto()
    PREDICATE = auto()
    GRAPH = auto()
    ANY = auto()


_NOUNS = {Position.PREDICATE: "predicate", Position.GRAPH: "graph"}


class Candidates(NamedTuple):
    """The terms that a keyword may mean, the best connected first, and the names that it matched.

    `is_partial` says that no name matched as a whole.
    """

    text: str
    terms: list[int]
    hits: Hits
    is_partial: bool

    def name_of(self, term: int, dictionary: Dictionary) -> tuple[str | None, bool]:
        """The name of `term` that the text matched, and whether it matched only part of it."""
        numbers = self.hits.names[self.hits.terms == term]
        names = sorted(map(own_text, dictionary.texts_of(numbers)))
        if self.is_partial:
            words = sorted(word_lists(self.text)[0])
            reordered = [name for name in names if words in map(sorted, word_lists(name))]
            return min(reordered or names, key=len), not reordered
        return (self.text if self.text in names else next(iter(names), None)), False


class Resolver:
    """Reads an IRI, a prefixed name, an OBO id, a label, a synonym or a local name.

    Names are read from all graphs. `scope` has the graphs that will be searched.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        catalog: IndexCatalog,
        prefixes: Mapping[str, str],
        scope: Scope = None,
        language: str = DEFAULT_LANGUAGE,
        deadline: Deadline | None = None,
    ) -> None:
        self._snapshot = snapshot
        self._catalog = catalog
        self._declared = prefixes
        self._prefixes = Prefixes.over(prefixes, snapshot.dictionary)
        self._scope = scope
        self._language = language
        self._deadline = deadline or Deadline()
        self._named: dict[tuple[str, Position], Term] = {}

    def term(self, text: str, position: Position = Position.VERTEX) -> Term:
        """The one term that `text` spells or is a whole name of. Raises `UnknownTermError`."""
        if (spelt := self.spelt(text)) is None:
            if (term := self._named.get((text, position))) is None:
                term = self._named[text, position] = self._only_bearer(text, position)
            return term
        term, number = spelt
        labels = self._snapshot.labels
        if position is Position.PREDICATE and number not in labels.by_predicate:
            own = ranking.with_wikibase_predicates(self._snapshot, Hits.of([number]), True).terms
            if not len(own) or own[0] not in labels.by_predicate:
                raise self._no_predicate(text, [number])
            return self._snapshot.dictionary.term(int(own[0]))
        if position is Position.GRAPH and number not in labels.graphs:
            raise self._unknown(text, position)
        return term

    def candidates(self, text: str) -> Candidates:
        """What a keyword may mean in the scope. Raises `UnknownTermError` if there is nothing.

        The first of these that matches counts: a term as spelt; whole names; a literal's value;
        names that hold all the words; names with words that begin so.
        """
        if (spelt := self.spelt(text)) is not None:
            return Candidates(text, [spelt[1]], Hits.of([]), False)
        is_elsewhere = False
        for hits, is_partial in self._keyword_tiers(text):
            self._deadline.check()
            within = hits.where(self._fit(hits.terms, Position.ANY, self._scope))
            if len(within.terms):
                best = ranking.best(self._snapshot, within)
                terms = ranking.by_degree(self._snapshot, best.terms).tolist()
                return Candidates(text, terms, best, is_partial)
            is_elsewhere |= bool(len(hits.terms))
        if is_elsewhere:
            raise UnknownTermError(f"{text!r} is a name only in graphs not searched.")
        raise self._unknown(text, Position.ANY)

    def complete(self, text: str, limit: int, position: Position = Position.ANY) -> list[int]:
        """Terms for a text that is still being typed, best first."""
        spelt = self.spelt(text)
        first = np.array([] if spelt is None else [spelt[1]], np.int64)
        first = first[self._fit(first, position, None)]
        name = self._name_in(text)
        if squashed(name):
            built_in = [self._built_in(name)] * (position is Position.PREDICATE)
            groups = chain(built_in, self._index.completions(name))
            found = self._listed(groups, position, limit) or self.suggest(text, position)
        elif position is Position.PREDICATE:
            every = distinct(self._snapshot.labels.predicates)
            found = self._listed([Hits.of(every)], position, limit)
        else:
            found = []
        return list(dict.fromkeys(first.tolist() + found))[:limit]

    def suggest(self, text: str, position: Position = Position.ANY) -> list[int]:
        """A few terms that `text` may have been meant to name, likeliest first."""
        name, index = self._name_in(text), self._index
        whole = index.whole(name), index.values(name), index.partial(name, False)
        return self._listed(chain(whole, index.near(name)), position, _SUGGESTIONS)

    def spelt(self, text: str) -> tuple[Term, int] | None:
        """The term in use that `text` spells, and its number. It needs no index."""
        snapshot = self._snapshot
        for term in readings(text, self._prefixes):
            if is_in_use(snapshot, number := snapshot.dictionary.find(term)):
                return term, number
        iri = obo_term(text)
        if iri is None or not is_in_use(snapshot, number := snapshot.dictionary.find(iri)):
            return None
        # The id of a merged term lives on as an alternative id of its successor.
        return None if len(ranking.deprecated(snapshot, np.array([number]))) else (iri, number)

    def predicates_with_value(self, text: str) -> set[str]:
        """The IRIs of the predicates that have a literal of this value as an object."""
        snapshot, labels = self._snapshot, set()
        for literal in self._index.values(text).terms.tolist():
            edges = row_edges(snapshot.adjacency, literal, BACKWARD)
            place = 0
            while place < len(edges):  # one step for each label
                labels.add(label := int(edges[place]) >> LABEL_SHIFT)
                place = int(edges.searchsorted(label + 1 << LABEL_SHIFT))
        predicates = snapshot.labels.predicates[list(labels)]
        return {text[1:-1].decode() for text in snapshot.dictionary.texts_of(predicates)}

    def _looks_spelt(self, text: str) -> bool:
        return looks_spelt(text, self._prefixes)

    @cached_property
    def _index(self) -> NameIndex:
        return name_index(self._snapshot, self._catalog, self._deadline)

    @cached_property
    def _namer(self) -> Namer:
        return Namer(self._snapshot, self._declared, self._language)

    def _only_bearer(self, text: str, position: Position) -> Term:
        snapshot = self._snapshot
        self._deadline.check()
        found = self._whole(text, position)
        if position is Position.VERTEX:
            hits = self._things_first(found)
        else:
            hits = found.where(self._fit(found.terms, position, None))
        if not len(hits.terms):
            if position is Position.PREDICATE:
                raise self._no_predicate(text, ranking.by_degree(snapshot, found.terms).tolist())
            raise self._unknown(text, position)
        if len(distinct(hits.terms)) > 1:
            hits = ranking.preferring(hits, self._fit(hits.terms, position, self._scope))
            hits = ranking.best(snapshot, hits)
            hits = hits.where(np.isin(hits.terms, self._different(hits.terms)))
        if len(hits.terms) <= _MOST_NAMESAKES_COMPARED:
            hits = ranking.as_spelt(snapshot, hits, text, self._language)
        if len(terms := distinct(hits.terms)) > 1:
            raise self._ambiguous(text, position, ranking.by_degree(snapshot, terms))
        return snapshot.dictionary.term(int(terms[0]))

    def _different(self, terms: Ints) -> Ints:
        snapshot, terms = self._snapshot, ranking.by_degree(self._snapshot, terms)
        if len(terms) > 1 and are_predicates(snapshot, terms, None).all():
            return without_copies(snapshot, terms, self._scope)
        return without_aliases(snapshot, terms)

    def _things_first(self, hits: Hits) -> Hits:
        """A property counts only if nothing else has the name: it may be a vertex too."""
        snapshot = self._snapshot
        is_predicate = are_predicates(snapshot, hits.terms, None)
        if is_predicate.all() or not is_predicate.any():
            return hits
        hits = ranking.without_pages(snapshot, hits)
        declared = [is_declared_property(snapshot, term) for term in hits.terms.tolist()]
        return ranking.preferring(hits, ~(are_predicates(snapshot, hits.terms, None) | declared))

    def _keyword_tiers(self, text: str) -> Iterator[tuple[Hits, bool]]:
        yield self._whole(text, Position.ANY), False
        yield self._usable(self._index.values(text), Position.ANY), False
        for as_prefixes in () if self._looks_spelt(text) else (False, True):
            yield self._usable(self._index.partial(text, as_prefixes), Position.ANY), True

    def _whole(self, text: str, position: Position) -> Hits:
        hits = self._index.whole(text)
        if self._looks_spelt(text):  # ":Carol" is a slip, but ":-)" may be a label
            names = map(own_text, self._snapshot.dictionary.texts_of(hits.names))
            same = [normalized(name) == normalized(text) for name in names]
            hits = hits.where(np.array(same, np.bool_))
        if not len(hits.terms) and text.strip() and (base := self._declared.get("")):
            # A table's id, after a base such as http://example.org/account-
            hits = self._with_iris([base + quote(text.strip(), safe="")])
        hits = self._usable(hits, position)
        if position is Position.PREDICATE and not self._fit(hits.terms, position, None).any():
            hits = hits.plus(self._built_in(text))
        return hits

    def _built_in(self, text: str) -> Hits:
        """The names that the syntaxes give: Turtle's `a`, and OBO's `is_a`."""
        is_a = naming_properties(self._snapshot).is_obo and squashed(text) == squashed(IS_A)
        return self._with_iris([RDF + "type"] * (text.strip() == "a") + [SUBCLASS] * is_a)

    def _with_iris(self, iris: list[str]) -> Hits:
        numbers = np.array(list(map(self._snapshot.dictionary.find_iri, iris)), np.int64)
        return Hits.of(numbers[numbers != ABSENT])

    def _usable(self, hits: Hits, position: Position) -> Hits:
        """The hits whose terms are in use, a Wikibase property in the form that is needed."""
        in_place = position in (Position.PREDICATE, Position.ANY)
        hits = ranking.with_wikibase_predicates(self._snapshot, hits, in_place)
        use = position if position is Position.GRAPH else Position.ANY
        return hits.where(self._fit(hits.terms, use, None))

    def _fit(self, terms: Ints, position: Position, scope: Scope) -> Bools:
        snapshot = self._snapshot
        if position is Position.GRAPH:
            return np.isin(terms, snapshot.labels.graphs)
        if position is Position.PREDICATE:
            return are_predicates(snapshot, terms, scope)
        vertices = are_vertices(snapshot, terms, scope)
        if position is Position.VERTEX:
            return vertices & ~are_predicates(snapshot, terms, None)
        return vertices if vertices.all() else vertices | are_predicates(snapshot, terms, scope)

    def _listed(self, groups: Iterable[Hits], position: Position, limit: int) -> list[int]:
        """The terms of each group in turn: those that `best` keeps, and then the others."""
        snapshot = self._snapshot
        found: dict[int, None] = {}
        for group in groups:
            hits = self._usable(group, position)
            hits = hits.where(self._fit(hits.terms, position, None))
            leading = ranking.by_degree(snapshot, hits.terms)[:_MOST_NAMESAKES_COMPARED]
            hits = ranking.without_pages(snapshot, hits.where(np.isin(hits.terms, leading)))
            while len(hits.terms) and len(found) < limit:
                best = ranking.by_degree(snapshot, ranking.best(snapshot, hits).terms)
                found.update(dict.fromkeys(best[:limit].tolist()))
                hits = hits.where(~np.isin(hits.terms, best))
            if len(found) >= limit:
                break
        return list(found)[:limit]

    def _name_in(self, text: str) -> str:
        """For a spelt term, the part that a name may resemble."""
        text = text.strip()
        is_prefixed = _PREFIXED_NAME.fullmatch(text) and not self._is_obo_id(text)
        is_iri = " " not in text and (is_prefixed or self._looks_spelt(text))
        return local_name(text.strip("<>")) if is_iri else text

    def _no_predicate(self, text: str, namesakes: list[int]) -> UnknownTermError:
        snapshot = self._snapshot
        properties = (term for term in namesakes if is_declared_property(snapshot, term))
        if (term := next(properties, None)) is not None:
            shown = self._namer.full(snapshot.dictionary.term(term))
            return UnknownTermError(f"{shown} is declared as a property, but no edge has it.")
        return self._unknown(text, Position.PREDICATE)

    def _unknown(self, text: str, position: Position) -> UnknownTermError:
        nothing = f"No {_NOUNS[position]}" if position in _NOUNS else "Nothing"
        message = f"{nothing} in the store is called {text!r}."
        found = _PREFIXED_NAME.fullmatch(text)
        if found and self._prefixes.namespace(found[1]) is None and not self._is_obo_id(text):
            message += f" The prefix '{found[1]}:' is not known"
            message += ": the data does not use its namespace." if found[1] in WELL_KNOWN else "."
        near = self._snapshot.dictionary.terms(np.array(self.suggest(text, position), np.int64))
        namer = self._namer
        if position is Position.PREDICATE and not near:
            every = distinct(self._snapshot.labels.predicates)
            every = every[self._fit(every, position, None)]
            if 0 < len(every) <= _PREDICATES_LISTED:
                names = sorted(map(namer.short, self._snapshot.dictionary.terms(every)))
                message += f" It has {', '.join(names)}."
        notes = [namer.label(term) or namer.blank(term) for term in near]
        return UnknownTermError(message, list(map(namer.short, near)), notes)

    def _is_obo_id(self, text: str) -> bool:
        iri = obo_term(text)
        stem = "" if iri is None else iri.value.removesuffix(text.strip().partition(":")[2])
        return bool(stem) and self._snapshot.dictionary.has_namespace(stem)

    def _ambiguous(self, text: str, position: Position, numbers: Ints) -> UnknownTermError:
        listed = self._snapshot.dictionary.terms(numbers[:_CANDIDATES_LISTED])
        message = f"{len(numbers):,} {_NOUNS.get(position, 'thing')}s are called {text!r}."
        if len(listed) < len(numbers):
            message += f" These {len(listed)} are the best connected."
        namer = self._namer
        return UnknownTermError(
            message, list(map(namer.short, listed)), list(map(namer.gloss, listed))
        )
