"""What a store's data is about: its main relations, and the properties of its records.

Each is read from a bounded part of the edges, which is the same part every time.
"""

from typing import NamedTuple, cast

import numpy as np
import pyoxigraph as ox

from rdfreach.api.browsing import Browser
from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import FORWARD, NO_INTS, Ints, distinct
from rdfreach.graph.labels import LabelSet, label_set, members
from rdfreach.graph.rows import edges_with, rows_of
from rdfreach.graph.terms import Term
from rdfreach.vocabulary import OWL, RDF, RDFS, SKOS, WIKIBASE, XSD

SUBCLASS = RDFS + "subClassOf"

_EDGES_READ = 500_000
_VALUES_READ = 101
_PREDICATES_READ, _RELATIONS_KEPT = 400, 120
_VOCABULARIES = (RDF, RDFS, OWL, "http://www.w3.org/ns/shacl#", WIKIBASE, SKOS + "narrower")
_TIMES = {XSD + name for name in ("date", "dateTime", "dateTimeStamp", "time", "gYear")}
_TIMES |= {XSD + name for name in ("gYearMonth", "dayTimeDuration", "yearMonthDuration")}
_NUMBERS = {XSD + name for name in ("integer", "decimal", "double", "float")}
_IRI = ord("<")


class RecordKey(NamedTuple):
    """A property of records. Its `kind` is "number", "time", "text" or "thing"."""

    predicate: ox.NamedNode
    kind: str
    uses: int
    typical: Term


class Relation(NamedTuple):
    """A predicate's edges between IRIs, as term ids. It leads on through `inner` vertices.

    It `is_mutual` if most of its edges also run the other way.
    """

    predicate: ox.NamedNode
    subjects: Ints
    objects: Ints
    inner: int
    is_mutual: bool
    has_records: bool
    is_between_classes: bool


def record_keys(browser: Browser) -> list[RecordKey]:
    """The commonest first."""
    return browser.remembered(record_keys, lambda: _record_keys(browser))


def _record_keys(browser: Browser) -> list[RecordKey]:
    snapshot = browser.snapshot
    records = distinct(_edges(browser, browser.reifies)[0])
    wanted = browser.is_visible.copy()
    wanted[members(browser.reifies) + members(browser.labels_of(RDF + "type"))] = False
    _, labels, values = rows_of(snapshot.adjacency, records, FORWARD, wanted)
    predicates, keys = snapshot.labels.predicates[labels], []
    for predicate in distinct(predicates).tolist():
        ids = values[predicates == predicate]
        sample = snapshot.dictionary.terms(ids[:: len(ids) // _VALUES_READ + 1])
        kinds = list(map(kind_of, sample))
        kind = max(sorted(set(kinds)), key=kinds.count)
        alike = sorted((term for term in sample if kind_of(term) == kind), key=_rank)
        iri = cast("ox.NamedNode", snapshot.dictionary.term(predicate))
        keys.append(RecordKey(iri, kind, len(ids), alike[len(alike) // 2]))
    return sorted(keys, key=lambda key: (-key.uses, key.predicate.value))


def kind_of(term: Term) -> str:
    """As `RecordKey.kind`. Oxigraph stores every kind of whole number as `xsd:integer`."""
    if not isinstance(term, ox.Literal):
        return "thing"
    datatype = term.datatype.value
    return "number" if datatype in _NUMBERS else "time" if datatype in _TIMES else "text"


def number_of(term: Term) -> float | None:
    """A literal's finite value as a number, if it has one."""
    if not isinstance(term, ox.Literal) or kind_of(term) != "number":
        return None
    try:
        number = float(term.value)
    except ValueError:
        return None
    return number if np.isfinite(number) else None


def _rank(term: Term) -> tuple[float, str]:
    return number_of(term) or 0, str(term)


def relations(browser: Browser, deadline: Deadline) -> list[Relation]:
    """Those of the commonest predicates that link things, and that "any predicate" follows."""
    snapshot, dictionary = browser.snapshot, browser.snapshot.dictionary
    is_stated = browser.is_main
    sizes, predicates = snapshot.edges_by_label() * is_stated, snapshot.labels.predicates
    ids, places = np.unique(predicates, return_inverse=True)
    totals = np.bincount(places, sizes, len(ids))
    of_records = {key.predicate for key in record_keys(browser)}
    classes = distinct(np.concatenate(_edges(browser, browser.labels_of(SUBCLASS))))
    found: list[Relation] = []
    for predicate in ids[np.argsort(-totals, kind="stable")][:_PREDICATES_READ].tolist():
        deadline.check()
        iri = cast("ox.NamedNode", dictionary.term(predicate))
        if iri in of_records or (iri.value.startswith(_VOCABULARIES) and iri.value != SUBCLASS):
            continue
        labels = label_set(np.flatnonzero(is_stated & (predicates == predicate)).tolist())
        subjects, objects = _edges(browser, labels)
        kept = (browser.first_bytes(subjects) == _IRI) & (browser.first_bytes(objects) == _IRI)
        if (kept := kept & (subjects != objects)).any():
            found.append(_relation(browser, iri, subjects[kept], objects[kept], classes))
        if len(found) == _RELATIONS_KEPT:
            break
    return found


def _relation(
    browser: Browser, predicate: ox.NamedNode, subjects: Ints, objects: Ints, classes: Ints
) -> Relation:
    term = browser.snapshot.dictionary.term
    first = ox.Triple(
        cast("ox.NamedNode", term(subjects.item(0))), predicate, term(objects.item(0))
    )
    return Relation(
        predicate,
        subjects,
        objects,
        inner=len(np.intersect1d(subjects, objects)),
        is_mutual=bool(np.isin(subjects << 32 | objects, objects << 32 | subjects).mean() > 0.5),
        has_records=browser.records(first, 0)[1] > 0,
        is_between_classes=bool(np.isin(subjects, classes).mean() > 0.5),
    )


def _edges(browser: Browser, labels: LabelSet) -> tuple[Ints, Ints]:
    """The subjects and objects of the first edges with these labels."""
    subjects, objects, count = [NO_INTS], [NO_INTS], 0
    for some_subjects, _, some_objects in edges_with(browser.snapshot, labels):
        subjects.append(some_subjects)
        objects.append(some_objects)
        if (count := count + len(some_subjects)) >= _EDGES_READ:
            break
    return np.concatenate(subjects), np.concatenate(objects)
