"""Makes a request mean in Oxigraph what it means in rdflib."""

from dataclasses import replace
from itertools import groupby
from typing import Any, TypeVar

from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import RANDOM
from rdfreach.syntax.variables import in_scope
from rdfreach.syntax.walk import map_children, rewrite, walk

# The variables that stand for a pattern's blank nodes, which no result may show.
HIDDEN = "rdfreach_blank_"

_Request = TypeVar("_Request", t.Query, t.Update)


def over_merged_graphs(request: _Request) -> _Request:
    """Oxigraph's union matches a triple once for each graph that has it, and rdflib's once."""
    variables: dict[t.Blank, t.Var] = {}

    def named(node: Any) -> Any:
        if type(node) is not t.Blank:
            return node
        return variables.setdefault(node, t.Var(f"{HIDDEN}{len(variables)}"))

    def visit(node: Any, is_pattern: bool = False) -> Any:
        if isinstance(node, t.Graph | t.Service):
            return node
        if isinstance(node, t.Select) and node.duplicates and node.projection is None:
            node = replace(node, projection=_starred(node.where))
        if not isinstance(node, t.Group):
            return map_children(named(node) if is_pattern else node, lambda n: visit(n, is_pattern))
        elements: list[Any] = []
        for repeats, run in groupby((visit(each, True) for each in node.elements), _can_repeat):
            part = tuple(run)
            once = t.Select(None, t.Group(part), duplicates="DISTINCT")
            elements += [once] if repeats else part
        return t.Group(tuple(elements))

    rewritten: _Request = visit(request)
    return rewritten


def _starred(where: t.Group) -> tuple[t.Var, ...]:
    """What `*` stands for, so that DISTINCT does not tell rows apart by a hidden variable."""
    return tuple(sorted(in_scope(where), key=lambda v: v.name)) or (t.Var(f"{HIDDEN}unbound"),)


def minds_repeated_rows(update: t.Update) -> bool:
    """Whether a row that matches twice could change the outcome."""
    for operation in update.operations:
        if isinstance(operation, t.Modify):
            if any(type(node) is t.Blank for quad in operation.insert for node in walk(quad)):
                return True
            for node in walk(operation.where):
                if type(node) is t.Select or (type(node) is t.Call and node.function in RANDOM):
                    return True
    return False


def _can_repeat(element: t.Element) -> bool:
    return isinstance(element, t.Triple) and not isinstance(element.predicate, t.Repeat)


def into_graph(update: t.Update, graph: t.Iri, reads_it: bool) -> t.Update:
    """The update with `graph` for its default graph: as target, and if `reads_it` as source."""

    def placed(node: Any) -> Any:
        return replace(node, graph=graph) if type(node) is t.Quad and node.graph is None else node

    def moved(operation: t.UpdateOperation) -> list[t.UpdateOperation]:
        match operation:
            case t.Modify(with_graph=t.Iri()):
                return [operation]
            case t.Modify() if reads_it:
                return [replace(operation, with_graph=graph)]
            case t.Load(into=None):
                return [replace(operation, into=graph)]
            case t.Manage(action, "DEFAULT"):
                return [t.Manage(action, graph, silent=True)]
            case t.Transfer(action, source, target, silent):
                # The default graph always exists.
                create = t.Manage("CREATE", graph, silent=True)
                return [create, t.Transfer(action, source or graph, target or graph, silent)]
        return [rewrite(operation, placed)]

    return replace(update, operations=tuple(new for old in update.operations for new in moved(old)))


def deletes_from_default(update: t.Update) -> bool:
    return any(
        quad.graph is None
        for node in walk(update)
        if isinstance(node, t.DeleteData) or (isinstance(node, t.Modify) and not node.with_graph)
        for quad in (node.quads if isinstance(node, t.DeleteData) else node.delete)
    )
