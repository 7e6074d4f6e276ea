"""The result of a keyword search."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import pyoxigraph as ox

from rdfreach.connect.keywords.context import Context
from rdfreach.connect.keywords.match import Match, caveat, notes_on
from rdfreach.connect.keywords.shapes import shape_query
from rdfreach.draw.portable import carried
from rdfreach.draw.subgraph import Subgraph
from rdfreach.errors import StoreError
from rdfreach.graph.terms import Term
from rdfreach.names.display import SELF_EVIDENT_TYPES
from rdfreach.printable import printable, view_mark

if TYPE_CHECKING:
    from rdfreach.draw.picture import Picture

_MAX_INDENTED_DEPTH = 24


class Connection(Subgraph):
    """A connected set of triples that holds every keyword. Its length is their number.

    `triples` and `vertices` run outwards from the first keyword. `keywords` has one term for each
    keyword, as resolved and refined, and `matches` says how each came about. No connection of these
    keywords has fewer triples than `lower_bound`, and `optimal` says that this one has just so
    many. `similarity` is 1 unless keywords were refined.

    >>> store = Store()
    >>> store.bind("", "http://example.org/")
    >>> store.update("INSERT DATA { :ann :knows :bob . :cat :knows :bob }")
    >>> (connection,) = store.connect([":ann", ":cat"])
    >>> len(connection), connection.optimal
    (2, True)
    """

    _links = ("_namer", "_context")

    def __init__(
        self,
        context: Context,
        triples: Sequence[ox.Triple],
        matches: Sequence[Match],
        lower_bound: int,
        similarity: float,
        alternatives: Sequence[Sequence[Term]],
    ) -> None:
        self._context = context
        self._namer = context.namer()
        self._alternatives = alternatives
        self.matches = list(matches)
        self.keywords = [match.term for match in matches]
        self.lower_bound = lower_bound
        self.optimal = len(triples) == lower_bound
        self.similarity = similarity
        root = next(match.term for match in matches if not match.is_predicate)
        self._steps = _outwards(root, triples)
        self.triples = [step.triple for step in self._steps]
        self.vertices = list(dict.fromkeys([root, *(step.far for step in self._steps)]))

    def _marked(self) -> dict[Term, str]:
        return dict.fromkeys(self.keywords, "keyword")

    def _heading(self) -> str:
        return self._verdict()

    def _picture(self) -> "Picture":
        """A picture may be all that is seen of it, so it must own up to a doubtful answer."""
        is_doubtful = not self.optimal or caveat(self.matches)
        return super()._picture()._replace(caption=self._verdict() if is_doubtful else "")

    @cached_property
    def names(self) -> dict[Term, str]:
        """A label, or else a short name, for every term of the connection.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :ann :knows :bob . :cat :knows :bob }")
        >>> (connection,) = store.connect([":ann", ":cat"])
        >>> connection.names[store.term(":bob")]
        ':bob'
        """
        general = (match.refined_from for match in self.matches if match.refined_from is not None)
        terms = [*self.vertices, *(triple.predicate for triple in self.triples), *general]
        return {term: self._label(term) or self._short(term) for term in dict.fromkeys(terms)}

    @cached_property
    def views(self) -> list[str | None]:
        """For each triple, the name of the view that derives it; None if it is stored.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :a :p :b }")
        >>> store.connect([":a", ":b"])[0].views
        [None]
        """
        return self._namer.views(self.triples)

    @cached_property
    def sparql(self) -> str:
        """Plain SPARQL for every subgraph of this shape: keywords stay, other vertices vary.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :ann :knows :bob . :cat :knows :bob }")
        >>> (connection,) = store.connect([":ann", ":cat"])
        >>> len(list(store.query(connection.sparql)))
        1
        """
        query = shape_query(self.triples, self.keywords, self._alternatives, self._namer.prefixes)
        # A view may read those before it, so all are named if one is used.
        views = self._context.snapshot.view_names if any(self.views) else ()
        return "".join(f"VIEW {name}\n" for name in views) + query

    def answers(self) -> Any:
        """The solutions of `sparql`, on the store as it is now.

        Raises:
            StoreError: The store is closed, or the connection was unpickled.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :ann :knows :bob . :cat :knows :bob }")
        >>> (connection,) = store.connect([":ann", ":cat"])
        >>> store.update("INSERT DATA { :ann :knows :dan . :cat :knows :dan }")
        >>> len(list(connection.answers()))
        2
        """
        if self._context is None:
            raise StoreError("An unpickled connection has no store. Give its `sparql` to one.")
        assert self._context.query is not None
        return self._context.query(self.sparql)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Connection):
            return NotImplemented
        return (self.keywords, set(self.triples)) == (other.keywords, set(other.triples))

    def __hash__(self) -> int:
        return hash((*self.keywords, frozenset(self.triples)))

    def __repr__(self) -> str:
        return f"<Connection of {self._verdict()}>"

    @carried
    def __str__(self) -> str:
        notes = [note for match in self.matches for note in notes_on(match, self._full)]
        if any(match.refined_from is not None for match in self.matches):
            notes.append(f"similarity to the keywords given: {self.similarity:.2f}")
        return "\n".join([*self._tree_lines(), "", *notes, self._verdict()])

    def _short(self, term: Term) -> str:
        if isinstance(term, ox.Literal) and term.datatype.value in SELF_EVIDENT_TYPES:
            return term.value
        return self._namer.brief(term)

    def _label(self, term: Term) -> str | None:
        """Of several labels, the one that the user typed."""
        typed = (m.given for m in self.matches if isinstance(m.given, str) and m.term == term)
        return self._namer.label(term, like=next(typed, ""))

    def _full(self, term: Term) -> str:
        name, short = self.names[term], self._short(term)
        is_enough = name == short or isinstance(term, ox.BlankNode)
        return printable(name if is_enough else f"{name} ({short})")

    def _verdict(self) -> str:
        size = f"{len(self)} triple{'s' * (len(self) != 1)}"
        bound = f"; no connection has fewer than {self.lower_bound}"
        proof = ", proved minimal" if self.optimal else bound
        return ", ".join(filter(None, (size + proof, caveat(self.matches))))

    def _tree_lines(self) -> Iterator[str]:
        def shown(vertex: Term) -> str:
            return self._full(vertex) + " *" * (vertex in self.keywords)

        yield shown(self.vertices[0])
        margins = [""]
        for (triple, far, depth, is_last, is_repeat), view in zip(
            self._steps, self.views, strict=True
        ):
            predicate = printable(self.names[triple.predicate]) + view_mark(view)
            predicate += " *" * (triple.predicate in self.keywords)
            arrow = f"{predicate} →" if triple.object == far else f"← {predicate}"
            margin = margins[depth]
            line = f"{margin}{'└─' if is_last else '├─'} {arrow} {shown(far)}"
            yield line + " (as above)" * is_repeat
            is_long_chain = is_last and depth >= _MAX_INDENTED_DEPTH
            margins[depth + 1 :] = [margin + ("" if is_long_chain else "   " if is_last else "│  ")]


class _Step(NamedTuple):
    triple: ox.Triple
    far: Term
    depth: int
    is_last: bool
    is_repeat: bool


def _outwards(root: Term, triples: Sequence[ox.Triple]) -> list[_Step]:
    """The triples depth first, each under the end that is nearer the root."""
    at: dict[Term, list[tuple[int, Term]]] = defaultdict(list)
    for place, triple in enumerate(triples):
        at[triple.subject].append((place, triple.object))
        at[triple.object].append((place, triple.subject))
    seen, unused = {root}, set(range(len(triples)))
    steps: list[_Step] = []
    pending: list[_Step] = []

    def branch(vertex: Term, depth: int) -> None:
        own = []
        for place, far in at[vertex]:
            if place in unused:
                unused.remove(place)
                own.append(_Step(triples[place], far, depth, False, far in seen))
                seen.add(far)
        pending.extend(step._replace(is_last=step is own[-1]) for step in reversed(own))

    branch(root, 0)
    while pending:
        steps.append(step := pending.pop())
        if not step.is_repeat:
            branch(step.far, step.depth + 1)
    return steps
