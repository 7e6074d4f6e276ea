"""Questions to start with, made from the data's main relations. Each has an answer."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyoxigraph as ox

from rdfreach.api import internals
from rdfreach.api.path import Path
from rdfreach.api.profiling import SUBCLASS, RecordKey, Relation, record_keys, relations
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, LimitError, QueryTimeoutError
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.terms import Term
from rdfreach.server.explorer.forms import Form
from rdfreach.server.explorer.scenes import Json, Painter

_THINGS_IN_A_PICTURE = 40
_CANDIDATES = 12
_PATHS_READ = 3000
_GOOD_LENGTH = 4
# For all of them together. A store that needs longer gets fewer.
_SECONDS = 10
# A number is taken for a time or a cost only if its name says so.
_TIME = re.compile(r"\b(time|timestamp|date|day|step|year|when|start|depart\w*)\b")
_END = re.compile(r"\b(end|until|arriv\w*)\b")
_COST = re.compile(r"\b(km|miles|metres|meters|distance|length|cost|price|fare|duration|minutes)\b")
_WORD_BREAK = re.compile(r"_|(?<=[a-z])(?=[A-Z])")
_ENDS_IN_A_PREPOSITION = re.compile(r"(?:is )?(.+ (?:of|by|in|to|from|at|on|with))")
_STARTS_WITH_A_VERB = re.compile(r"(?!is |has )[a-z]+[^s\W]s( .*)?")


class Example(NamedTuple):
    tab: str
    title: str
    form: Json


def examples(form: Form) -> Json:
    def listed() -> Json:
        by_tab: Json = {"path": [], "cycles": [], "connect": [], "query": []}
        for tab, title, fields in _Maker(form).examples():
            by_tab[tab].append({"title": title, "form": fields})
        return by_tab

    return {"examples": form.browser.remembered(examples, listed)}


class _Maker:
    def __init__(self, form: Form) -> None:
        self._form, self._browser = form, form.browser
        self._short, self._name = form.namer.short, Painter(form.browser).name
        self._deadline = Deadline(_SECONDS)

    @property
    def _options(self) -> Json:
        self._deadline.check()
        return self._form.dataset | {"timeout": self._deadline.remaining()}

    def examples(self) -> Iterator[Example]:
        found: list[Relation] = []
        with suppress(QueryTimeoutError):
            found = relations(self._browser, self._deadline)
        main = self._main(found)
        makers = [self._about_records(each) for each in main[:1] if each.has_records]
        makers += [self._about(each, is_first=each is main[0]) for each in main]
        if main:
            akin = [each for each in found if self._namespace(each) == self._namespace(main[0])]
            makers.append(self._connection(max(akin[:3], key=_fan_out)))
        for maker in makers:
            # Records may have values that are unfit for what their names suggest.
            with suppress(ArgumentError, LimitError, QueryTimeoutError):
                yield from maker
        yield Example("query", "The commonest predicates", {"query": _PREDICATES})
        yield Example("query", "Some triples", {"query": _SOME_TRIPLES})

    def _main(self, found: list[Relation]) -> list[Relation]:
        """Two relations that lead somewhere, one that is mutual, and an ontology's taxonomy."""
        chaining = sorted((each for each in found if each.inner), key=_interest)
        # A store that also holds its schema is about its data, which has a namespace of its own.
        chaining = [each for each in chaining if not each.is_between_classes] or chaining
        chaining = [x for x in chaining if self._namespace(x) == self._namespace(chaining[0])]
        main = [each for each in chaining if each.has_records or not each.is_mutual][:2]
        main += [each for each in chaining if each.is_mutual and not each.has_records][:1]
        main += [each for each in chaining if each.predicate.value == SUBCLASS]
        return list({each.predicate: each for each in main or found[:1]}.values())

    def _namespace(self, relation: Relation) -> str:
        iri = str(self._best_known(relation.subjects)[0])
        return iri[: max(iri.rfind("/"), iri.rfind("#"), iri.rfind(":"))]

    def _about(self, relation: Relation, is_first: bool) -> Iterator[Example]:
        """What reaches one of its objects, and a path from one of its subjects."""
        predicate, words = self._short(relation.predicate), self._words(relation.predicate)
        labels, also = [relation.predicate], ""
        # A nucleus is part of a cell only by way of what it is a kind of.
        if relation.is_between_classes and relation.predicate.value != SUBCLASS:
            labels, also = [*labels, ox.NamedNode(SUBCLASS)], " (with subclasses)"
        over = {"predicates": list(map(self._short, labels))}
        paths = [self._far_path(x, labels=labels[:1]) for x in self._best_known(relation.subjects)]
        if (path := max(filter(None, paths), key=self._appeal, default=None)) is None:
            return
        first, last = path.vertices[0], path.vertices[-1]
        if not relation.is_mutual:
            hubs = [*self._best_known(relation.objects), last]
            hub = max(hubs, key=lambda end: self._richness(end, relation))
            title = _what_reaches(words, self._name(hub), relation)
            yield Example("path", title + also, {"to": self._short(hub)} | over)
        if is_first and not relation.is_mutual and not relation.has_records:
            title = _what_is_reached(words, self._name(first), relation)
            yield Example("path", title + also, {"from": self._short(first)} | over)
            yield from self._cycles(relation, f"Cycles of “{words}”", {}, {})
        if len(path) > 1 and (is_first or relation.is_mutual):
            yield self._path_example(path, f"by “{words}”", over)
        if is_first:
            yield from self._queries(path, predicate, words)

    def _appeal(self, path: Path) -> tuple[bool, int]:
        is_labelled = all(map(self._form.namer.label, path.vertices))
        return is_labelled and len(path) > 1, min(len(path), _GOOD_LENGTH)

    def _richness(self, end: Term, relation: Relation) -> tuple[bool, bool, int]:
        """An answer of several things, some of them indirect, shows what the question is for."""
        found = self._best_paths(end, True, _THINGS_IN_A_PICTURE, labels=[relation.predicate])
        is_deep = any(len(each) > 1 for each in found)
        return is_deep, self._form.namer.label(end) is not None, len(found)

    def _about_records(self, relation: Relation) -> Iterator[Example]:
        keys = record_keys(self._browser)
        times = [key for key in keys if key.kind == "time" or self._is_named(key, _TIME)]
        start = next((key for key in times if not _END.search(self._words(key.predicate))), None)
        end = next((key for key in times if _END.search(self._words(key.predicate))), None)
        cost = next((key for key in keys if self._is_named(key, _COST)), None)
        amounts = [key for key in keys if key.kind == "number" and key not in (*times, cost)]
        over = {"predicates": [self._short(relation.predicate)]}
        words = self._words(relation.predicate)
        ordered = [key.predicate for key in (start, end) if key] if start else None
        timing = dict(zip(("ordered", "until"), map(self._short, ordered or ()), strict=False))
        for source in self._best_known(relation.subjects)[:1]:
            labels = [relation.predicate]
            if cost and (path := self._far_path(source, labels=labels, cheapest=cost.predicate)):
                key, phrase = self._short(cost.predicate), self._words(cost.predicate)
                yield self._path_example(path, f"least {phrase}", over | {"cheapest": key})
            if ordered and (path := self._far_path(source, labels=labels, ordered=ordered)):
                yield self._path_example(path, "in time order", over | timing)
            for amount in amounts[:1]:
                assert isinstance(amount.typical, ox.Literal)
                key, least = self._short(amount.predicate), amount.typical.value
                test = f"?e {key} ?v FILTER(?v >= {amount.typical})"
                if self._far_path(source, labels=labels, each_edge=test, ordered=ordered):
                    title = (
                        f"Where does {self._name(source)} lead,"
                        f" with {self._words(amount.predicate)} ≥ {least}?"
                    )
                    fields = {"from": self._short(source), "where": [f"{key} >= {least}"]}
                    yield Example("path", title, over | timing | fields)
        title = f"Rings of “{words}”{', in time order' * bool(ordered)}"
        yield from self._cycles(relation, title, timing, {"ordered": ordered})

    def _cycles(
        self, relation: Relation, title: str, fields: Json, options: Json
    ) -> Iterator[Example]:
        predicate, options = self._short(relation.predicate), self._options | options
        for least in (4, 3):
            if self._form.store.cycles(path=f"{predicate}{{{least},}}", within=6, **options):
                fields = fields | {"predicates": [predicate], "least": str(least)}
                yield Example("cycles", title, fields)
                return

    def _connection(self, relation: Relation) -> Iterator[Example]:
        """Three well-known things that are not simply neighbours."""
        chosen: list[Term] = []
        for term in self._best_known(relation.subjects, 10 * _CANDIDATES):
            if len(chosen) < 3 and not any(self._are_adjacent(term, other) for other in chosen):
                chosen.append(term)
        if len(chosen) > 1 and self._form.store.connect(chosen, **self._options):
            keywords = list(map(self._short, chosen))
            yield Example("connect", " + ".join(map(self._name, chosen)), {"keywords": keywords})

    def _are_adjacent(self, *pair: Term) -> bool:
        return any(edge.subject != edge.object for edge in self._browser.among(pair, _CANDIDATES))

    def _queries(self, path: Path, predicate: str, words: str) -> Iterator[Example]:
        first, last = self._short(path.vertices[0]), self._short(path.vertices[-1])
        texts = {
            "A path, edge by edge": "SELECT ?step ?s ?p ?o WHERE {\n"
            f"  PATH {first} {predicate}+ {last}\n       EDGES (?s ?p ?o ?step)\n}}\n"
            "ORDER BY ?step",
            f"What {self._name(path.vertices[0])} reaches": "SELECT ?thing ?hops WHERE {\n"
            f"  PATH {first} {predicate}+ ?thing\n       WITHIN 3 LENGTH ?hops\n}}\n"
            "ORDER BY ?hops\nLIMIT 100",
            f"The hubs of “{words}”": "SELECT ?thing (COUNT(*) AS ?edges) WHERE {\n"
            f"  ?other {predicate} ?thing\n}}\nGROUP BY ?thing\nORDER BY DESC(?edges)\nLIMIT 25",
            f"A picture of “{words}”": f"CONSTRUCT WHERE {{\n  ?s {predicate} ?o\n}}\nLIMIT 200",
        }
        return (Example("query", title, {"query": text}) for title, text in texts.items())

    def _path_example(self, path: Path, how: str, fields: Json) -> Example:
        first, last = path.vertices[0], path.vertices[-1]
        ends = {"from": self._short(first), "to": self._short(last)}
        return Example("path", f"{self._name(first)} to {self._name(last)}, {how}", ends | fields)

    def _far_path(self, source: Term, **options: Any) -> Path | None:
        """The best path to a well-known thing a few edges away."""
        found = self._best_paths(source, False, _PATHS_READ, **options)
        if not found:
            return None
        length = min(max(map(len, found)), _GOOD_LENGTH)
        by_end = {each.vertices[-1]: each for each in found if len(each) >= length}
        ids = np.array(list(map(self._browser.snapshot.dictionary.find, by_end)), np.int64)
        return by_end[self._labelled_first(self._browser.by_degree(ids))[0]]

    def _best_paths(self, origin: Term, reverse: bool, most: int, **options: Any) -> list[Path]:
        def is_named(end: Term) -> bool:
            return isinstance(end, ox.NamedNode)

        store, options = self._form.store, self._options | options
        return internals.best_paths(store, origin, reverse, is_named, most, options)

    def _best_known(self, ids: Ints, most: int = _CANDIDATES) -> list[Term]:
        """The commonest of these terms."""
        ids, counts = np.unique(ids, return_counts=True)
        return self._labelled_first(ids[np.argsort(-counts, kind="stable")])[:most]

    def _labelled_first(self, ids: Ints) -> list[Term]:
        """The first of these terms. Those with labels are the ones that people recognise."""
        terms = self._browser.snapshot.dictionary.terms(ids[: 10 * _CANDIDATES])
        return sorted(terms, key=lambda term: self._form.namer.label(term) is None)

    def _words(self, predicate: Term) -> str:
        """A predicate's name as plain words."""
        return _WORD_BREAK.sub(" ", self._name(predicate)).lower()

    def _is_named(self, key: RecordKey, names: re.Pattern[str]) -> bool:
        return key.kind == "number" and names.search(self._words(key.predicate)) is not None


