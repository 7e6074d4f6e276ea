"""Between a column of triple terms and the variables of a pattern for them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.run import Run
from rdfreach.graph.adjacency import Ints
from rdfreach.planner import plan as p
from rdfreach.planner.searches import is_constant
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import mentioned


class TripleParts:
    """Composes the triple term of each row that binds all parts, or else matches the parts."""

    def __init__(self, operator: p.TripleParts, run: Run, keep: p.Names) -> None:
        self._operator, self._terms = operator, run.terms
        self._variables = {variable.name for variable in mentioned(operator.pattern)}

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        column, pattern = self._operator.column, self._operator.pattern
        if not self._operator.composes:
            yield self._matched(batch, column, pattern)
            return
        for part in batch.by_boundness(self._variables):
            if self._variables <= part.columns.keys():
                ids = self._composed(part, pattern)
                part = part.unified([(column, ids)]).where(ids != UNBOUND)
            yield part

    def _composed(self, batch: Batch, term: Any) -> Ints:
        if type(term) is t.Var:
            return batch.columns[term.name]
        if is_constant(term):
            return np.full(batch.size, self._terms.constant(term))
        return self._terms.triple_ids(*(self._composed(batch, part) for part in _parts(term)))

    def _matched(self, batch: Batch, column: str, pattern: t.TripleTerm) -> Batch:
        ids = self._terms.triple_parts(batch.columns[column])
        fits, added, nested = ids[0] != UNBOUND, [], []
        for place, (part, found) in enumerate(zip(_parts(pattern), ids, strict=True)):
            if type(part) is t.Var:
                added.append((part.name, found))
            elif is_constant(part):
                fits &= found == self._terms.constant(part)
            else:
                added.append((f"#{column}.{place}", found))
                nested.append((added[-1][0], part))
        rows = np.flatnonzero(fits)
        batch = batch.take(rows).unified((name, found[rows]) for name, found in added)
        for name, part in nested:
            batch = self._matched(batch, name, part)
        return batch


def _parts(term: t.TripleTerm) -> tuple[Any, Any, Any]:
    return term.subject, term.predicate, term.object
