"""Wan and Wang's experiment: label and substructure constraints S1 to S5 on LUBM.

Queries follow their section 6.1.1: label sets of 20 to 80% of the predicates, evenly in three
bands; no target among the source's nearest log |V| vertices; the three kinds of false query in
equal parts; and a least size for the search tree of UIS. There are two departures.

- Pairs are drawn from what a source reaches, and sources half the time from what reaches a match,
  since a blind draw is almost never true.
- Along LUBM's edges hardly any search is as large as their least size. Queries that meet it go
  first, then the largest others, and the table counts the former. The part `lubm-both-ways` adds
  an inverse for each edge between IRIs, which makes searches as large as the paper reports.
"""

import math
import random
from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks import harness
from benchmarks import strategy_tools as tools
from benchmarks.lubm import UB, write_lubm
from rdfreach.indexes.choice import pair_search
from rdfreach.indexes.uis import Uis
from rdfreach.paths.single_source import SingleSourceSearch

STRATEGIES = ("uis", "uis-star", "ins", "auto")
CONSTRAINTS = {
    "S1": '?x ub:researchInterest "Research12"',
    "S2": '?x ub:researchInterest "Research12" ; a ub:AssociateProfessor',
    "S3": "?x a ub:UndergraduateStudent ; ub:takesCourse ?y . ?y a ub:Course",
    "S4": '?x ub:name "GraduateStudent4" ; ub:takesCourse ?y1 ; ub:advisor ?y2 ; ub:memberOf ?y3 .'
    " ?z1 ub:takesCourse ?y1 . ?y2 ub:teacherOf ?z2 ; ub:worksFor ?z3 ."
    " ?y3 ub:subOrganizationOf ?z4",
    "S5": '?x ub:emailAddress "FullProfessor0@Department0.University0.edu" ;'
    " ub:undergraduateDegreeFrom ?y1 ; ub:mastersDegreeFrom ?y2 ; ub:doctoralDegreeFrom ?y3",
}
FALSE_KINDS = ("labels only", "pattern only", "neither")
# A strategy that has spent this long on a group of queries is spared the rest.
SECONDS_PER_GROUP = 2


class Query(NamedTuple):
    is_large: bool
    tree_size: int
    source: int
    target: int
    predicates: list


def _reached(request, path_query, origin, backward=False):
    sweep = SingleSourceSearch(path_query, origin, backward, request.deadline)
    return sweep.vertices(sweep.run())


def _targets_by_kind(request, path_query, any_label_route, source, chance):
    count = request.snapshot.vertex_count
    by_labels = _reached(request, path_query.star, source)
    by_both = _reached(request, path_query, source)
    by_pattern = _reached(request, any_label_route, source)
    anywhere = np.array([chance.randrange(count) for _ in range(8)])

    def without(vertices, *others):
        near = by_labels[: round(math.log2(count))]
        return vertices[~np.isin(vertices, np.concatenate([near, *others]))]

    return {
        "true": without(by_both),
        "labels only": without(by_labels, by_both),
        "pattern only": without(by_pattern, by_labels),
        "neither": without(anywhere, by_labels, by_pattern),
    }


def draw_queries(store, via, wanted):
    """The true queries and the false ones, up to `wanted` of each."""
    chance, found = random.Random(0), defaultdict(list)
    predicates = tools.predicates_of(tools.asking(store, "auto", ())[0].snapshot)
    request, any_label_route = tools.asking(store, "uis-star", predicates, via)
    matches, count = any_label_route.via[0].members, request.snapshot.vertex_count
    bounds = 10 * math.log2(count), count / (10 * math.log2(count))
    quotas = {"true": wanted} | dict.fromkeys(FALSE_KINDS, math.ceil(wanted / 3))
    for attempt in range(15 * wanted if len(matches) else 0):
        if all(sum(query.is_large for query in found[kind]) >= n for kind, n in quotas.items()):
            break
        share = 0.2 * (1 + attempt % 3 + chance.random())
        chosen = chance.sample(predicates, round(share * len(predicates)))
        _, path_query = tools.asking(store, "uis-star", chosen, via)
        source = chance.randrange(count)
        if attempt % 2:
            source = int(
                chance.choice(_reached(request, path_query.star, chance.choice(matches), True))
            )
        by_kind = _targets_by_kind(request, path_query, any_label_route, source, chance)
        for kind, targets in by_kind.items():
            if len(targets):
                target = int(chance.choice(targets))
                uis = Uis(path_query, path_query.automaton.closure.forward, request.deadline)
                harness.same_answers(via, uis.connected(source, target), kind == "true")
                is_large = uis.visited >= chance.uniform(*bounds)
                found[kind].append(Query(is_large, uis.visited, source, target, chosen))
    kept = {
        kind: sorted(found[kind], key=lambda q: -math.inf if q.is_large else -q.tree_size)[:quota]
        for kind, quota in quotas.items()
    }
    groups = kept["true"], [query for kind in FALSE_KINDS for query in kept[kind]]
    return [chance.sample(group, len(group)) for group in groups]


