"""Which quads an update operation can touch."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from operator import itemgetter
from typing import Any, TypeAlias

import pyoxigraph as ox

from rdfreach.graph.terms import GraphName, Term
from rdfreach.storage.database import Database
from rdfreach.syntax import tree as t
from rdfreach.syntax.terms import to_oxigraph
from rdfreach.syntax.walk import mentioned, rewrite, walk

Row: TypeAlias = Sequence[Term | None]


def as_modify(operation: t.UpdateOperation) -> t.Modify | None:
    """The operation, if its quads are known only once it runs: it has variables or blank nodes."""
    if isinstance(operation, t.InsertData) and any(type(n) is t.Blank for n in walk(operation)):
        return t.Modify((), operation.quads, t.Group())
    return operation if isinstance(operation, t.Modify) else None


class Template:
    """The DELETE and INSERT parts of an operation, with a variable for each new blank node."""

    def __init__(self, modify: t.Modify) -> None:
        taken = mentioned(modify)
        unused = (v for number in count() if (v := t.Var(f"_{number}")) not in taken)
        names: dict[t.Blank, t.Var] = defaultdict(unused.__next__)
        insert = tuple(
            rewrite(quad, lambda node: names[node] if type(node) is t.Blank else node)
            for quad in modify.insert
        )
        self.modify = replace(modify, insert=insert)
        self.where = modify.where
        self.new_nodes = tuple(names.values())
        self.spare = next(unused)
        parts = (node for quad in modify.delete + insert for node in walk(quad))
        self.variables = tuple(dict.fromkeys(node for node in parts if type(node) is t.Var))

    def with_where(self, where: t.Group) -> t.Modify:
        return replace(self.modify, where=where)

    def quads(self, rows: Iterable[Row], part: Sequence[t.Quad] | None = None) -> Iterator[ox.Quad]:
        """Those of both parts, or of one. Each row has a value or None for each of `variables`."""
        modify, places = self.modify, {v: place for place, v in enumerate(self.variables)}
        patterns = modify.delete + modify.insert if part is None else part
        makers = [_maker(quad, places, modify.with_graph) for quad in patterns]
        return (quad for row in rows for make in makers if (quad := make(row)) is not None)


def quads_of_data(operation: t.UpdateOperation) -> Iterator[ox.Quad]:
    """Those of an INSERT DATA or DELETE DATA without blank nodes. Other operations have none."""
    if isinstance(operation, t.InsertData | t.DeleteData):
        yield from filter(None, (_maker(quad, {}, None)(()) for quad in operation.quads))


def touched_by(operation: t.UpdateOperation, database: Database) -> Iterator[ox.Quad]:
    """For an operation that `as_modify` leaves, and before it runs."""
    match operation:
        case t.InsertData() | t.DeleteData():
            yield from quads_of_data(operation)
        case t.Manage("CLEAR" | "DROP", "ALL"):
            yield from database.oxigraph
        case t.Manage("CLEAR" | "DROP", "NAMED"):
            for graph in database.oxigraph.named_graphs():
                yield from database.oxigraph.quads_for_pattern(None, None, None, graph)
        case t.Manage("CLEAR" | "DROP", target):
            graph = graph_named(target if isinstance(target, t.Iri) else None)  # type: ignore[assignment]
            yield from database.oxigraph.quads_for_pattern(None, None, None, graph)
        case t.Transfer(action, source, target):
            for quad in database.oxigraph.quads_for_pattern(None, None, None, graph_named(source)):
                yield ox.Quad(quad.subject, quad.predicate, quad.object, graph_named(target))
                if action == "MOVE":
                    yield quad
            if action != "ADD":
                yield from database.oxigraph.quads_for_pattern(
                    None, None, None, graph_named(target)
                )


def graph_named(name: t.Iri | None) -> GraphName:
    return ox.DefaultGraph() if name is None else ox.NamedNode(name.value)


def _maker(
    quad: t.Quad, places: Mapping[t.Var, int], with_graph: t.Iri | None
) -> Callable[[Row], ox.Quad | None]:
    """The function from a row to the quad."""

    def getter(term: Any) -> Callable[[Row], Any]:
        if type(term) is t.Var:
            return itemgetter(places[term])
        if type(term) is t.TripleTerm:
            parts = list(map(getter, (term.subject, term.predicate, term.object)))
            return lambda row: ox.Triple(*(part(row) for part in parts))
        constant = ox.DefaultGraph() if term is None else to_oxigraph(term)
        return lambda _: constant

    terms = quad.triple.subject, quad.triple.predicate, quad.triple.object, quad.graph or with_graph
    subject, predicate, target, graph = map(getter, terms)

    def make(row: Row) -> ox.Quad | None:
        # SPARQL skips a quad with an unbound variable or, say, a literal as its subject.
        try:
            name = graph(row)
            return (
                None if name is None else ox.Quad(subject(row), predicate(row), target(row), name)
            )
        except TypeError:
            return None

    return make
