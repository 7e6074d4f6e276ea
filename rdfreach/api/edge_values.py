"""The data on a path's edges, read when it is first asked for."""

from collections.abc import Sequence
from decimal import Context, Decimal
from functools import cached_property, reduce
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
import pyoxigraph as ox

from rdfreach.execution.request import Request
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer
from rdfreach.syntax import tree as t
from rdfreach.vocabulary import XSD

if TYPE_CHECKING:
    from rdfreach.execution.records import Key, RecordGraph

Number: TypeAlias = int | Decimal | float

_EXACT = Context(prec=80)


class Shown(NamedTuple):
    """For each edge its values by name, keys first; and the path's total and span of time."""

    values: list[dict[str, Term]]
    summary: str = ""


class EdgeValues:
    """Reads from the snapshot that the path was found in, so later writes do not show."""

    def __init__(
        self, records: "RecordGraph", edges: Sequence[int], request: Request, namer: Namer
    ) -> None:
        self._records, self._edges, self._namer = records, edges, namer
        self._snapshot, self._graphs = request.snapshot, request.graphs
        self._prefixes = request.prefixes

    def records(self) -> list[Term | None]:
        ids = map(self._records.graph.edges.records.item, self._edges)
        return [None if number < 0 else self._snapshot.dictionary.term(number) for number in ids]

    @cached_property
    def cost(self) -> Number | None:
        key = self._records.cost
        return None if key is None else total(self._literals(key))

    def total_text(self) -> str:
        if (key := self._records.cost) is None:
            return ""
        spelling = {Decimal: "f", float: ".15g"}.get(type(self.cost), "")
        return f"total {self._name(key.path)} {self.cost:{spelling}}"

    def shown(self) -> Shown:
        keys, scope = self._records.keys, self._graphs.scope(self._snapshot)
        columns = {self._name(key.path): self._literals(key) for key in keys}
        values = []
        for place, record in enumerate(self.records()):
            found: dict[str, Term] = {name: column[place] for name, column in columns.items()}
            for predicate, value in [] if record is None else self._namer.properties(record, scope):
                found.setdefault(self._name(t.Iri(predicate.value)), value)
            values.append(found)
        span = ""
        if (times := self._records.times) and self._edges:
            first, last = self._literals(times[0])[0], self._literals(times[-1])[-1]
            name = f"{self._name(times[0].path)} " if len(times) == 1 else ""
            span = f"{name}from {first.value} to {last.value}"
        return Shown(values, ", ".join(filter(None, (self.total_text(), span))))

    def _literals(self, key: "Key") -> list[ox.Literal]:
        ids = map(key.values.item, self._edges)
        return list(map(self._snapshot.dictionary.term, ids))  # type: ignore[arg-type]

    def _name(self, path: t.Path) -> str:
        from rdfreach.syntax.printer import to_text

        if isinstance(path, t.Iri):
            return self._namer.name(ox.NamedNode(path.value)).removeprefix(":")
        return to_text(path, self._prefixes)


def total(literals: list[ox.Literal]) -> Number:
    """The sum of numbers, of the type that SPARQL's SUM gives. Integers and decimals are exact."""
    kinds = {literal.datatype.value.removeprefix(XSD) for literal in literals}
    if kinds <= {"integer"}:
        return sum(int(literal.value) for literal in literals)
    if kinds <= {"integer", "decimal"}:
        return reduce(_EXACT.add, (Decimal(literal.value) for literal in literals))
    numbers = [
        np.float32(x.value) if x.datatype.value == XSD + "float" else np.float64(x.value)
        for x in literals
    ]
    return float(np.cumsum(numbers, dtype=np.float64 if "double" in kinds else np.float32)[-1])
