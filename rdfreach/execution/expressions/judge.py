"""Oxigraph as the judge of the values that are not computed here."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pyoxigraph as ox

from rdfreach.execution.batch import UNBOUND
from rdfreach.execution.expressions.vector import Vector
from rdfreach.execution.hashing import distinct_rows
from rdfreach.execution.run import Run
from rdfreach.graph.terms import empty_store
from rdfreach.syntax import tree as t
from rdfreach.syntax.limits import with_stack_for
from rdfreach.syntax.printer import to_text
from rdfreach.vocabulary import PRIVATE

_AT_ONCE = 1024
_ROW = t.Var("row")


class Judge:
    """Has Oxigraph apply one function or operator, once for each distinct tuple of arguments.

    The arguments are fetched by function, since Oxigraph's parser refuses some terms that it holds.
    """

    def __init__(self, node: t.Call | t.Operation, constants: Sequence[Any], run: Run) -> None:
        """`constants` has each argument that is the same in all rows as a tree, and else None."""
        self._node, self._constants, self._run = node, constants, run

    def __call__(self, *arguments: Vector) -> Vector:
        run, terms = self._run, self._run.terms
        size = max((argument.size for argument in arguments), default=1)
        fetched = [at for at, constant in enumerate(self._constants) if constant is None]
        columns = [arguments[at].column(size) for at in fetched]
        tuples, codes = distinct_rows(columns, size, run.check)
        ids = np.empty(len(tuples[0]) if tuples else 1, np.int64)
        for start in range(0, len(ids), _AT_ONCE):
            run.check()
            part = slice(start, start + _AT_ONCE)
            values = {at: terms.terms(each[part]) for at, each in zip(fetched, tuples, strict=True)}
            rows = self.ask(values, len(ids[part]))
            places = [start + int(row[0].value) for row in rows]
            ids[places] = terms.ids_of([row[1] for row in rows])
        return Vector(terms, ids[codes])

    def either_way(self, left: Vector, right: Vector) -> Vector:
        """For `+`, whose operands Oxigraph may swap, though it adds no date to a duration."""
        ids = self(left, right).ids
        if (ids == UNBOUND).any():
            ids = np.maximum(ids, self(right, left).ids)
        return Vector(left.terms, ids)

    def ask(self, values: dict[int, list[Any]], count: int) -> list[ox.QuerySolution]:
        """Rows of (number, result). Raises RuntimeError if Oxigraph knows no such function."""
        names, functions = _row_names(), {}
        arguments = list(self._constants)
        for at, terms in values.items():
            iri = f"{PRIVATE}argument:{at}"
            functions[ox.NamedNode(iri)] = dict(zip(names, terms, strict=False)).get
            arguments[at] = t.Call(t.Iri(iri), (_ROW,))
        field = "arguments" if isinstance(self._node, t.Call) else "operands"
        expression = to_text(replace(self._node, **{field: tuple(arguments)}))  # type: ignore[arg-type]
        rows = " ".join(map(str, names[:count]))
        text = f"SELECT ?row ?value {{ VALUES ?row {{ {rows} }} BIND({expression} AS ?value) }}"
        base = self._run.request.base
        query: Any = partial(empty_store().query, text, base_iri=base, custom_functions=functions)
        return with_stack_for(text, lambda: list(query()))


@cache
def _row_names() -> list[ox.Literal]:
    return [ox.Literal(str(number)) for number in range(_AT_ONCE)]
