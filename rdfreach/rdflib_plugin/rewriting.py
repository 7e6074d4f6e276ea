"""Makes an update mean in the store what it means in rdflib."""

from dataclasses import replace
from typing import Any

from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import rewrite, walk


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
