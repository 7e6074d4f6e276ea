"""The join with a remote endpoint's solutions, which Oxigraph fetches."""

from collections.abc import Iterator
from itertools import islice

import pyoxigraph as ox

from rdfreach.execution.batch import UNIT, Batch
from rdfreach.execution.hashing import factorize
from rdfreach.execution.operators.hash_join import JoinTable
from rdfreach.execution.run import Run
from rdfreach.graph.terms import empty_store
from rdfreach.planner import plan as p
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text

_ROWS_AT_ONCE = 4096


class Service:
    """Asks each endpoint once, and keeps its answer as a hash table."""

    def __init__(self, operator: p.Service, run: Run, keep: p.Names) -> None:
        self._service, self._run, self._shared = operator.service, run, operator.reads
        self._answers: dict[int, JoinTable] = {}

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        endpoint = self._service.endpoint
        if isinstance(endpoint, t.Iri):
            yield from self._answer(self._run.terms.constant(endpoint)).join(batch)
            return
        endpoints, codes = factorize(batch.column(endpoint.name))
        for code, number in enumerate(endpoints.tolist()):
            yield from self._answer(number).join(batch.where(codes == code))

    def _answer(self, endpoint: int) -> JoinTable:
        if endpoint not in self._answers:
            rows = self._run.memory.reservation("A SERVICE").collect(self._fetch(endpoint))
            self._answers[endpoint] = JoinTable(rows, self._shared, self._run)
        return self._answers[endpoint]

    def _fetch(self, endpoint: int) -> Iterator[Batch]:
        service, terms = self._service, self._run.terms
        text = terms.text(endpoint).decode()
        if not text.startswith("<") or text.startswith("<<"):
            if not service.silent:
                raise RuntimeError(f"The service name {text or 'is unbound, and'} is not an IRI")
            yield UNIT
            return
        where = t.Group((t.Service(t.Iri(text[1:-1]), service.pattern, service.silent),))
        query = t.Query(t.Select(None, where), base=self._run.request.base)
        solutions = empty_store().query(to_text(query))
        assert isinstance(solutions, ox.QuerySolutions)
        names = [variable.value for variable in solutions.variables]
        while rows := list(islice(solutions, _ROWS_AT_ONCE)):
            self._run.check()
            columns = (terms.ids_of([row[place] for row in rows]) for place in range(len(names)))
            yield Batch(len(rows), dict(zip(names, columns, strict=True)))
