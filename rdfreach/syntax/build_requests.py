"""Builds queries and updates as the parser meets them. See grammar/sparql.lark."""

from collections.abc import Sequence
from itertools import chain, groupby
from typing import Any, TypeAlias

from rdfreach.syntax import tree as t
from rdfreach.syntax.build_patterns import PatternBuilder
from rdfreach.syntax.lexer import Refusal
from rdfreach.syntax.walk import walk

_LARGEST_SLICE = 2**64 - 1
_NO_MODIFIERS = t.Modifiers()

_Source: TypeAlias = tuple[bool, t.Iri]  # whether it is NAMED, and the graph
_Modifier: TypeAlias = tuple[str, object]
_Sourced: TypeAlias = tuple[t.Form, t.Dataset | None]
_Quads: TypeAlias = tuple[t.Quad, ...]


class Builder(PatternBuilder):
    # Declarations

    def declare_prefix(self, prefix: str, namespace: t.Iri) -> None:
        self.declared[prefix] = namespace.value
        self.known.clear()

    def declare_base(self, base: t.Iri) -> None:
        self.base = base.value
        self.known.clear()

    def declare_version(self, _version: t.Literal) -> None:
        if self.last_string.startswith(('"""', "'''")):
            raise Refusal("VERSION takes a string in single or double quotes, not triple ones")

    def VIEW_NAME(self, token: str) -> t.NamedView:
        return t.NamedView(token)

    def inline_view(self, template: tuple[t.Triple, ...], *rest: Any) -> t.Construct:
        return t.Construct(template, *rest)

    # Queries

    def query(self, *parts: Any) -> t.Query:
        form, dataset = parts[-1]
        return t.Query(form, dataset, self.base, tuple(self.declared.items()), _views(parts))

    def projection(self, *parts: Any) -> tuple[Any, str | None]:
        duplicates = parts[0] if parts[0] in ("DISTINCT", "REDUCED") else None
        members = parts[1:] if duplicates else parts
        return None if isinstance(members[0], str) else members, duplicates

    def subquery(self, projection: Any, where: t.Group, modifiers: t.Modifiers) -> t.Select:
        members, duplicates = projection
        return t.Select(members, where, modifiers, duplicates)

    def select(self, projection: Any, *rest: Any) -> _Sourced:
        return self.subquery(projection, *rest[-2:]), _dataset(rest[:-2])

    def ask(self, *rest: Any) -> _Sourced:
        return t.Ask(*rest[-2:]), _dataset(rest[:-2])

    def construct(self, template: tuple[t.Triple, ...], *rest: Any) -> _Sourced:
        return t.Construct(template, *rest[-2:]), _dataset(rest[:-2])

    def construct_where(self, *rest: Any) -> _Sourced:
        *sources, template, modifiers = rest
        return t.Construct(template, t.Group(template), modifiers), _dataset(sources)

    def describe(self, targets: tuple[t.Var | t.Iri, ...] | None, *rest: Any) -> _Sourced:
        return t.Describe(targets, *rest[-2:]), _dataset(rest[:-2])

    def source(self, *parts: Any) -> _Source:
        return len(parts) == 2, parts[-1]

    def template(self, *statements: list[t.Triple]) -> tuple[t.Triple, ...]:
        return tuple(chain.from_iterable(statements))

    def modifiers(self, *given: tuple[str, Any]) -> t.Modifiers:
        return t.Modifiers(**dict(given)) if given else _NO_MODIFIERS

    def group_by(self, *keys: t.Expression | t.Bind) -> _Modifier:
        return "group_by", keys

    def having(self, *conditions: t.Expression) -> _Modifier:
        return "having", conditions

    def order_by(self, *orderings: t.Ordering) -> _Modifier:
        return "order_by", orderings

    def ascending(self, expression: t.Expression) -> t.Ordering:
        return t.Ordering(expression)

    def descending(self, expression: t.Expression) -> t.Ordering:
        return t.Ordering(expression, descending=True)

    def limit(self, digits: str) -> _Modifier:
        return "limit", self.bounded("LIMIT", digits, _LARGEST_SLICE)

    def offset(self, digits: str) -> _Modifier:
        return "offset", self.bounded("OFFSET", digits, _LARGEST_SLICE)

    def final_values(self, values: t.Values) -> _Modifier:
        return "values", values

    # Updates

    def update(self, *parts: t.UpdateOperation | t.View | None) -> t.Update:
        operations = tuple(part for part in parts if isinstance(part, t.UpdateOperation))
        return t.Update(operations, self.base, tuple(self.declared.items()), _views(parts))

    def quads(self, *parts: list[t.Triple] | _Quads) -> _Quads:
        quads: list[t.Quad] = []
        for part in parts:
            quads += map(t.Quad, part) if isinstance(part, list) else part
        return tuple(quads)

    def graph_quads(self, graph: t.Var | t.Iri, triples: tuple[t.Triple, ...]) -> _Quads:
        return tuple(t.Quad(triple, graph) for triple in triples)

    def insert_data(self, quads: _Quads) -> t.InsertData:
        self._forbid(quads, t.Var, "INSERT DATA cannot hold a variable; use INSERT … WHERE")
        return t.InsertData(quads)

    def delete_data(self, quads: _Quads) -> t.DeleteData:
        self._forbid(quads, t.Var, "DELETE DATA cannot hold a variable; use DELETE WHERE")
        return t.DeleteData(self.deletion(quads)[0])

    def delete_where(self, quads: _Quads) -> t.Modify:
        elements: list[t.Element] = []
        for graph, run in groupby(quads, key=lambda quad: quad.graph):
            triples = tuple(quad.triple for quad in run)
            elements += triples if graph is None else [t.Graph(graph, t.Group(triples))]
        return t.Modify(*self.deletion(quads), t.Group(tuple(elements)))

    def deletion(self, delete: _Quads, insert: _Quads = ()) -> tuple[_Quads, _Quads]:
        self._forbid(delete, t.Blank, "DELETE cannot hold a blank node; use a variable")
        return delete, insert

    def insertion(self, insert: _Quads) -> tuple[_Quads, _Quads]:
        return (), insert

    def modify(self, changes: tuple[_Quads, _Quads], *rest: Any) -> t.Modify:
        return self.modify_graph(None, changes, *rest)

    def modify_graph(
        self, graph: t.Iri | None, changes: tuple[_Quads, _Quads], *rest: Any
    ) -> t.Modify:
        return t.Modify(*changes, rest[-1], graph, _dataset(rest[:-1]))

    def load(self, silent: bool, source: t.Iri, into: t.Iri | None = None) -> t.Load:
        return t.Load(source, into, silent)

    def manage(self, action: Any, silent: bool, target: Any) -> t.Manage:
        return t.Manage(action, target, silent)

    def transfer(
        self, action: Any, silent: bool, source: t.Iri | None, target: t.Iri | None
    ) -> t.Transfer:
        return t.Transfer(action, source, target, silent)

    def position(self, node: object) -> int | None:
        """Where a term stands. Only the slower builder that explains errors keeps track."""
        return None

    def _forbid(self, quads: _Quads, kind: type, message: str) -> None:
        suspects = (kind, t.TripleTerm)
        for quad in quads:
            triple = quad.triple
            for term in (triple.subject, triple.predicate, triple.object, quad.graph):
                if term is not None and type(term) in suspects:
                    for part in walk(term):
                        if isinstance(part, kind):
                            raise Refusal(message, self.position(part))


