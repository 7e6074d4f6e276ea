"""What the planner's parts share while one query is planned."""

from collections.abc import Mapping
from typing import Protocol, Self

from rdfreach.graph.labels import Scope
from rdfreach.planner.estimates import Counts, Estimates
from rdfreach.planner.plan import ActiveGraph, Plan, Search
from rdfreach.syntax import tree as t


class Statistics(Protocol):
    """What the planner may ask about the store, the request and its dataset.

    Only `degree` and `count` may tell it of a constant end: plans are kept by their answers.
    """

    @property
    def may_ask_oxigraph(self) -> bool:
        """Whether Oxigraph has the triples, or would be given them if it were asked."""

    @property
    def has_oxigraph(self) -> bool:
        """False for a folder that holds only an index."""

    @property
    def is_indexed(self) -> bool:
        """Whether a snapshot is in step with the data, so that using it waits for no build."""

    @property
    def index_has_lapsed(self) -> bool:
        """Whether a large write has left the snapshot to be rebuilt sooner or later anyway."""

    @property
    def oxigraph_sees_dataset(self) -> bool:
        """Whether Oxigraph would match each triple of the default graph, and only once."""

    @property
    def has_deadline(self) -> bool: ...

    @property
    def decides_only_pairs(self) -> bool:
        """Whether the strategy asked for needs both ends of a path."""

    @property
    def custom_aggregates(self) -> frozenset[t.Iri]: ...

    def estimates(self) -> Estimates:
        """The snapshot's counts. It is built if need be."""

    def scope(self, graph: ActiveGraph) -> Scope:
        """The graphs that a pattern is matched in; for a variable, all that it can name."""

    def degree(self, term: t.Term, counts: Counts, direction: int) -> float:
        """About how many of the edges a constant has."""

    def count(self, search: Search, graph: ActiveGraph, limit: int) -> int | None:
        """About the search's number of rows; None if there are more than `limit`."""

    def typical_reach(self, path: t.Path, graph: ActiveGraph, backward: bool) -> float:
        """How many vertices the path leads to from one that it can start at."""


class Context:
    """Used in `with`, at whose end it lets go of the store.

    `estimates` is None where the plan is to do without the snapshot.
    """

    def __init__(
        self,
        statistics: Statistics,
        plan: Plan,
        variables: frozenset[t.Var],
        bindings: Mapping[t.Var, t.Term],
        estimates: Estimates | None = None,
    ) -> None:
        self.statistics = statistics
        self.plan = plan
        self.bindings = bindings
        self.estimates = estimates
        self.helpers: set[t.Var] = set()
        self._taken = variables
        self._count = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        del self.statistics  # the rules' recursive closures would keep the store from being freed

    def fresh(self) -> t.Var:
        """A variable that the user's query does not have."""
        while True:
            self._count += 1
            if (variable := t.Var(f"_{self._count}")) not in self._taken:
                self.helpers.add(variable)
                return variable

    def column(self, purpose: str) -> str:
        """A name for a column that is no variable."""
        self._count += 1
        return f"#{purpose}{self._count}"
