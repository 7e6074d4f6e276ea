"""A plan: a tree of operators over batches of term ids.

Every operator maps a batch of solutions to the solutions that extend them. The root gets one
solution with nothing bound. A column is named as its variable is; one whose name starts with `#`
is the planner's own.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from rdfreach.syntax import tree as t

Names: TypeAlias = frozenset[str]
# The graph that a pattern is matched in: the one in a column, a fixed one, or the default graph.
ActiveGraph: TypeAlias = t.Var | t.Iri | None
# What a graph search answers: a clause, or a triple pattern whose path is a `Repeat`.
Search: TypeAlias = t.Triple | t.PathClause | t.ConnectClause


@dataclass(eq=False, kw_only=True, slots=True)
class Operator:
    """`reads` has every column that it may look at or bind; `rows` estimates its output."""

    reads: Names = frozenset()
    rows: float | None = None


@dataclass(eq=False, slots=True)
class Pipeline(Operator):
    """Each step gets the output of the one before."""

    steps: list[Operator]


@dataclass(eq=False, slots=True)
class Scan(Operator):
    """An index join with a triple pattern of one edge. `in_oxigraph` makes Oxigraph match it."""

    triple: t.Triple
    graph: ActiveGraph
    in_oxigraph: bool = False


@dataclass(eq=False, slots=True)
class PathJoin(Operator):
    """A join with a closure or a PATH clause, searched from the ends that are known.

    `bound` has the columns that its input is expected to bind.
    """

    search: t.Triple | t.PathClause
    graph: ActiveGraph
    bound: Names


@dataclass(eq=False, slots=True)
class Connect(Operator):
    """A join with a CONNECT clause."""

    clause: t.ConnectClause
    graph: ActiveGraph


@dataclass(eq=False, slots=True)
class TripleParts(Operator):
    """Relates a column of triple terms to a pattern for them.

    If it `composes`, it fills the column where all parts are known. Else it matches the parts.
    """

    column: str
    pattern: t.TripleTerm
    composes: bool


@dataclass(eq=False, slots=True)
class NamedGraphs(Operator):
    """A join with the names of the dataset's graphs."""

    name: t.Var | t.Iri


@dataclass(eq=False, slots=True)
class Values(Operator):
    """A hash join with rows written in the query."""

    table: t.Values


@dataclass(eq=False, slots=True)
class Service(Operator):
    """A join with a remote endpoint's solutions. It is sent the rows' values of `sendable`."""

    service: t.Service
    sendable: Names


@dataclass(eq=False, slots=True)
class Subplan:
    """A plan that is run on its own, for each distinct tuple of its parameters.

    `parameters` maps its input columns to the outer columns that supply them. The tuples are
    numbered in the column `marker`, which every operator passes on.
    """

    root: Operator
    parameters: dict[str, str]
    marker: str


@dataclass(eq=False, slots=True)
class Expression:
    """An expression, with the plans of its EXISTS patterns in the order of `expression_nodes`."""

    tree: t.Expression
    graph: ActiveGraph
    reads: Names
    exists: tuple[Subplan, ...] = ()


@dataclass(eq=False, slots=True)
class Filter(Operator):
    condition: Expression


@dataclass(eq=False, slots=True)
class Extend(Operator):
    """Binds a column to a value. Where both are there already, they must be the same term."""

    column: str
    value: Expression


@dataclass(eq=False, slots=True)
class Union(Operator):
    branches: list[Operator]


@dataclass(eq=False, slots=True)
class LeftJoin(Operator):
    """Keeps the rows that `right` does not extend. It numbers them in the column `marker`."""

    right: Operator
    marker: str


@dataclass(eq=False, slots=True)
class HashJoin(Operator):
    """A join on the columns `shared` with a subplan. As an anti-join it is SPARQL's MINUS."""

    right: Subplan
    shared: Names
    is_anti: bool = False


@dataclass(eq=False, slots=True)
class Aggregate:
    """`call` names the function. `arguments` are several only for `COUNT(DISTINCT *)`."""

    column: str
    call: t.Call
    arguments: tuple[Expression, ...]


@dataclass(eq=False, slots=True)
class Modifier(Operator):
    """An operator over all that `child` gives for one input, apart for each `marker` if set."""

    child: Operator
    marker: str | None


@dataclass(eq=False, slots=True)
class Group(Modifier):
    keys: tuple[str, ...]
    aggregates: tuple[Aggregate, ...]


@dataclass(eq=False, slots=True)
class Order(Modifier):
    """`keys` are (column, descending). With `top`, only so many first rows are wanted."""

    keys: tuple[tuple[str, bool], ...]
    top: int | None


@dataclass(eq=False, slots=True)
class Project(Modifier):
    columns: tuple[str, ...]
    distinct: bool


@dataclass(eq=False, slots=True)
class Slice(Modifier):
    offset: int
    limit: int | None


@dataclass(eq=False)
class Plan:
    """How a query is answered. Without a `root`, Oxigraph gets its text as it is, for `reason`.

    `columns` are those of the result: what is selected, or what a template or DESCRIBE uses.
    """

    query: t.Query | None = None
    root: Operator | None = None
    columns: tuple[str, ...] = ()
    reason: str = ""
    has_snapshot: bool = True
    # Where its triple patterns are matched.
    source: Literal["snapshot", "oxigraph"] = "snapshot"
    # Whether the result is so short that work should begin in small batches.
    wants_few: bool = False
    # Calls of functions that are named by an IRI, each with the graph that it is made in.
    calls: list[tuple[t.Call, ActiveGraph]] = field(default_factory=list)
    # Whether a scan is Oxigraph's, so that the plan must run before the next write.
    reads_oxigraph: bool = False


def children(operator: Operator) -> list[Operator]:
    """The operators one level down, those of EXISTS patterns included."""
    expressions: tuple[Expression, ...] = ()
    match operator:
        case Pipeline(below) | Union(below):
            return below
        case LeftJoin():
            return [operator.right]
        case HashJoin():
            return [operator.right.root]
        case Filter(expression) | Extend(_, expression):
            expressions = (expression,)
        case Group():
            expressions = tuple(each for total in operator.aggregates for each in total.arguments)
    tests = [subplan.root for each in expressions for subplan in each.exists]
    return [operator.child, *tests] if isinstance(operator, Modifier) else tests
