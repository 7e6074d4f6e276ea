"""The solutions of a SERVICE's pattern at one endpoint, for the values that are known here."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import pyoxigraph as ox

from rdfreach.errors import RefusedError
from rdfreach.execution.batch import Batch
from rdfreach.execution.memory import Reservation
from rdfreach.execution.run import Run
from rdfreach.graph.terms import Term, as_stored
from rdfreach.io.mending import mended_node
from rdfreach.io.remote.endpoint import Endpoint, has_passing_labels
from rdfreach.io.remote.results import Cell, Row, shown, to_term
from rdfreach.io.remote.web import Client
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.variables import in_scope
from rdfreach.syntax.walk import walk
from rdfreach.vocabulary import XSD

# Not a round number, so that one row for each value does not look like a cap.
TUPLES_PER_REQUEST = 499

_RETRIES = 2
_PAGE_ROWS = 10_000
_MEMORY_PER_BYTE = 8  # of JSON, once it is Python objects
# Servers differ on whether "1"^^xsd:int is 1 and en-GB is en-gb, so such values are not sent.
_SENDABLE = re.compile(r'<(?!<)[^\x00-\x20<>"{}|^`\\]*>|".*"(@[a-z]+)?', re.DOTALL)
_LONGEST_SENT = 2_000


class RemotePattern:
    """Failures are LoadErrors."""

    def __init__(self, url: str, pattern: t.Group, run: Run) -> None:
        self._pattern, self._run = pattern, run
        self._names = sorted(variable.name for variable in in_scope(pattern))
        self._arriving = run.memory.reservation("A SERVICE's answer")
        self._has_sent_blank_nodes = False
        calls = {node.function for node in walk(pattern) if type(node) is t.Call}
        base = run.request.base if calls & {"IRI", "URI"} else None
        prologue = "" if base is None else f"BASE {to_text(t.Iri(base))} "
        access = run.request.access.within(run.request.deadline)
        self._client = Client(access, _RETRIES, prefers_post=True)
        self._endpoint = Endpoint(self._client, url, self._reserve, self._warn, prologue)

    def close(self) -> None:
        """Drop the connections. Another request opens new ones."""
        self._client.session.close()

    @staticmethod
    def takes(term: str) -> bool:
        """Whether a term, in N-Triples, matches on any server just what it would match here."""
        return len(term) <= _LONGEST_SENT and _SENDABLE.fullmatch(term) is not None

    def probe(self) -> None:
        """Fail if the endpoint does not answer."""
        self._endpoint.count("{ }")

    def all_solutions(self, held: Reservation) -> Batch:
        with self._arriving:
            return held.collect(map(self._batch, self._whole(to_text(self._pattern))))

    def matching(
        self, names: Sequence[str], tuples: Sequence[Sequence[str]], held: Reservation
    ) -> Batch | None:
        """The solutions with one of these tuples of terms; None if the server takes no VALUES."""
        batches, with_blanks = [], []
        try:
            for start in range(0, len(tuples), TUPLES_PER_REQUEST):
                some = tuples[start : start + TUPLES_PER_REQUEST]
                with self._arriving:
                    pages = list(self._whole(self._with_values(names, some)))
                    found = list(map(self._batch, pages))
                held.add(sum(batch.nbytes for batch in found))
                if any(map(has_passing_labels, pages)):
                    with_blanks.append((some, found))
                else:
                    batches += found
            if len(with_blanks) == 1:
                batches += with_blanks[0][1]
            elif with_blanks:  # One answer must hold them all, or one node would pass for several.
                again = [each for some, _ in with_blanks for each in some]
                with self._arriving:
                    batches += map(self._batch, self._whole(self._with_values(names, again)))
        except RefusedError:
            return None
        if with_blanks and self._has_sent_blank_nodes:
            self._warn("It sent blank nodes in several answers, so one may appear as several.")
        self._has_sent_blank_nodes |= bool(with_blanks)
        return held.collect(batches)

    def _with_values(self, names: Sequence[str], tuples: Sequence[Sequence[str]]) -> str:
        rows = (row for each in tuples for row in product(*map(self._spellings, each)))
        header, cells = " ".join(f"?{name}" for name in names), (" ".join(row) for row in rows)
        if len(names) > 1:
            header, cells = f"({header})", (f"({row})" for row in cells)
        values = t.Verbatim(f"VALUES {header} {{ {' '.join(cells)} }}")
        return to_text(replace(self._pattern, elements=(values, *self._pattern.elements)))

    def _spellings(self, term: str) -> tuple[str, ...]:
        if term.endswith('"') and self._tells_strings_apart:
            return term, f"{term}^^<{XSD}string>"
        return (term,)

    @cached_property
    def _tells_strings_apart(self) -> bool:
        return self._endpoint.tells_strings_apart()

    def _whole(self, group: str) -> Iterator[list[Row]]:
        """All the solutions. An answer that may be capped is checked against a count."""
        endpoint, names = self._endpoint, self._names
        table = endpoint.select(names, group)
        size = len(table.rows)
        is_round = size > 0 and (size % 100 == 0 or (size >= 1024 and size.bit_count() == 1))
        if not (table.is_capped or is_round) or (count := endpoint.count(group)) <= size:
            yield table.rows
            return
        capped = endpoint.error(
            f"It has {count:,} solutions but sends only {size:,}, and they cannot be fetched in "
            "pages, for they repeat or have blank nodes. Narrow the pattern."
        )
        if has_passing_labels(table.rows) or endpoint.count_distinct(names, group) != count:
            raise capped
        for rows in endpoint.pages(names, group, count, max(size, _PAGE_ROWS), "solutions"):
            if has_passing_labels(rows):
                raise capped
            yield rows

    def _batch(self, rows: list[Row]) -> Batch:
        blank = self._endpoint.blank_nodes()

        def term(cell: Cell | None) -> Term | None:
            try:
                return None if cell is None else as_stored(to_term(cell, blank, self._iri))
            except ValueError as error:
                message = f"It sent {shown(cell)}, which is not valid RDF: {error}."
                raise self._endpoint.error(message) from None

        columns = {}
        for name in self._names:
            self._run.check()
            columns[name] = self._run.terms.ids_of([term(row.get(name)) for row in rows])
        return Batch(len(rows), columns)

    def _iri(self, text: str) -> ox.NamedNode:
        iri = mended_node(text)
        if iri.value != text:
            self._warn("It sent invalid IRIs, which were percent-encoded.")
        return iri

    def _reserve(self, size: int) -> None:
        self._arriving.add(size * _MEMORY_PER_BYTE)

    def _warn(self, message: str) -> None:
        warnings.warn(f"SERVICE {self._endpoint.error(message)}", RuntimeWarning, stacklevel=1)
