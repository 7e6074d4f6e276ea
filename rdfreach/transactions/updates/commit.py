"""Changing Oxigraph, and telling the snapshot."""

from collections.abc import Collection, Iterable
from typing import Any

import pyoxigraph as ox

from rdfreach.errors import UpdateRefusedError
from rdfreach.storage.database import Database
from rdfreach.syntax import tree as t
from rdfreach.syntax.limits import with_stack_for
from rdfreach.syntax.printer import to_text
from rdfreach.transactions.open_store import OpenStore
from rdfreach.vocabulary import PRIVATE

_TRIPLE, _GRAPH = PRIVATE + "triple", PRIVATE + "graph"
_PARTS = f"BIND(<{_TRIPLE}>(?n) AS ?t) BIND(SUBJECT(?t) AS ?s) BIND(PREDICATE(?t) AS ?p)"
_PARTS += " BIND(OBJECT(?t) AS ?o)"


class Transaction:
    """Changes that Oxigraph makes all or not at all. Only a SPARQL update can ask that of it.

    The update fetches the quads by number, for text can neither name a stored blank node nor spell
    every stored term. `dict.get` is C, so no exception can get lost in it.
    """

    def __init__(self) -> None:
        # Operations on whole graphs, and quads with whether they are to be present.
        self._steps: list[t.UpdateOperation | dict[ox.Quad, bool]] = []

    def add(self, operation: t.Manage | t.Transfer) -> None:
        self._steps.append(operation)

    def write(self, deleted: Iterable[ox.Quad], inserted: Iterable[ox.Quad]) -> None:
        for quads, present in ((deleted, False), (inserted, True)):
            if changes := dict.fromkeys(quads, present):
                last = self._steps[-1] if self._steps else None
                if isinstance(last, dict) and next(iter(last.values())) == present:
                    last.update(changes)
                else:
                    self._steps.append(changes)

    def commit(self, database: Database) -> None:
        match self._steps:
            case []:
                return
            case [dict(changes)] if all(changes.values()):
                return database.oxigraph.extend(changes)
        triples: dict[ox.Literal, ox.Triple] = {}
        graphs: dict[ox.Literal, Any] = {}
        texts = []
        for step in self._steps:
            if not isinstance(step, dict):
                texts.append(to_text(t.Update((step,))))
                continue
            verb = "INSERT" if next(iter(step.values())) else "DELETE"
            default: list[str] = []
            named: list[str] = []
            for quad in step:
                number = ox.Literal(len(triples))
                triples[number], graphs[number] = quad.triple, (graph := quad.graph_name)
                (default if type(graph) is ox.DefaultGraph else named).append(number.value)
            for numbers, template, more in (
                (default, "?s ?p ?o", ""),
                (named, "GRAPH ?g { ?s ?p ?o }", f"BIND(<{_GRAPH}>(?n) AS ?g)"),
            ):
                if numbers:
                    rows = f"VALUES ?n {{ {' '.join(numbers)} }}"
                    texts.append(f"{verb} {{ {template} }} WHERE {{ {rows} {_PARTS} {more} }}")
        functions: dict[ox.NamedNode, Any]
        functions = {ox.NamedNode(_TRIPLE): triples.get, ox.NamedNode(_GRAPH): graphs.get}
        transact(database, ";\n".join(texts), custom_functions=functions)


def transact(database: Database, text: str, **keywords: Any) -> None:
    try:
        with_stack_for(text, lambda: database.oxigraph.update(text, **keywords))
    except RuntimeError as error:  # Any error but one of ours would cost a rebuild.
        raise UpdateRefusedError(str(error)) from None


def report(core: OpenStore, touched: Collection[ox.Quad] | None) -> None:
    """Tell the snapshot how these quads stand now."""
    if touched is None or len(touched) > core.live.patchable or not core.live.is_tracking:
        core.live.invalidate()
    else:
        core.live.note({quad: quad in core.database.oxigraph for quad in touched})
