"""The typed tree of a query or update.

Nodes are immutable and hashable. Abbreviations are gone: IRIs are absolute, and `a`, `;`, `,`,
`[ ]`, collections, reified triples and annotations are spelt out as plain triple patterns.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal as OneOf
from typing import TypeAlias

# Terms


@dataclass(frozen=True, slots=True)
class Var:
    name: str


@dataclass(frozen=True, slots=True)
class Iri:
    value: str


@dataclass(frozen=True, slots=True)
class Literal:
    """`language` includes a base direction ("en--ltr"). A plain string has neither field."""

    lexical: str
    datatype: str | None = None
    language: str | None = None


@dataclass(frozen=True, slots=True)
class Blank:
    label: str


@dataclass(frozen=True, slots=True)
class GivenBlank:
    """One particular blank node, from a binding. A `Blank` in a pattern matches anything."""

    label: str


@dataclass(frozen=True, slots=True)
class TripleTerm:
    subject: Term
    predicate: Var | Iri
    object: Term


Term: TypeAlias = Var | Iri | Literal | Blank | GivenBlank | TripleTerm

# Property paths


@dataclass(frozen=True, slots=True)
class Inverse:
    path: Path


@dataclass(frozen=True, slots=True)
class Sequence:
    parts: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class Alternative:
    parts: tuple[Path, ...]


# The `least` and `most` of each mark.
CLOSURES = {"*": (0, None), "+": (1, None), "?": (0, 1)}


@dataclass(frozen=True, slots=True)
class Repeat:
    path: Path
    least: int
    most: int | None

    @property
    def is_counted(self) -> bool:
        """Whether it needs `{n,m}`, which standard SPARQL lacks."""
        return (self.least, self.most) not in CLOSURES.values()


@dataclass(frozen=True, slots=True)
class Negated:
    """`!(a|^b)`. With both sides empty it is one forward edge of any predicate."""

    forward: tuple[Iri, ...]
    backward: tuple[Iri, ...] = ()


Path: TypeAlias = Iri | Inverse | Sequence | Alternative | Repeat | Negated

# Expressions


@dataclass(frozen=True, slots=True)
class Operation:
    """An operator: prefix with one operand, else infix and left-associative.

    For "IN" and "NOT IN" the operands after the first are the list.
    """

    operator: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Call:
    """A built-in function or aggregate (upper-case name), or a function named by an IRI.

    `COUNT(*)` has no arguments. The text does not tell a custom aggregate, so the planner marks it.
    """

    function: str | Iri
    arguments: tuple[Expression, ...]
    distinct: bool = False
    separator: str | None = None
    is_custom_aggregate: bool = False


@dataclass(frozen=True, slots=True)
class Exists:
    pattern: Group
    negated: bool = False


Expression: TypeAlias = Var | Iri | Literal | GivenBlank | TripleTerm | Operation | Call | Exists

# Graph patterns


@dataclass(frozen=True, slots=True)
class Triple:
    subject: Term
    predicate: Var | Path
    object: Term


@dataclass(frozen=True, slots=True)
class Group:
    """`{ … }`. A subquery is a group whose only element is a `Select`."""

    elements: tuple[Element, ...] = ()


@dataclass(frozen=True, slots=True)
class Optional:
    pattern: Group


@dataclass(frozen=True, slots=True)
class Minus:
    pattern: Group


@dataclass(frozen=True, slots=True)
class Lateral:
    pattern: Group


@dataclass(frozen=True, slots=True)
class Union:
    branches: tuple[Group, ...]


@dataclass(frozen=True, slots=True)
class Graph:
    name: Var | Iri
    pattern: Group


@dataclass(frozen=True, slots=True)
class Service:
    endpoint: Var | Iri
    pattern: Group
    silent: bool = False


@dataclass(frozen=True, slots=True)
class Filter:
    condition: Expression


@dataclass(frozen=True, slots=True)
class Bind:
    expression: Expression
    variable: Var


@dataclass(frozen=True, slots=True)
class Values:
    """None is UNDEF."""

    variables: tuple[Var, ...]
    rows: tuple[tuple[Term | None, ...], ...]


@dataclass(frozen=True, slots=True)
class Verbatim:
    """Ready-made SPARQL for one group element. Updates make these; the parser never does."""

    text: str


# Our clauses


@dataclass(frozen=True, slots=True)
class VertexPattern:
    """`?v { pattern }` after VIA, VIA EACH, AVOID or EACH EDGE."""

    variable: Var
    pattern: Group
    each: bool = False


@dataclass(frozen=True, slots=True)
class EdgeOptions:
    """The options of a path that need each edge to have an identity.

    `cheapest` and `ordered` are keys: paths from a record to a value. `ordered` has an edge's time,
    or its start and its end. `records` keeps the records of one triple apart even without a key.
    """

    each_edge: tuple[VertexPattern, ...] = ()
    cheapest: Path | None = None
    ordered: tuple[Path, ...] = ()
    strict: bool = False
    earliest: bool = False
    longest: bool = False
    mode: str = "walk"
    all_paths: bool = False
    records: bool = False

    @property
    def uses_records(self) -> bool:
        return bool(self.each_edge or self.cheapest or self.ordered or self.records)


@dataclass(frozen=True, slots=True)
class PathClause:
    subject: Term
    path: Path
    object: Term
    via: tuple[VertexPattern, ...] = ()
    avoid: tuple[VertexPattern, ...] = ()
    within: int | None = None
    length: Var | None = None
    edges: tuple[Var, ...] = ()
    all_shortest: bool = False
    top: int | None = None
    id: Var | None = None
    edge_options: EdgeOptions | None = None
    cost: Var | None = None


@dataclass(frozen=True, slots=True)
class ConnectClause:
    keywords: tuple[Term, ...]
    using: tuple[Iri, ...] | None = None
    avoid: tuple[VertexPattern, ...] = ()
    top: int | None = None
    through_values: bool = False
    length: Var | None = None
    edges: tuple[Var, ...] = ()
    id: Var | None = None
    optimal: Var | None = None


# Queries


@dataclass(frozen=True, slots=True)
class Ordering:
    expression: Expression
    descending: bool = False


@dataclass(frozen=True, slots=True)
class Modifiers:
    """What follows the WHERE clause. A `Bind` in `group_by` is `(expression AS ?v)`."""

    group_by: tuple[Expression | Bind, ...] = ()
    having: tuple[Expression, ...] = ()
    order_by: tuple[Ordering, ...] = ()
    limit: int | None = None
    offset: int = 0
    values: Values | None = None


@dataclass(frozen=True, slots=True)
class Select:
    """`projection` is None for `*`."""

    projection: tuple[Var | Bind, ...] | None
    where: Group
    modifiers: Modifiers = Modifiers()
    duplicates: OneOf["DISTINCT", "REDUCED"] | None = None


@dataclass(frozen=True, slots=True)
class Ask:
    where: Group
    modifiers: Modifiers = Modifiers()


@dataclass(frozen=True, slots=True)
class Construct:
    template: tuple[Triple, ...]
    where: Group
    modifiers: Modifiers = Modifiers()


@dataclass(frozen=True, slots=True)
class Describe:
    """`targets` is None for `*`."""

    targets: tuple[Var | Iri, ...] | None
    where: Group
    modifiers: Modifiers = Modifiers()


Form: TypeAlias = Select | Ask | Construct | Describe

Element: TypeAlias = (
    Triple
    | Group
    | Optional
    | Minus
    | Lateral
    | Union
    | Graph
    | Service
    | Filter
    | Bind
    | Values
    | Verbatim
    | PathClause
    | ConnectClause
    | Select
)


@dataclass(frozen=True, slots=True)
class Dataset:
    """FROM and FROM NAMED, or USING and USING NAMED."""

    default: tuple[Iri, ...] = ()
    named: tuple[Iri, ...] = ()


@dataclass(frozen=True, slots=True)
class NamedView:
    """`VIEW name` in a prologue."""

    name: str


# A `Construct` is `VIEW { template } WHERE { pattern }`.
View: TypeAlias = NamedView | Construct


@dataclass(frozen=True, slots=True)
class Query:
    """`base` is kept because the IRI function resolves against it.

    `prefixes` are the query's own declarations, for the string arguments of `reach:` functions.
    """

    form: Form
    dataset: Dataset | None = None
    base: str | None = None
    prefixes: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    views: tuple[View, ...] = ()


# Updates


@dataclass(frozen=True, slots=True)
class Quad:
    """`graph` is None outside a GRAPH block."""

    triple: Triple
    graph: Var | Iri | None = None


@dataclass(frozen=True, slots=True)
class InsertData:
    quads: tuple[Quad, ...]


@dataclass(frozen=True, slots=True)
class DeleteData:
    quads: tuple[Quad, ...]


@dataclass(frozen=True, slots=True)
class Modify:
    """DELETE … INSERT … WHERE. `DELETE WHERE` is spelt out in this form."""

    delete: tuple[Quad, ...]
    insert: tuple[Quad, ...]
    where: Group
    with_graph: Iri | None = None
    using: Dataset | None = None


@dataclass(frozen=True, slots=True)
class Load:
    source: Iri
    into: Iri | None = None
    silent: bool = False


@dataclass(frozen=True, slots=True)
class Manage:
    action: OneOf["CREATE", "CLEAR", "DROP"]
    target: Iri | OneOf["DEFAULT", "NAMED", "ALL"]
    silent: bool = False


@dataclass(frozen=True, slots=True)
class Transfer:
    """None is the default graph."""

    action: OneOf["ADD", "MOVE", "COPY"]
    source: Iri | None
    target: Iri | None
    silent: bool = False


UpdateOperation: TypeAlias = InsertData | DeleteData | Modify | Load | Manage | Transfer


@dataclass(frozen=True, slots=True)
class Update:
    operations: tuple[UpdateOperation, ...]
    base: str | None = None
    prefixes: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    views: tuple[View, ...] = ()
