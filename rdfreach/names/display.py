"""How terms are shown to people."""

import re
from collections.abc import Mapping

import pyoxigraph as ox

from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import Term, encode
from rdfreach.names.index import display_name
from rdfreach.printable import printable

# Local names that SPARQL takes without escapes, so that a short name can be typed back in.
_LOCAL_NAME = re.compile(r"(\w([\w.\-]*[\w\-])?)?")


def short_name(term: Term, prefixes: Mapping[str, str]) -> str:
    """A prefixed name where a prefix fits, else N-Triples."""
    if isinstance(term, ox.NamedNode):
        iri = term.value
        names = [
            f"{prefix}:{iri[len(namespace) :]}"
            for prefix, namespace in prefixes.items()
            if iri.startswith(namespace) and _LOCAL_NAME.fullmatch(iri, len(namespace))
        ]
        if names:
            return min(names, key=len)
    return encode(term).decode()


def local_name(iri: str) -> str:
    return iri[max(map(iri.rfind, "/#:")) + 1 :]


class Namer:
    def __init__(self, snapshot: Snapshot, prefixes: Mapping[str, str]) -> None:
        self._snapshot = snapshot
        self._prefixes = prefixes

    def short(self, term: Term) -> str:
        return short_name(term, self._prefixes)

    def label(self, term: Term) -> str | None:
        number = self._snapshot.dictionary.find(term)
        return None if number == ABSENT else display_name(self._snapshot, number)

    def brief(self, term: Term) -> str:
        """The prefixed name or, where no prefix fits, the end of the IRI."""
        short = self.short(term)
        if isinstance(term, ox.NamedNode) and short.startswith("<"):
            return local_name(term.value) or short
        return short

    def name(self, term: Term) -> str:
        return self.label(term) or self.brief(term)

    def full(self, term: Term) -> str:
        """The label and the brief name, for one line of a terminal."""
        label = self.label(term)
        return printable(f"{label} ({self.brief(term)})" if label else self.brief(term))
