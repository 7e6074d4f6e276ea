"""What the planner hands to the engine."""

from dataclasses import dataclass, field
from enum import Enum
from typing import TypeAlias

from rdfreach.syntax import tree as t
from rdfreach.vocabulary import REACH

# Functions that only rewritten queries call.
PRIVATE = REACH + "private:"

# The graph that a pattern is matched in. None is the request's default graph.
ActiveGraph: TypeAlias = t.Var | t.Iri | None
# What our indexes answer: a clause, or a triple pattern whose path is a `Repeat`.
Search: TypeAlias = t.Triple | t.PathClause | t.ConnectClause


class Way(Enum):
    """How a search's rows meet the rest of the query."""

    ARRAYS = "answered from the arrays"
    VALUES = "VALUES"
    MEMBERSHIP = "a membership function"
    PATTERN_FIRST = "pattern first, then a search for each row"
    STREAM = "a stream of rows"
    NATIVE = "none, Oxigraph follows the path itself"


@dataclass(frozen=True)
class Handover:
    """A search that Oxigraph calls. Its arguments are the graph, if a variable, then `inputs`."""

    number: int
    search: Search
    graph: ActiveGraph
    way: Way
    inputs: tuple[t.Var, ...]
    outputs: tuple[t.Var, ...]

    def function(self, role: str) -> t.Iri:
        return t.Iri(f"{PRIVATE}{role}:{self.number}")


@dataclass(eq=False)
class Step:
    """One line of a plan. `rows` is the estimate for all steps of its group up to here."""

    element: t.Element
    depth: int
    rows: float
    centre: t.Term | None = None
    way: Way | None = None
    reason: str = ""
    bound: frozenset[t.Var] = frozenset()


@dataclass
class Plan:
    """With neither `arrays` nor `rewritten`, Oxigraph gets the user's text as it is."""

    query: t.Query | None = None
    arrays: t.Select | t.Ask | None = None
    rewritten: t.Query | None = None
    reason: str = ""
    steps: list[Step] = field(default_factory=list)
    handovers: list[Handover] = field(default_factory=list)
    # Calls of `reach:` functions, each with the graph it is made in.
    calls: list[tuple[t.Call, ActiveGraph]] = field(default_factory=list)
    # Blank nodes to put into a query, which has no way to write them.
    constants: list[t.Term] = field(default_factory=list)
    # `SELECT *` with no variable of the user's: the one selected is ours.
    hides_variables: bool = False
    # The arrays' whole answer as TSV, if it is short. A plan lasts only until the next write.
    short_answer: bytes | None = None
