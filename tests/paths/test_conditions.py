"""An algorithm never answers a path query with a condition that it has not declared."""

from enum import Enum

import numpy as np
import pytest

import rdfreach
from rdfreach.deadline import Deadline
from rdfreach.graph.building import build_snapshot
from rdfreach.indexes.choice import REACH_STRATEGIES
from rdfreach.indexes.closure import Closure, closure_of
from rdfreach.paths import traversal
from rdfreach.paths.automaton import Automaton, Loop, Step
from rdfreach.paths.conditions import Condition
from rdfreach.paths.corridor import Corridor
from rdfreach.paths.enumeration import Selector, walks_between, walks_through_each
from rdfreach.paths.multi_source import reach_from_each
from rdfreach.paths.pairs import PairSearch
from rdfreach.paths.query import ListedSet, PathQuery

NOVEL = Enum("Future", {"NOVEL": "NOVEL"}).NOVEL
VERTEX = ListedSet(np.array([0]))


@pytest.fixture
def store():
    store = rdfreach.Store()
    store.bind("", "http://example.org/")
    store.update("INSERT DATA { :a :p :b . :b :p :c . :c :p :a }")
    return store


def query_on(store, *extra, **conditions):
    snapshot = build_snapshot(store._core.database.oxigraph)
    query = PathQuery(snapshot, Automaton(Loop(Step(((0, 1),)), 0, None)), **conditions)
    query.conditions |= set(extra)
    return query


def test_a_query_states_its_conditions(store):
    assert query_on(store).conditions == set()
    assert query_on(store, within=0, avoid=[VERTEX]).conditions == {
        Condition.WITHIN,
        Condition.AVOID,
    }
    query = query_on(store, via=[VERTEX, VERTEX])
    assert query.through(0, 0).at_most(3).conditions - query.conditions == {
        Condition.PINNED_VIA,
        Condition.WITHIN,
    }
    assert query.conditions == {Condition.VIA, Condition.SEVERAL_VIAS}


@pytest.mark.parametrize("strategy", REACH_STRATEGIES)
@pytest.mark.parametrize("via", [None, "?x :p :c"])
def test_every_strategy_refuses_a_new_condition(store, strategy, via, monkeypatch):
    for kind in ("local", "landmark", "2hop", "reduction"):
        store.build_index(kind)
    make = PathQuery.__init__

    def with_novelty(self, *arguments, **keywords):
        make(self, *arguments, **keywords)
        self.conditions |= {NOVEL}

    monkeypatch.setattr(PathQuery, "__init__", with_novelty)
    with pytest.raises(rdfreach.ArgumentError, match="does not support NOVEL"):
        store.reachable(":a", ":c", via=via, strategy=strategy)


def test_indexes_and_multi_source_search_are_passed_over(store):
    assert isinstance(closure_of(query_on(store)), Closure)
    assert closure_of(query_on(store, NOVEL)) == "it does not support NOVEL"
    with pytest.raises(rdfreach.ArgumentError, match="single-source search does not support NOVEL"):
        list(reach_from_each(query_on(store, NOVEL), np.array([0, 1]), False, Deadline()))


def test_teaching_the_traversal_does_not_vouch_for_what_is_built_on_it(store, monkeypatch):
    monkeypatch.setattr(traversal, "SUPPORTED", traversal.SUPPORTED | {NOVEL})
    query = query_on(store, NOVEL, via=[VERTEX])
    assert PairSearch(query_on(store, via=[VERTEX]), Deadline())._waypoints(0, 0) is not None
    assert PairSearch(query, Deadline())._waypoints(0, 0) is None
    with pytest.raises(rdfreach.ArgumentError, match="two ends does not support NOVEL"):
        Corridor(query, 0, 1, 2, Deadline())
    with pytest.raises(rdfreach.ArgumentError, match="several paths does not support NOVEL"):
        list(walks_between(query, 0, None, Selector(top=2), Deadline()))
    with pytest.raises(rdfreach.ArgumentError, match="of a VIA does not support NOVEL"):
        list(walks_through_each(query, 0, None, (0,), Selector(), Deadline()))
