"""Where a result came from, which says what to call its terms when it is shown."""

import weakref
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError, QuerySyntaxError, StoreError
from rdfreach.execution.queries import QueryOptions
from rdfreach.execution.request import Source
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer
from rdfreach.names.prefixes import Prefixes
from rdfreach.vocabulary import PREDECLARED_PREFIXES


class Origin(NamedTuple):
    """The store is held weakly, for a kept result must not keep a folder locked."""

    core: Callable[[], Source | None] = lambda: None
    text: str = "ASK {}"
    declared: Mapping[str, str] = PREDECLARED_PREFIXES
    given: Mapping[str, str] | None = None
    base: str | None = None

    @classmethod
    def of(cls, core: Source, text: str, options: QueryOptions) -> "Origin":
        return cls(weakref.ref(core), text, core.prefixes, options.prefixes, options.base)

    def prefixes(self) -> dict[str, str]:
        """The store's, and over them the query's."""
        from rdfreach.syntax.parser import parse_query

        declared = {**self.declared, **(self.given or {})}
        known = Prefixes(declared, lambda _: True).for_text(self.text)
        with suppress(QuerySyntaxError, LimitError):  # Oxigraph takes a few texts that we do not
            return declared | dict(parse_query(self.text, known, self.base).prefixes)
        return declared

    def short_names(self) -> Callable[[Term], str]:
        return Prefixes(self.prefixes()).short

    def names(self, terms: Iterable[Term]) -> dict[Term, str]:
        """Labels from the store as it is now. Once that is closed, short names."""
        name = self.short_names()
        with suppress(StoreError):
            if (core := self.core()) is not None:
                with core.lock:
                    core.database.check_open()
                    name = Namer(core.live.current(Deadline()), self.prefixes(), core.language).name
        return {term: name(term) for term in terms}
