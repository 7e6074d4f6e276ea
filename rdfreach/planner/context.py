"""What rules share while one query is planned."""

from collections.abc import Mapping
from typing import Protocol, Self, TypeAlias

from rdfreach.graph.labels import Scope
from rdfreach.planner.estimates import Estimates
from rdfreach.planner.plan import ActiveGraph, Plan, Search, Way
from rdfreach.syntax import tree as t

Rows: TypeAlias = tuple[tuple[t.Term | None, ...], ...]


class Facts(Protocol):
    """What the engine knows of the data, for the request's dataset."""

    @property
    def on_disk(self) -> bool: ...

    @property
    def has_oxigraph(self) -> bool:
        """False for a folder that holds only an index."""

    @property
    def arrays_are_warm(self) -> bool:
        """Whether using the arrays would wait for no build and no import."""

    @property
    def merges_graphs(self) -> bool:
        """Whether the default graph is made of several."""

    @property
    def decides_only_pairs(self) -> bool:
        """Whether the strategy asked for needs both ends of a path."""

    @property
    def custom_aggregates(self) -> frozenset[t.Iri]: ...

    def estimates(self, build: bool) -> Estimates | None:
        """None if there is no snapshot yet and `build` is false."""

    def scope(self, graph: ActiveGraph) -> Scope:
        """For a variable, all graphs."""

    def count(self, search: Search, graph: ActiveGraph, limit: int) -> int | None:
        """The search's number of rows; None if there are more than `limit`."""

    def as_values(self, search: Search, graph: ActiveGraph, limit: int) -> Rows | None:
        """Its rows, in the order of `outputs_of`; None if too many, or with a blank node."""

    def typical_reach(self, path: t.Path, graph: ActiveGraph, backward: bool) -> float:
        """How many vertices the path leads to from one that it can start at."""


class Context:
    """Used in `with`, at whose end it lets go of the store."""

    def __init__(
        self,
        facts: Facts,
        plan: Plan,
        variables: frozenset[t.Var],
        bindings: Mapping[t.Var, t.Term],
        analyze: bool = False,
        forced: Way | None = None,
    ) -> None:
        self.facts = facts
        self.plan = plan
        self.bindings = bindings
        self.analyze = analyze
        self.forced = forced
        self.wants_ends_bound = (
            forced in (Way.MEMBERSHIP, Way.PATTERN_FIRST) or facts.decides_only_pairs
        )
        self.helpers: set[t.Var] = set()
        self._taken = variables
        self._count = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        del self.facts  # the rules' recursive closures would keep the store from being freed

    def fresh(self) -> t.Var:
        """A variable that the user's query does not have."""
        while True:
            self._count += 1
            if (variable := t.Var(f"_{self._count}")) not in self._taken:
                self.helpers.add(variable)
                return variable
