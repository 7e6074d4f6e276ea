"""Which quads an update operation can touch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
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

    def quads(self, rows: Iterable[Row]) -> Iterator[ox.Quad]:
        """Each row has a value or None for each of `variables`."""
        for row in rows:
            values = dict(zip(self.variables, row, strict=True))
            yield from _filled(
                self.modify.delete + self.modify.insert, values, self.modify.with_graph
            )


def touched_by(operation: t.UpdateOperation, database: Database) -> Iterator[ox.Quad]:
    """For an operation that `as_modify` leaves, and before it runs."""
    match operation:
        case t.InsertData(quads) | t.DeleteData(quads):
            yield from _filled(quads, {}, None)
        case t.Manage("CLEAR" | "DROP", "ALL"):
            yield from database.oxigraph
        case t.Manage("CLEAR" | "DROP", "NAMED"):
            for graph in database.oxigraph.named_graphs():
                yield from database.oxigraph.quads_for_pattern(None, None, None, graph)
        case t.Manage("CLEAR" | "DROP", target):
            graph = _graph(target if isinstance(target, t.Iri) else None)  # type: ignore[assignment]
            yield from database.oxigraph.quads_for_pattern(None, None, None, graph)
        case t.Transfer(action, source, target):
            for quad in database.oxigraph.quads_for_pattern(None, None, None, _graph(source)):
                yield ox.Quad(quad.subject, quad.predicate, quad.object, _graph(target))
                if action == "MOVE":
                    yield quad
            if action != "ADD":
                yield from database.oxigraph.quads_for_pattern(None, None, None, _graph(target))


def _graph(name: t.Iri | None) -> GraphName:
    return ox.DefaultGraph() if name is None else ox.NamedNode(name.value)


def _filled(
    quads: Iterable[t.Quad], values: Mapping[t.Var, Term | None], with_graph: t.Iri | None
) -> Iterator[ox.Quad]:
    def filled(term: Any) -> Any:
        if type(term) is t.TripleTerm:
            return ox.Triple(filled(term.subject), filled(term.predicate), filled(term.object))
        return values[term] if type(term) is t.Var else to_oxigraph(term)

    for quad in quads:
        triple, name = quad.triple, quad.graph or with_graph
        graph = ox.DefaultGraph() if name is None else filled(name)
        # SPARQL skips a quad with an unbound variable or, say, a literal as its subject.
        if graph is not None:
            with suppress(TypeError):
                subject, predicate = filled(triple.subject), filled(triple.predicate)
                yield ox.Quad(subject, predicate, filled(triple.object), graph)
