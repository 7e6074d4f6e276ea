"""The edge options of the Python methods, checked and read into the syntax tree's form."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from rdfreach.api.arguments import TermLike, known_path, known_predicate, several, term_object
from rdfreach.errors import ArgumentError, QuerySyntaxError
from rdfreach.execution.path_queries import vertex_pattern
from rdfreach.execution.request import Request
from rdfreach.syntax import tree as t
from rdfreach.syntax.edge_options import IN_PYTHON, MODES, conflict

Times: TypeAlias = TermLike | Sequence[TermLike] | None


class EdgeArguments(NamedTuple):
    """As the caller gave them."""

    each_edge: Iterable[str] | str | None = None
    cheapest: TermLike | None = None
    ordered: Times = None
    strict: bool = False
    earliest: bool = False
    mode: str | None = None
    longest: bool = False
    records: bool = False
    all_paths: bool = False

    def frozen(self) -> "EdgeArguments":
        """With tuples for lists, so that it can be a key."""
        each_edge, ordered = (
            () if x is None else several(x) for x in (self.each_edge, self.ordered)
        )
        return self._replace(each_edge=each_edge, ordered=ordered)


NO_EDGE_ARGUMENTS = EdgeArguments()


def edge_options(
    request: Request, given: EdgeArguments, within: int | None
) -> t.EdgeOptions | None:
    """`given` is frozen. None if it asks for nothing."""
    mode = "walk" if given.mode is None else given.mode
    if not isinstance(mode, str) or mode.lower() not in MODES:
        raise ArgumentError(f"mode is one of {', '.join(MODES)}, not {mode!r}")
    flags = {name: getattr(given, name) for name in _FLAGS}
    for name, value in flags.items():
        if value not in (True, False, None):
            raise ArgumentError(f"{name} is True or False, not {value!r}")
    if len(times := several(given.ordered)) > 2:
        raise ArgumentError(f"ordered is one key, or two for start and end, not {len(times)}")
    options = t.EdgeOptions(
        tuple(_edge_pattern(request, text) for text in several(given.each_edge)),
        None if given.cheapest is None else _key(request, "cheapest", given.cheapest),
        tuple(_key(request, "ordered", key) for key in times),
        mode=mode.lower(),
        **{name: bool(value) for name, value in flags.items()},
    )
    if message := conflict(options, within, False, IN_PYTHON):
        raise ArgumentError(message)
    return None if options == t.EdgeOptions() else options


_FLAGS = ("strict", "earliest", "longest", "records", "all_paths")


def _edge_pattern(request: Request, text: Any) -> t.VertexPattern:
    if not isinstance(text, str):
        raise ArgumentError(f'each_edge is a pattern such as "?e :kind :wire", not {text!r}')
    return vertex_pattern(text, request.prefixes_for(text), "e", "?e :amount ?x FILTER(?x > 100)")


def _key(request: Request, name: str, given: Any) -> t.Path:
    """A property path, or any name of a predicate."""
    if isinstance(given, bool):
        raise ArgumentError(f'{name} names a property of the records, such as ":km", not {given!r}')
    if term_object(given) is None and given != "a":
        try:
            return known_path(request, given)
        except QuerySyntaxError:
            if given.startswith((":", "(", "^")) and set(given) & set("/|()"):
                raise
    return t.Iri(known_predicate(request, given).value)