def _views(parts: Sequence[object]) -> tuple[t.View, ...]:
    return tuple(part for part in parts if isinstance(part, t.View))


def _dataset(sources: Sequence[_Source]) -> t.Dataset | None:
    if not sources:
        return None
    return t.Dataset(
        tuple(graph for named, graph in sources if not named),
        tuple(graph for named, graph in sources if named),
    )


class LocatingBuilder(Builder):
    """Also notes where each variable, labelled blank node and call stands."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.known = _Forgetful()  # so that each occurrence is an object of its own
        self._starts: dict[int, tuple[object, int]] = {}

    def position(self, node: object) -> int | None:
        return self._starts.get(id(node), (None, None))[1]

    def _noted(self, node: Any) -> Any:
        self._starts[id(node)] = node, self.start
        return node

    def VAR(self, token: str) -> Any:
        return self._noted(super().VAR(token))

    def BLANK(self, token: str) -> Any:
        return self._noted(super().BLANK(token))

    def VIEW_NAME(self, token: str) -> Any:
        return self._noted(super().VIEW_NAME(token))

    def call(self, function: str | t.Iri, *arguments: Any) -> Any:
        return self._noted(super().call(function, *arguments))

    def subquery(self, projection: Any, where: t.Group, modifiers: t.Modifiers) -> Any:
        return self._noted(super().subquery(projection, where, modifiers))


class _Forgetful(dict[str, Any]):
    def __setitem__(self, key: str, value: Any) -> None:
        return None
