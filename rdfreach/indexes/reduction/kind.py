"""The reduction index as one of the kinds of index: building it, and deciding pairs with it."""

from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.catalog import StoredIndex
from rdfreach.graph.labels import LabelSet
from rdfreach.indexes.job import Job
from rdfreach.indexes.reduction import ReductionSearch
from rdfreach.paths.query import PathQuery


def build(job: Job) -> StoredIndex:
    from rdfreach.bulk.reduction import build_reduction

    return build_reduction(
        job.snapshot,
        job.catalog,
        labels=job.labels,
        memory_limit=job.budget,
        check=job.deadline.check,
        progress=job.progress,
        meta=job.meta,
    )


class Index:
    """An open `reduction` index."""

    def __init__(self, stored: StoredIndex) -> None:
        self._stored = stored

    def decider(self, path_query: PathQuery, labels: LabelSet, deadline: Deadline) -> "_Decider":
        return _Decider(ReductionSearch(self._stored, deadline), labels)


class _Decider:
    def __init__(self, search: ReductionSearch, labels: LabelSet) -> None:
        self._search = search
        self._labels = labels

    def connected(self, source: int, target: int) -> bool:
        return self._search.connected(source, target, self._labels)

    def connected_many(self, sources: Ints, targets: Ints) -> Bools:
        return self._search.connected_many(sources, targets, self._labels)
