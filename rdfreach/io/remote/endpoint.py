"""A SPARQL endpoint: whole values, and whole answers in spite of a cap on their size."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from pyoxigraph import BlankNode

from rdfreach.errors import LoadError
from rdfreach.io.remote import virtuoso
from rdfreach.io.remote.access import without_secrets
from rdfreach.io.remote.results import Row, Table, blank_labels, read_table, shown
from rdfreach.io.remote.web import Client, Download
from rdfreach.io.report import load_error
from rdfreach.vocabulary import XSD

_ACCEPT = "application/sparql-results+json, application/sparql-results+xml;q=0.8"
_COUNT = "count__"


class Endpoint:
    """Asks for the solutions of a group, given as SPARQL text with its braces.

    `on_bytes` is told of each piece that arrives, and `on_doubt` of a value that is not exact.
    """

    def __init__(
        self,
        client: Client,
        url: str,
        on_bytes: Callable[[int], object] = lambda _: None,
        on_doubt: Callable[[str], object] = lambda _: None,
        prologue: str = "",
    ) -> None:
        self.name = without_secrets(url)
        self._client, self._url, self._prologue = client, url, prologue
        self._on_bytes, self._on_doubt = on_bytes, on_doubt
        self._is_virtuoso = False
        self._rounded: set[str] = set()
        self._stable_nodes: defaultdict[str, BlankNode] = defaultdict(BlankNode)

    def error(self, message: str) -> LoadError:
        return load_error(self.name, message)

    def select(self, names: Sequence[str], group: str, modifiers: str = "") -> Table:
        """One answer, which may be capped."""
        columns = _variables(names) or "*"
        while True:
            known = self._rounded.intersection(names)
            table = self._ask(
                f"SELECT {columns}{virtuoso.more_digits(known)} WHERE {group} {modifiers}"
            )
            if not self._is_virtuoso:
                return table
            self._rounded |= virtuoso.rounded_columns(table.rows).intersection(names)
            if known == self._rounded.intersection(names):
                for cell in virtuoso.restore(table.rows, known):
                    self._on_doubt(f"It would not give all the digits of {shown(cell)}.")
                return table

    def count(self, group: str) -> int:
        rows = self._ask(f"SELECT (COUNT(*) AS ?{_COUNT}) WHERE {group}").rows
        try:
            return int(rows[0][_COUNT]["value"])
        except (LookupError, TypeError, ValueError):
            raise self.error("It did not answer a COUNT query with a number.") from None

    def count_distinct(self, names: Sequence[str], group: str) -> int:
        return self.count(f"{{ {{ {_distinct(names, group)} }} }}")

    def pages(
        self, names: Sequence[str], group: str, expected: int, page_size: int, unit: str
    ) -> Iterator[list[Row]]:
        """The `expected` distinct solutions, or an error. `unit` is what to call them in it.

        Pages advance by the rows that arrived, so a cap only makes them smaller.
        """
        # Sorting in a subquery avoids the limit that Virtuoso puts on sorted results.
        ordered = f"{{ {{ {_distinct(names, group)} ORDER BY {self._order(names)} }} }}"
        seen: set[int] = set()
        while (offset := len(seen)) < expected:
            rows = self.select(names, ordered, f"LIMIT {page_size} OFFSET {offset}").rows
            if not rows:
                raise self.error(
                    f"It counts {expected:,} {unit} but stopped after {offset:,}: it caps its "
                    "results, or its data changed. Ask for less, or load a dump."
                )
            seen.update(hash(repr([row.get(name) for name in names])) for row in rows)
            if len(seen) < offset + len(rows):
                raise self.error(
                    "Its pages overlap: it ignores OFFSET or ORDER BY, or its data changed. "
                    "Try a larger page_size, or load a dump."
                )
            yield rows
        # A server that stops work at a time limit may have counted only a part. Virtuoso ignores
        # LIMIT and OFFSET around a subquery that is not sorted.
        if len(seen) > expected or self.select(names, ordered, f"LIMIT 1 OFFSET {expected}").rows:
            raise self.error(
                f"It counts {expected:,} {unit} but has more: it caps its counts, ignores "
                "OFFSET, or its data changed. Ask for less, or load a dump."
            )

    def blank_nodes(self) -> Callable[[str], BlankNode]:
        """From the labels of one answer to new blank nodes."""
        own: defaultdict[str, BlankNode] = defaultdict(BlankNode)
        return lambda label: (self._stable_nodes if _is_stable(label) else own)[label]

    def tells_strings_apart(self) -> bool:
        """Whether "a" and "a"^^xsd:string are two terms to it, as they were before RDF 1.1."""
        both = f'{{ VALUES ?x {{ "a" "a"^^<{XSD}string> }} }}'
        return len(self._ask(f"SELECT DISTINCT ?x WHERE {both}").rows) == 2

    def _order(self, names: Sequence[str]) -> str:
        if self._is_virtuoso:  # It cannot sort by the text of a long literal.
            return _variables(names)
        # By text first: literals of mixed types have no total order, and can crash Oxigraph's sort.
        by_text = "STR(?{0}) LANG(?{0}) DATATYPE(?{0}) ?{0}".format
        is_triple = tuple(names) == ("s", "p", "o")
        return f"?s ?p {by_text('o')}" if is_triple else " ".join(map(by_text, names))

    def _ask(self, query: str) -> Table:
        body = bytearray()
        form = {"query": self._prologue + query.strip()}
        with Download(self._client, self._url, _ACCEPT, form) as answer:
            for chunk in answer.chunks():
                self._on_bytes(len(chunk))
                body += chunk
        try:
            table = read_table(bytes(body), answer.media_type, answer.charset)
        except ValueError as error:
            message = (
                f"Its answer ({answer.media_type}) is not a SPARQL result table, or is cut off"
            )
            raise self.error(f"{message}: {error}.") from None
        table.is_capped |= answer.is_capped
        # A proxy may have replaced the header.
        self._is_virtuoso = table.has_old_keys or "Virtuoso" in answer.headers.get("Server", "")
        return table


def has_passing_labels(rows: Sequence[Row]) -> bool:
    """Whether the rows have a blank node that could not be recognised in another answer."""
    cells = (cell for row in rows for cell in row.values() if cell.get("type") != "uri")
    return not all(_is_stable(label) for cell in cells for label in blank_labels(cell))


def _is_stable(label: str) -> bool:
    return label.startswith(virtuoso.STABLE_LABEL)


def _variables(names: Sequence[str]) -> str:
    return " ".join(f"?{name}" for name in names)


def _distinct(names: Sequence[str], group: str) -> str:
    return f"SELECT DISTINCT {_variables(names) or '*'} WHERE {group}"
