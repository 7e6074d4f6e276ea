"""Runs a keyword search and dresses its answers as terms."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
import pyoxigraph as ox

from rdfreach.connect.hierarchy import hierarchy_of
from rdfreach.connect.keywords.connection import Connection
from rdfreach.connect.keywords.context import Context
from rdfreach.connect.keywords.resolving import Resolved, resolve
from rdfreach.connect.keywords.sketches import stored_sketch
from rdfreach.connect.network import Network, network_of
from rdfreach.connect.problem import Keyword
from rdfreach.connect.schema import SUBCLASS, SUBPROPERTY
from rdfreach.connect.usable import asked_for
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, LimitError
from rdfreach.graph.adjacency import NO_INTS, Ints
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.terms import Term

if TYPE_CHECKING:
    from rdfreach.connect.ranking import Answer
    from rdfreach.connect.refinement import Refinement
    from rdfreach.connect.solving import Effort

MAX_TOP = 1000
MAX_UNION_BRANCHES = 64


class Options(NamedTuple):
    predicates: Sequence[ox.NamedNode] | None
    avoid: Ints
    refine: bool
    through_values: bool


def find_connections(
    context: Context,
    keywords: Sequence[Term | str],
    *,
    top: int = 1,
    predicates: Sequence[ox.NamedNode] | None = None,
    avoid: Ints | None = None,
    refine: bool = True,
    through_values: bool = False,
    strategy: str = "auto",
    deadline: Deadline,
) -> list[Connection]:
    """The best connections, best first. Strings are matched to names; `avoid` is in numbers."""
    if isinstance(top, bool) or not isinstance(top, int) or top < 1:
        raise ArgumentError(f"top must be a whole number from 1 up, not {top!r}")
    if top > MAX_TOP:
        raise LimitError(f"connect gives at most {MAX_TOP:,} answers, not {top:,}")
    resolved = resolve(context, keywords, deadline)

    from rdfreach.connect.ranking import effort_for
    from rdfreach.connect.sketch import Sketch

    sketch = None
    if strategy == "sketch":
        sketch = Sketch(stored_sketch(context.snapshot, context.catalog, deadline).arrays)
    options = Options(predicates, NO_INTS if avoid is None else avoid, refine, through_values)
    effort = effort_for(
        strategy, network_for(context, options, deadline, resolved), len(resolved), sketch
    )
    answers, refinement = search(context, resolved, options, top, effort, deadline)
    return [_connection(context, resolved, answer, refinement) for answer in answers]


def class_similarity(context: Context, a: Term, b: Term) -> float:
    """Wu-Palmer similarity, from 0 to 1, in the hierarchy of classes or else of properties."""
    snapshot = context.snapshot
    one, other = snapshot.dictionary.find(a), snapshot.dictionary.find(b)
    if ABSENT in (one, other):
        return float(a == b)
    hierarchies = (hierarchy_of(snapshot, context.scope, iri) for iri in (SUBCLASS, SUBPROPERTY))
    return float(max(hierarchy.similarity(one, other) for hierarchy in hierarchies))


def network_for(
    context: Context, options: Options, deadline: Deadline, resolved: Sequence[Resolved] = ()
) -> Network:
    snapshot, numbers = context.snapshot, None
    if options.predicates is not None:
        numbers = frozenset(map(snapshot.dictionary.find, options.predicates)) - {ABSENT}
    vertices = {vertex for each in resolved for vertex in each.keyword.vertices}
    predicates = {predicate for each in resolved for predicate in each.keyword.predicates}
    return network_of(
        snapshot,
        context.scope,
        numbers,
        options.through_values,
        deadline,
        context.catalog.allocator,
        asked_for(snapshot, context.scope, vertices, predicates),
    )


def search(
    context: Context,
    resolved: list[Resolved],
    options: Options,
    top: int,
    effort: "Effort",
    deadline: Deadline,
) -> "tuple[list[Answer], Refinement | None]":
    from rdfreach.connect.ranking import best_answers
    from rdfreach.connect.refinement import refined_answers

    network, keywords = (
        network_for(context, options, deadline, resolved),
        [r.keyword for r in resolved],
    )
    answers = best_answers(network, keywords, options.avoid, top, effort, deadline)
    if answers or not options.refine:
        return answers, None
    classes, properties = (
        hierarchy_of(context.snapshot, context.scope, iri) for iri in (SUBCLASS, SUBPROPERTY)
    )
    refinement = refined_answers(
        network, keywords, classes, properties, options.avoid, top, effort, deadline
    )
    return ([] if refinement is None else refinement.answers), refinement


def _connection(
    context: Context, resolved: list[Resolved], answer: "Answer", refinement: "Refinement | None"
) -> Connection:
    chosen = [number for number, _ in answer.choices]
    origins = [{}] * len(chosen) if refinement is None else refinement.origins
    general = [own.get(number, number) for own, number in zip(origins, chosen, strict=True)]
    others = (
        []
        if refinement is None
        else list(islice(_alike(answer, refinement), MAX_UNION_BRANCHES - 1))
    )
    numbers = {*answer.vertices, *(triple[1] for triple in answer.triples)}.union(*others)
    decoded = context.snapshot.dictionary.terms(np.array(list(numbers), np.int64))
    terms = dict(zip(numbers, decoded, strict=True))
    matches = [
        keyword.match(context, number, is_predicate, origin)
        for keyword, (number, is_predicate), origin in zip(
            resolved, answer.choices, general, strict=True
        )
    ]
    triples = [
        ox.Triple(cast("ox.NamedNode", terms[s]), cast("ox.NamedNode", terms[p]), terms[o])
        for s, p, o in answer.triples
    ]
    similarity = 1.0 if refinement is None else float(refinement.similarity)
    alternatives = [[terms[number] for number in other] for other in others]
    return Connection(context, triples, matches, answer.lower_bound, similarity, alternatives)


def _alike(answer: "Answer", refinement: "Refinement") -> Iterator[tuple[int, ...]]:
    """The other keyword sets that are as similar as the answer's, and fit its shape."""
    chosen = tuple(number for number, _ in answer.choices)

    def stand_ins(place: int, keyword: Keyword) -> list[int]:
        number, is_predicate = answer.choices[place]
        candidates = keyword.predicates if is_predicate else keyword.vertices
        is_refined = not candidates.isdisjoint(refinement.origins[place])
        return [number] if number in candidates and not is_refined else sorted(candidates)

    for derivative in refinement.derivatives:
        for other in product(*map(stand_ins, range(len(chosen)), derivative)):
            if other != chosen:
                yield other
