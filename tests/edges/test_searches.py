"""The multigraph searches, over integers, against plain enumeration."""

from dataclasses import replace

import numpy as np
import pyoxigraph as ox
import pytest
from hypothesis import given

from rdfreach.deadline import Deadline
from rdfreach.graph.building import build_snapshot
from rdfreach.graph.pool import ScratchPool
from rdfreach.paths.automaton import Automaton, Chain, Loop, Step, choice
from rdfreach.paths.enumeration import Selector
from rdfreach.paths.multigraph import depth_first, dfa, label_search, longest, search
from rdfreach.paths.multigraph.cycles import simple_cycles
from rdfreach.paths.multigraph.edges import Edges
from rdfreach.paths.multigraph.graph import Multigraph
from rdfreach.paths.multigraph.query import EdgeQuery, Mode
from rdfreach.paths.query import ListedSet, PathQuery
from tests.edges import brute_force as brute
from tests.graphs import iri

CASES_PER_SEED = 8


@pytest.fixture(params=["as shipped", "cramped"])
def settings(request, monkeypatch):
    """Cramped: kernels pause, arrays grow and dead ends are looked for at every chance."""
    if request.param == "cramped":
        for module in (label_search, depth_first):
            monkeypatch.setattr(module, "WORK_SLICE", 1)
        monkeypatch.setattr(label_search, "_INITIAL_LABELS", 1)
        monkeypatch.setattr(label_search, "_FIRST_SLICE", 1)
        monkeypatch.setattr(label_search, "_pool", ScratchPool(0))
        monkeypatch.setattr(depth_first, "_FIRST_FRAMES", 1)
        monkeypatch.setattr(depth_first, "_OUTPUT_CELLS", 4)
        monkeypatch.setattr(depth_first, "_RESCUE_WORK", 1)
        monkeypatch.setattr(depth_first, "_RESCUE_WORK_PER_ARC", 0)
        monkeypatch.setattr(longest, "_FIRST_SIZE", 1)
        monkeypatch.setattr(search, "_FEW_WAYPOINTS", 0)


@pytest.fixture(scope="module")
def snapshot():
    store = ox.Store()
    store.extend(ox.Quad(iri(v), iri(p), iri(v)) for v in brute.VERTICES for p in "pq")
    return build_snapshot(store)


class Case:
    def __init__(self, snapshot, data, options, cost_type=np.int64):
        self.snapshot = snapshot
        self.edges = edges = brute.usable(data, options)
        self.ids = {name: snapshot.dictionary.find(iri(name)) for name in brute.VERTICES + "pq"}
        self.names = {number: name for name, number in self.ids.items()}
        automaton = Automaton(self.regex(options.path))
        via, avoid = (
            [ListedSet(np.sort(self.numbers(each))) for each in sets]
            for sets in (options.via, [options.avoid] * bool(options.avoid))
        )
        alphabet = dfa.Alphabet(dfa.tests_of(automaton), len(snapshot.labels))
        graph = Multigraph(
            Edges(
                self.numbers(edge.subject for edge in edges),
                np.array([self.labels(edge.predicate)[0][0] for edge in edges], np.int64),
                self.numbers(edge.object for edge in edges),
                np.arange(len(edges)),
            ),
            alphabet,
            np.array([edge.cost for edge in edges], cost_type) if options.cheapest else None,
            np.array([e[5:7] for e in edges], np.int64).reshape(-1, 2) if options.ordered else None,
        )
        self.query = EdgeQuery(
            PathQuery(snapshot, automaton, via, avoid, options.within),
            graph,
            dfa.determinised(automaton, alphabet),
            Mode(options.mode),
            options.strict,
            options.earliest,
            options.longest,
        )

    def numbers(self, names):
        return np.array([self.ids[name] for name in names], np.int64)

    def labels(self, predicate):
        return self.snapshot.labels.of([self.ids[predicate]], None)

    def regex(self, path):
        match path:
            case ("step", predicate, forward):
                return Step(self.labels(predicate)) if forward else Step((), self.labels(predicate))
            case ("seq", *parts):
                return Chain(tuple(map(self.regex, parts)))
            case ("alt", *parts):
                return choice(map(self.regex, parts))
            case (repeat, body):
                return Loop(self.regex(body), int(repeat == "+"), 1 if repeat == "?" else None)

    def path(self, walk):
        vertices = tuple(self.names[vertex] for vertex in walk.vertices)
        return brute.Path(vertices, tuple(self.edges[edge] for edge in walk.edges))


@given(brute.randoms)
def test_paths(settings, snapshot, random):
    for _ in range(CASES_PER_SEED):
        data, options = brute.random_edges(random), brute.random_options(random)
        ends = brute.random_ends(random)
        case = Case(snapshot, data, options, random.choice([np.int64, np.float64]))
        top = options.select if isinstance(options.select, int) else None
        wanted = Selector(options.select == "ties", top, options.select == "all")
        source, target = map(case.ids.get, ends)
        walks = search.edge_walks_through_each(
            case.query, source, target, options.each, wanted, Deadline()
        )
        if brute.is_endless(data, options, *ends):
            with pytest.raises(search.EndlessWalk) as raised:
                list(walks)
            cycle = case.path(raised.value.cycle)
            assert cycle.edges and cycle.vertices[0] == cycle.vertices[-1]
            continue
        found = [(tuple(map(case.names.get, chosen)), case.path(walk)) for chosen, walk in walks]
        brute.check_paths(found, data, options, *ends)
        if None in ends and not options.each:
            origin, far = (target, 0) if source is None else (source, -1)
            chunks = search.edge_ends(case.query, origin, source is None, Deadline())
            reached = sorted(case.names[vertex] for chunk in chunks for vertex in chunk)
            assert reached == sorted({path.vertices[far] for _, path in found})


@given(brute.randoms)
def test_cycles(settings, snapshot, random):
    for _ in range(CASES_PER_SEED):
        data, top = brute.random_edges(random), random.choice([None, None, 1, 3])
        options = replace(brute.random_options(random), each=(), select=top or "all")
        through = random.choice([None, None, "a", "b"])
        case = Case(snapshot, data, options)
        cycles = simple_cycles(case.query, case.ids.get(through), top, Deadline())
        brute.check_cycles(list(map(case.path, cycles)), data, options, through)
