"""How a keyword was read."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from rdfreach.graph.terms import Term
from rdfreach.names.text import squashed
from rdfreach.printable import printable


class _Fields(NamedTuple):
    given: Term | str
    term: Term
    is_predicate: bool
    candidates: int
    refined_from: Term | None


class Match(_Fields):
    """How one keyword was read: `term` is one of `candidates` terms that `given` may mean.

    `name` is the label, synonym or local name that text matched, and `partial` says that it matched
    only part of it. `deprecated` says that the data marks the term so. These three are attributes
    only: the tuple has five items.
    """

    name: str | None = None
    partial: bool = False
    deprecated: bool = False

    @property
    def meant(self) -> Term:
        """The term that the keyword named, before any refinement."""
        return self.term if self.refined_from is None else self.refined_from

    def __repr__(self) -> str:
        more = f"name={self.name!r}, partial={self.partial}, deprecated={self.deprecated}"
        return f"{super().__repr__()[:-1]}, {more})"


def caveat(matches: Iterable[Match]) -> str:
    """What to say beside "proved minimal": the proof is about the terms, not about the text."""
    partial = [f'"{printable(str(match.given))}"' for match in matches if match.partial]
    return f"but {' and '.join(partial)} matched only part of a name" if partial else ""


def notes_on(match: Match, show: Callable[[Term], str]) -> Iterator[str]:
    """Sentences that say how a keyword was read."""
    meant = show(match.meant)
    if isinstance(match.given, str):
        given = f'"{printable(match.given)}"'
        among = f", the best of {match.candidates:,} matches" * (match.candidates > 1)
        if not match.partial:
            yield f"{given} is {meant}{among}"
        elif squashed(match.name or "") in squashed(meant):
            yield f"{given} is only part of the name of {meant}{among}"
        else:
            name = printable(match.name or "")
            yield f'{given} is only part of "{name}", a name of {meant}{among}'
    if match.deprecated:
        yield f"{meant} is deprecated"
    if match.refined_from is not None:
        yield f"{meant} was refined to {show(match.term)}"
