"""One view's part of a snapshot: computing it, and carrying it over to newer data."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from rdfreach.graph.adjacency import NO_INTS, Ints, distinct
from rdfreach.graph.derivation import LeftOut, view_graph
from rdfreach.graph.labels import Role
from rdfreach.graph.rows import edges_with
from rdfreach.graph.snapshot import Snapshot, Version
from rdfreach.syntax import tree as t
from rdfreach.views.definitions import View
from rdfreach.views.dependencies import reads_of
from rdfreach.views.owl.view import owl_view
from rdfreach.views.records import reified_view, wikidata_view
from rdfreach.views.source import Derived, Reads, Source, Triples

# Gives the triples of a view's CONSTRUCT query over a source, in that source's term numbers.
Evaluate: TypeAlias = Callable[[View, Source], Iterable[Triples]]

_BUILT_IN = {"owl": owl_view, "wikidata": wikidata_view, "reified": reified_view}


class Layer(NamedTuple):
    """What is known of a computed view, beside its edges.

    `gives` are the predicates of its triples, also of those that were asserted already.
    """

    view: View
    reads: Reads
    gives: frozenset[str]
    left_out: LeftOut

    def depends_on(self, predicate: str) -> bool:
        return predicate in self.gives or self.reads.covers(predicate)


class Computed(NamedTuple):
    """A snapshot with views on, and the version of the stored data that it was made from."""

    stored_version: Version
    snapshot: Snapshot
    layers: tuple[Layer, ...]

    @property
    def views(self) -> tuple[View, ...]:
        return tuple(layer.view for layer in self.layers)


def computed(view: View, source: Source, evaluate: Evaluate) -> tuple[Layer, Derived]:
    derived = (
        _BUILT_IN[view.name](source) if view.text is None else _queried(view, source, evaluate)
    )
    gives = frozenset(source.iris(distinct(derived.triples.predicates)))
    return Layer(view, derived.reads, gives, derived.left_out), derived


def _queried(view: View, source: Source, evaluate: Evaluate) -> Derived:
    form = view.query.form
    assert isinstance(form, t.Construct)
    parts: list[Triples] = []
    count = 0
    for part in evaluate(view, source):
        source.deadline.check()
        parts.append(part)
        if (count := count + part.size) > source.most_triples:
            triples = Triples.joined(parts)
            parts = [triples.where(triples.firsts())]
            # Going on with less room than this would sort the same triples again and again.
            source.check((count := parts[0].size) * 5 // 4)
    return Derived(Triples.joined(parts), reads_of(form))


def carried(layer: Layer, place: int, old: Snapshot, source: Source) -> tuple[Layer, Derived]:
    """The view at this place in `old`, numbered for a later version of the same lineage."""

    def renumbered(terms: Ints) -> Ints:
        return source.renumbered(terms, old.stored_terms[1], old.dictionary.texts_of)

    own_labels = old.labels.other_than((), frozenset([view_graph(place)]))
    found = [(NO_INTS,) * 3, *edges_with(old, own_labels)]
    subjects, labels, objects = map(np.concatenate, zip(*found, strict=True))
    triples = Triples(*map(renumbered, (subjects, old.labels.predicates[labels], objects)))
    left_out = layer.left_out._replace(
        vertices=np.sort(renumbered(layer.left_out.vertices)),
        terminal=np.sort(renumbered(layer.left_out.terminal)),
    )
    roles = old.labels.roles[labels] & ~Role.LEFT_OUT
    return layer._replace(left_out=left_out), Derived(triples, layer.reads, roles, left_out)
