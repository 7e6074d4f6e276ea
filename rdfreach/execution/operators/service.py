"""The bind join with a remote endpoint: it is sent the values that the rows have."""

from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from rdfreach.errors import ArgumentError, LoadError, ServiceError
from rdfreach.execution.batch import UNBOUND, UNIT, Batch
from rdfreach.execution.hashing import distinct_rows, factorize
from rdfreach.execution.memory import Reservation
from rdfreach.execution.operators.hash_join import JoinTable
from rdfreach.execution.run import Run
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.kinds import BLANK
from rdfreach.io.remote.access import is_web_url, without_secrets
from rdfreach.planner import plan as p
from rdfreach.syntax import tree as t

if TYPE_CHECKING:
    from rdfreach.execution.federation import RemotePattern


class Service:
    """If a row has no value to send, the endpoint is asked for all solutions, once."""

    def __init__(self, operator: p.Service, run: Run, keep: p.Names) -> None:
        if not run.request.core.allows_network:  # A pattern can also come as a function's argument.
            raise ArgumentError("SERVICE and LOAD are not allowed here")
        self._operator, self._service, self._run = operator, operator.service, run
        # By endpoint: all its solutions, or the one empty solution if it failed silently.
        self._tables: dict[int, JoinTable] = {}
        self._remotes: dict[int, RemotePattern] = {}

    def __call__(self, batch: Batch) -> Iterator[Batch]:
        endpoint = self._service.endpoint
        if not batch.size:
            return
        if isinstance(endpoint, t.Iri):
            yield from self._join(self._run.terms.constant(endpoint), batch)
            return
        endpoints, codes = factorize(batch.column(endpoint.name))
        for code, number in enumerate(endpoints.tolist()):
            yield from self._join(number, batch.where(codes == code))

    def _join(self, endpoint: int, batch: Batch) -> Iterator[Batch]:
        with self._run.memory.reservation("A SERVICE") as held:
            try:
                parts = None if endpoint in self._tables else self._ask(endpoint, batch, held)
            except LoadError as error:
                if not self._service.silent:
                    raise ServiceError(f"SERVICE {error}") from None
                parts, self._tables[endpoint] = None, self._table(UNIT)
            for rows, table in [(batch, self._tables[endpoint])] if parts is None else parts:
                yield from table.join(rows)

    def _ask(
        self, endpoint: int, batch: Batch, held: Reservation
    ) -> list[tuple[Batch, JoinTable]] | None:
        """Parts of the batch with their solutions, or None once `_tables` has all solutions."""
        remote = self._remote(endpoint)
        with closing(remote):
            parts = self._bound_parts(remote, batch, held)
            if parts is None:
                kept = self._run.memory.reservation("A SERVICE")
                self._tables[endpoint] = self._table(remote.all_solutions(kept))
            elif not parts and self._service.silent:
                remote.probe()
        return parts

    def _bound_parts(
        self, remote: "RemotePattern", batch: Batch, held: Reservation
    ) -> list[tuple[Batch, JoinTable]] | None:
        terms = self._run.terms
        names = sorted(self._operator.sendable.intersection(batch.columns))
        for name in names:  # a blank node of ours matches nothing there
            batch = batch.where(terms.kinds(batch.columns[name]) != BLANK)
        sent = {name: self._to_send(remote, batch.columns[name]) for name in names}
        groups = list(Batch(batch.size, sent).numbered("#row").by_boundness(names))
        if any(len(group.columns) == 1 for group in groups):
            return None
        parts = []
        for group in groups:
            known = [name for name in names if name in group.columns]
            ids, _ = distinct_rows([group.columns[n] for n in known], group.size, self._run.check)
            texts = ([text.decode() for text in terms.text_list(column)] for column in ids)
            found = remote.matching(known, list(zip(*texts, strict=True)), held)
            if found is None:
                return None
            parts.append((batch.take(group.columns["#row"]), self._table(found)))
        return parts

    def _to_send(self, remote: "RemotePattern", ids: Ints) -> Ints:
        """The column, unbound where its value cannot be sent."""
        different, places = factorize(ids)
        texts = map(self._run.terms.text, different.tolist())
        is_sent = np.array([remote.takes(text.decode()) for text in texts], np.bool_)
        return np.where(is_sent[places], ids, UNBOUND)

    def _remote(self, endpoint: int) -> "RemotePattern":
        from rdfreach.execution.federation import RemotePattern

        if endpoint not in self._remotes:
            text = self._run.terms.text(endpoint).decode()
            if not text:
                raise LoadError("has an unbound variable for its endpoint.")
            if not text.startswith("<") or not is_web_url(text[1:]):
                raise LoadError(f"{without_secrets(text)}: this is not an http or https IRI.")
            self._remotes[endpoint] = RemotePattern(text[1:-1], self._service.pattern, self._run)
        return self._remotes[endpoint]

    def _table(self, solutions: Batch) -> JoinTable:
        return JoinTable(solutions, self._operator.reads, self._run)
