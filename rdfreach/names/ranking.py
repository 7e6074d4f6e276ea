"""Which of the terms that bear a name it means."""

from collections.abc import Callable

import numpy as np
import pyoxigraph as ox

from rdfreach.graph.adjacency import (
    BACKWARD,
    FORWARD,
    NEIGHBOUR_MASK,
    Bools,
    Ints,
    distinct,
    row_edges,
)
from rdfreach.graph.labels import members, union_of
from rdfreach.graph.rows import degrees_of, has_edge, rows_of
from rdfreach.graph.snapshot import Snapshot
from rdfreach.names.index import Hits
from rdfreach.names.labels import label_of
from rdfreach.names.properties import naming_properties
from rdfreach.names.text import normalized, own_text
from rdfreach.names.usage import links


def best(snapshot: Snapshot, hits: Hits) -> Hits:
    """Things before the pages about them, live terms before deprecated, labels before synonyms."""
    if len(distinct(hits.terms)) > 1:
        hits = without_pages(snapshot, hits)
        terms = distinct(hits.terms)
        hits = preferring(hits, ~np.isin(hits.terms, _disused(snapshot, terms)))
    return hits.where(hits.ranks == hits.ranks.min()) if len(hits.terms) else hits


def preferring(hits: Hits, wanted: Bools) -> Hits:
    """The hits that are wanted or, if none is, all."""
    return hits.where(wanted) if wanted.any() else hits


def as_spelt(snapshot: Snapshot, hits: Hits, text: str, language: str) -> Hits:
    """Of equal hits, those that the spelling singles out, for where only one term will do.

    A name just as typed comes before one in another case, and that before one with other accents
    or punctuation. A local name such as Q42 comes before the same label on another thing, unless
    it merely repeats its bearer's label. A label in the reader's language comes before a
    translation.
    """
    if len(distinct(hits.terms)) < 2:
        return hits
    dictionary, typed = snapshot.dictionary, normalized(text)
    is_blank = [spelt.startswith(b"_") for spelt in dictionary.texts_of(hits.terms)]
    hits = preferring(hits, ~np.array(is_blank))

    def where_name(is_wanted: Callable[[str], bool]) -> Hits:
        names = map(normalized, map(own_text, dictionary.texts_of(hits.names)))
        return preferring(hits, np.array(list(map(is_wanted, names))))

    hits = where_name(lambda name: name.casefold() == typed.casefold())
    hits = where_name(lambda name: name == typed)
    is_local = hits.names == hits.terms
    exact = [own_text(spelt) == typed for spelt in dictionary.texts_of(hits.terms)]
    is_identifier = is_local & np.array(exact)
    if not np.isin(hits.terms[is_identifier], hits.terms[~is_local]).any():
        hits = preferring(hits, is_identifier)
    shown = {
        term: normalized(label_of(snapshot, term, language, text) or "").casefold()
        for term in distinct(hits.terms).tolist()
    }
    is_shown = np.array([shown[term] == typed.casefold() for term in hits.terms.tolist()])
    is_tagged = np.array([name[-1:] not in b'">' for name in dictionary.texts_of(hits.names)])
    return preferring(hits, is_shown | ~is_tagged)


def by_degree(snapshot: Snapshot, terms: Ints) -> Ints:
    """Each term once, the best connected first."""
    terms, adjacency = distinct(terms), snapshot.adjacency
    degrees = degrees_of(adjacency, terms, FORWARD) + degrees_of(adjacency, terms, BACKWARD)
    return terms[np.argsort(-degrees, kind="stable")]


def deprecated(snapshot: Snapshot, terms: Ints) -> Ints:
    """Those that are marked as deprecated, or that have a successor."""
    properties = naming_properties(snapshot)
    marked, values = links(snapshot, terms, properties.deprecations)
    is_true = [
        isinstance(value, ox.Literal) and value.value.lower() in ("true", "1")
        for value in (snapshot.dictionary.terms(values) if len(values) else ())
    ]
    replaced = links(snapshot, terms, properties.successors)[0]
    return distinct(np.concatenate([marked[np.array(is_true, np.bool_)], replaced]))


