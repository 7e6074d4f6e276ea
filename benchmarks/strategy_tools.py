"""What both halves of the strategies benchmark need."""

import json
import shutil
from contextlib import contextmanager

import rdfreach
from benchmarks import harness
from rdfreach.api.options import request_for
from rdfreach.execution.path_queries import (
    Conditions,
    any_number_of,
    path_query_for,
    vertex_pattern,
)
from rdfreach.indexes.choice import REACH_STRATEGIES
from rdfreach.indexes.kinds import REACH_KINDS
from rdfreach.paths.bidirectional import BidirectionalSearch
from rdfreach.syntax import tree as t

BUDGET = "2GB"


@contextmanager
def cached_store(name, source):
    """Gives the store, with no index, and the seconds its load took. `source()` makes the file."""
    folder, record = (harness.WORK / f"strategies-{name}{end}" for end in (".db", ".json"))
    if not record.exists() or not folder.exists():
        shutil.rmtree(folder, ignore_errors=True)
        file = source()
        with rdfreach.Store(folder) as store:
            seconds, _ = harness.timed(store.load, file)
        record.write_text(json.dumps(seconds))
    with rdfreach.Store(folder) as store:
        for kind in REACH_KINDS:
            store.drop_index(kind)
        yield store, json.loads(record.read_text())


def generated(name, write):
    path = harness.WORK / name
    if not path.exists():
        write(partial := path.with_suffix(".partial"))
        partial.rename(path)
    return path


def compile_builds():
    """So that no time includes compiling a build or the narrowing of labels."""
    with rdfreach.Store() as store:
        store.update("INSERT DATA { <a:s> <a:p> <a:o> . <a:o> <a:p> <a:s> ; a <a:C> }")
        for kind in REACH_KINDS:
            store.build_index(kind)
        store.reachable_many(["<a:s>"] * 8, ["<a:o>"] * 8, strategy="2hop")


def built(store, kind, **options):
    """(seconds, what `info` says of the index or None, a remark)"""

    def build():
        try:
            store.build_index(kind, memory_limit=BUDGET, **options)
        except rdfreach.LimitError:
            return "stopped at a limit"
        except rdfreach.QueryTimeoutError:
            return "stopped at the timeout"

    seconds, failure = harness.timed(build)
    index = None if failure else store.info()["indexes"][kind]
    return seconds, index, failure or index["detail"]


def size(index):
    return "" if index is None else f"{index['bytes'] / 1e6:,.1f} MB"


def asking(store, strategy, predicates, via=None):
    """A request and its route. Timing starts below the look-up of terms, which all share."""
    request = request_for(store._core, None, strategy, REACH_STRATEGIES, None)
    path = any_number_of(tuple(t.Iri(predicate.value) for predicate in predicates))
    patterns = (vertex_pattern(via, request.prefixes),) if via else ()
    return request, path_query_for(request, Conditions(path, patterns), request.graphs)


def predicates_of(snapshot):
    """Commonest first."""
    order = (-snapshot.edges_by_label()).argsort(kind="stable")
    return snapshot.dictionary.terms(snapshot.labels.predicates[order])


def visited_by(search, source, target):
    """The vertices that one pair's searches mark, be they the decider's or two-sided."""
    counts, original = [], BidirectionalSearch.length

    def counting(self, *pair):
        length = original(self, *pair)
        counts.append(self.visited)
        return length

    decider = getattr(search, "decider", None)
    before = getattr(decider, "visited", 0)
    BidirectionalSearch.length = counting
    try:
        search.connected(source, target)
    finally:
        BidirectionalSearch.length = original
    return sum(counts) + getattr(decider, "visited", 0) - before


def against_best(seconds):
    """The cell that compares `auto` with the fastest named strategy."""
    best = min((name for name in seconds if name != "auto"), key=seconds.get)
    factor = seconds["auto"] / seconds[best]
    return f"{harness.ratio(factor)} of {best} ({harness.verdict(factor, at_most=1.5)})"