def _interest(relation: Relation) -> tuple[bool, bool, int]:
    """Lowest is best."""
    return not relation.has_records, relation.predicate.value == SUBCLASS, -relation.inner


def _fan_out(relation: Relation) -> float:
    return len(relation.subjects) / len(np.unique(relation.subjects))


def _what_reaches(words: str, name: str, relation: Relation) -> str:
    if relation.predicate.value == SUBCLASS:
        return f"What kinds of {name} are there?"
    if _STARTS_WITH_A_VERB.fullmatch(words):
        return f"What {words} {name}?"
    if phrase := _ENDS_IN_A_PREPOSITION.fullmatch(words):
        return f"What is {phrase[1]} {name}?"
    return f"What leads to {name}, by “{words}”?"


def _what_is_reached(words: str, name: str, relation: Relation) -> str:
    if relation.predicate.value == SUBCLASS:
        return f"What is {name} a kind of?"
    if _STARTS_WITH_A_VERB.fullmatch(words):
        verb, *rest = words.split()
        stem = re.sub(r"(?<=[cs]h)es$|(?<=ss)es$|s$", "", re.sub(r"ies$", "y", verb))
        return f"What does {name} {' '.join([stem, *rest])}?"
    if phrase := _ENDS_IN_A_PREPOSITION.fullmatch(words):
        return f"What is {name} {phrase[1]}?"
    return f"Where does {name} lead, by “{words}”?"


_PREDICATES = (
    "SELECT ?predicate (COUNT(*) AS ?triples) WHERE {\n  ?s ?predicate ?o\n}\n"
    "GROUP BY ?predicate\nORDER BY DESC(?triples)\nLIMIT 100"
)
_SOME_TRIPLES = "SELECT ?s ?p ?o WHERE {\n  ?s ?p ?o\n}\nLIMIT 25"
