"""From ids and column names to IRIs."""

import re
from collections.abc import Mapping

from pyoxigraph import NamedNode

from rdfreach.errors import ArgumentError
from rdfreach.io.tables.reading import Column, Table
from rdfreach.io.tables.sql import Scratch, listed, matches, quoted

_IRI = r"(?i)([a-z][a-z0-9+.-]*://|urn:|mailto:).*"
_BRACKETED = r"<[a-zA-Z][a-zA-Z0-9+.-]*:.*>"
_CHARACTERS = r"([\w.~!$&'()*+,;=:@/?-]|%[0-9a-fA-F]{2})*"
# Most IRIs are of this plain form, and need no second look in Python.
_SURELY_VALID = rf"(https?://[\w.-]+/|urn:){_CHARACTERS}(#{_CHARACTERS})?"


class Identifiers:
    """An id is the base plus its percent-encoded text, unless it is an IRI or a prefixed name."""

    def __init__(self, scratch: Scratch, base: str, prefixes: Mapping[str, str]) -> None:
        self._scratch, self._base, self._prefixes = scratch, base, prefixes

    def of_name(self, name: str) -> str:
        """The IRI for a column's name."""
        mapped = self._iri if ":" in name else self._minted
        ((iri,),) = self._scratch.run(f"SELECT {mapped(quoted(name))}")
        if not _is_valid(iri):
            raise ArgumentError(f"{name!r} does not make a valid IRI.")
        return str(iri)

    def of_relation(self, name: str) -> str:
        """Like `of_name`. But the user typed this one, so an unknown prefix is a slip."""
        prefix, colon, _ = name.partition(":")
        if (
            colon
            and prefix not in self._prefixes
            and not re.fullmatch(_IRI, name)
            and name[0] != "<"
        ):
            raise ArgumentError(f"In the relation {name!r}, the prefix {prefix!r} is not known.")
        return self.of_name(name)

    def of_column(self, table: Table, column: Column) -> str:
        """The SQL for the IRIs of a column's cells. Rows where it is invalid are rejected."""
        cell = column.cell
        if not self._scratch.counts(f"contains({cell}, ':')")[0]:
            return self._minted(cell)
        iri = self._iri(cell)
        doubtful = self._scratch.run(
            f"SELECT DISTINCT {iri} AS iri FROM cells "
            f"WHERE contains({cell}, ':') AND NOT {matches('iri', _SURELY_VALID)}"
        )
        if invalid := [each for (each,) in doubtful if not _is_valid(each)]:
            is_invalid = f"{iri} IN (SELECT unnest({listed(invalid)}))"
            table.reject(column, is_invalid, "is not a valid IRI.")
        return iri

    def _minted(self, text: str) -> str:
        return f"{quoted(self._base)} || url_encode(nfc_normalize({text}))"

    def _iri(self, text: str) -> str:
        spaces = f"MAP({listed(self._prefixes)}, {listed(self._prefixes.values())})"
        namespace = f"{spaces}[split_part({text}, ':', 1)]"
        return f"""CASE
            WHEN NOT contains({text}, ':') THEN {self._minted(text)}
            WHEN {matches(text, _BRACKETED)} THEN replace({text}[2:-2], ' ', '%20')
            WHEN {matches(text, _IRI)} THEN replace({text}, ' ', '%20')
            WHEN {namespace} IS NULL THEN {self._minted(text)}
            ELSE {namespace} || replace({text}[strpos({text}, ':') + 1:], ' ', '%20')
        END"""


def _is_valid(iri: str) -> bool:
    try:
        NamedNode(iri)
    except ValueError:
        return False
    return True