def _measure(store, strategy, via, queries, expected):
    """Mean seconds and vertices visited. No query profits from the checks made for another."""
    seconds = visited = 0
    for number, query in enumerate([queries[0], *queries]):
        store._core.state.path_queries.clear()
        request, path_query = tools.asking(store, strategy, query.predicates, via)
        if strategy == "auto":
            path_query.make_eager(request.deadline)
        for prepared in (path_query, path_query.star):
            prepared.automaton.program(False), prepared.automaton.program(True)
        pair = query.source, query.target
        spent, answer = harness.timed(_decide, request, path_query, pair)
        harness.same_answers(f"{strategy} via {via}", answer, expected)
        if number:  # the first run loads the kernels
            seconds += spent
            visited += tools.visited_by(pair_search(request, path_query), *pair)
        if seconds > SECONDS_PER_GROUP:
            break
    return seconds / number, visited / number, number


def _decide(request, path_query, pair):
    return pair_search(request, path_query).connected(*pair)


def _write_both_ways(path, universities):
    write_lubm(path, universities)
    with path.open("r+") as file:
        triples = [line.split() for line in file if line.endswith("> .\n")]
        file.writelines(f"{o} {p[:-1]}Inverse> {s} .\n" for s, p, o, _ in triples)


def run(universities, wanted, write, quick):
    universities, wanted = (1, 3) if quick else (universities, wanted)
    name = f"lubm{universities}" + ("" if write is write_lubm else "-both-ways")
    source = partial(tools.generated, f"{name}.nt", partial(write, universities=universities))
    tools.compile_builds()
    with tools.cached_store(name, source) as (store, load_seconds):
        store.bind("ub", UB)
        seconds, index, remark = tools.built(store, "local")
        factor = seconds / load_seconds
        harness.table(
            f"{name}: the local index, {store.info()['triples']:,} triples",
            ("load", "build", "build / load", "size", ""),
            [
                (
                    harness.duration(load_seconds),
                    harness.duration(seconds),
                    f"{harness.ratio(factor)} ({harness.verdict(factor, at_most=1)})",
                    tools.size(index),
                    remark,
                )
            ],
        )
        rows = [row for label in CONSTRAINTS for row in _rows(store, label, wanted)]
    harness.table(
        f"{name}: mean time and vertices visited, with the matches already listed",
        ("constraint", "matches (listing)", "queries (large)", *STRATEGIES, "auto against best"),
        rows,
    )


def _rows(store, label, wanted):
    via = CONSTRAINTS[label]
    listing, (_, path_query) = harness.timed(tools.asking, store, "uis-star", (), via)
    matches = f"{len(path_query.via[0].members):,} ({harness.duration(listing)})"
    for expected, queries in zip((True, False), draw_queries(store, via, wanted), strict=True):
        head = f"{label} {str(expected).lower()}", matches
        count = f"{len(queries)} ({sum(query.is_large for query in queries)})"
        if not queries:
            yield *head, count, *[""] * (len(STRATEGIES) + 1)
            continue
        results = {name: _measure(store, name, via, queries, expected) for name in STRATEGIES}
        cells = (
            f"{harness.duration(time)}, {seen:,.0f}" + f" (of {done})" * (done < len(queries))
            for time, seen, done in results.values()
        )
        times = {name: result[0] for name, result in results.items()}
        yield *head, count, *cells, tools.against_best(times)


PARTS = {
    "lubm10": partial(run, 10, 90, write_lubm),
    "lubm100": partial(run, 100, 45, write_lubm),
    "lubm-both-ways": partial(run, 2, 9, _write_both_ways),
}