def with_wikibase_predicates(snapshot: Snapshot, hits: Hits, in_place: bool) -> Hits:
    """A Wikibase property and its predicates count as one candidate.

    That is `wd:P69` or, with `in_place`, the first of `wdt:P69`, `pq:P69`… that has a triple.
    """
    forms = naming_properties(snapshot).predicate_forms
    if not forms:
        return hits
    every_form = union_of(span for labels in forms for span in labels)
    entities, predicates = links(snapshot, distinct(hits.terms), every_form)
    hits = hits.where(~np.isin(hits.terms, predicates))
    terms = hits.terms.copy()
    for entity in distinct(entities).tolist() if in_place else ():
        own = (p for labels in forms for p in snapshot.neighbours(entity, labels).tolist())
        used = (p for p in own if has_edge(snapshot, snapshot.labels.of([p], None)))
        terms[hits.terms == entity] = next(used, entity)
    return hits._replace(terms=terms)


def _disused(snapshot: Snapshot, terms: Ints) -> list[int]:
    """A deprecated class that still has instances is what the data means by its name."""
    types = naming_properties(snapshot).types
    marked = deprecated(snapshot, terms).tolist()
    return [term for term in marked if not snapshot.degree(term, types, BACKWARD)]


def without_pages(snapshot: Snapshot, hits: Hits) -> Hits:
    """A page gives way to its topic, if that was found too, and passes its rank on."""
    properties, terms = naming_properties(snapshot), distinct(hits.terms)
    forward, backward = (links(snapshot, terms, p) for p in (properties.topics, properties.pages))
    pages = np.concatenate([forward[0], backward[1]])
    topics = np.concatenate([forward[1], backward[0]])
    both = np.isin(pages, terms) & np.isin(topics, terms) & (pages != topics)
    pages, topics = pages[both], topics[both]
    if not len(pages):
        return hits
    places, ranks = terms.searchsorted(hits.terms), np.full(len(terms), hits.ranks.max())
    np.minimum.at(ranks, places, hits.ranks)
    own_ranks = ranks.copy()
    np.minimum.at(ranks, terms.searchsorted(topics), own_ranks[terms.searchsorted(pages)])
    hits = hits._replace(ranks=np.where(hits.ranks == own_ranks[places], ranks[places], hits.ranks))
    dropped = np.concatenate([pages, _mere_mentions(snapshot, distinct(topics), terms)])
    return preferring(hits, ~np.isin(hits.terms, dropped))


def _mere_mentions(snapshot: Snapshot, topics: Ints, terms: Ints) -> Ints:
    """The namesakes of a topic that the data says nothing about.

    These are bare links, such as the address of an article, and stubs that the topic points to:
    the export of a Wikidata item has a label and a type for each item that it is "different from".
    """
    properties, adjacency = naming_properties(snapshot), snapshot.adjacency
    bare = terms[degrees_of(adjacency, terms, FORWARD) == 0]
    # Predicates and classes need no statements of their own to be meant.
    addresses = [
        term
        for term in bare.tolist()
        if term not in snapshot.labels.by_predicate
        and not snapshot.degree(term, properties.types, BACKWARD)
    ]
    rows = [row_edges(adjacency, topic, FORWARD) for topic in topics.tolist()]
    pointed_to = np.intersect1d(np.concatenate(rows) & NEIGHBOUR_MASK, terms)
    formalities = (properties.types, *properties.descriptions)
    is_fact = properties.kinds < 0
    is_fact[[label for labels in formalities for label in members(labels)]] = False
    described = pointed_to[rows_of(adjacency, pointed_to, FORWARD, is_fact).places]
    stubs = np.setdiff1d(pointed_to, described)
    return np.setdiff1d(np.concatenate([np.array(addresses, np.int64), stubs]), topics)
