"""The editor's queries: a table, a picture where the rows are edges, and the plan."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import islice, permutations
from typing import Any

import pyoxigraph as ox

from rdfreach.api.internals import namer_of, prefixes_for
from rdfreach.api.store import Store
from rdfreach.draw.picture import of_triples
from rdfreach.draw.svg import to_svg
from rdfreach.errors import ArgumentError, LimitError, QuerySyntaxError
from rdfreach.names.display import Namer
from rdfreach.server.explorer import forms
from rdfreach.server.explorer.forms import Form
from rdfreach.server.explorer.questions import MOST_EDGES_DRAWN
from rdfreach.syntax.parser import parse_update

MOST_ROWS = 1000
_COLUMNS_TRIED = 10
_ROWS_TRIED = 20


def query(store: Store, form: Form) -> dict[str, Any]:
    with _query_text(store, form) as text:
        result = store.query(text, use_default_graph_as_union=bool(form.get("union")))
    if isinstance(result, ox.QueryBoolean):
        return {"boolean": bool(result)}
    rows = [tuple(row) for row in islice(result, MOST_ROWS + 1)]
    has_more, rows = len(rows) > MOST_ROWS, rows[:MOST_ROWS]
    if isinstance(result, ox.QueryTriples):
        columns, edges = ["subject", "predicate", "object"], [ox.Triple(*row) for row in rows]
    else:
        columns = [variable.value for variable in result.variables]
        edges = _edges_among(store, rows, len(columns))
    namer = namer_of(store)
    cell = cache(partial(forms.cell, namer))
    return {
        "columns": columns,
        "rows": [[cell(term) for term in row] for row in rows],
        "more": has_more,
        "graph": _graph(list(dict.fromkeys(edges)), namer, forms.width(form)),
    }


def plan(store: Store, form: Form) -> dict[str, Any]:
    with _query_text(store, form) as text:
        return {
            "plan": str(store.explain(text, use_default_graph_as_union=bool(form.get("union"))))
        }


@contextmanager
def _query_text(store: Store, form: Form) -> Iterator[str]:
    text = forms.text(form, "query")
    try:
        yield text
    except QuerySyntaxError:
        with suppress(QuerySyntaxError):
            if parse_update(text, prefixes_for(store, text)).operations:
                raise ArgumentError("This is an update. The page runs only queries.") from None
        raise


def _edges_among(store: Store, rows: Sequence[tuple[Any, ...]], width: int) -> list[ox.Triple]:
    """The triples in the first three columns that turn out to hold stored triples."""
    for columns in permutations(range(min(width, _COLUMNS_TRIED)), 3):
        cells = ([row[column] for column in columns] for row in rows)
        bound = (terms for terms in cells if None not in terms)
        tried = list(islice(bound, 1))
        if tried and _is_stored(store, *tried[0]):
            tried += bound
            if all(_is_stored(store, *terms) for terms in tried[:_ROWS_TRIED]):
                return [ox.Triple(*terms) for terms in tried if _can_be_a_triple(*terms[:2])]
    return []


def _can_be_a_triple(subject: Any, predicate: Any) -> bool:
    return isinstance(subject, ox.NamedNode | ox.BlankNode) and isinstance(predicate, ox.NamedNode)


def _is_stored(store: Store, subject: Any, predicate: Any, target: Any) -> bool:
    return _can_be_a_triple(subject, predicate) and any(
        True for _ in store.quads_for_pattern(subject, predicate, target)
    )


def _graph(edges: list[ox.Triple], namer: Namer, width: float) -> dict[str, Any] | None:
    if not edges:
        return None
    drawn = edges[:MOST_EDGES_DRAWN]
    names = {term: namer.name(term) for term in {term for edge in drawn for term in edge}}
    try:
        svg = to_svg(of_triples(drawn, names), width)
    except LimitError:
        return None
    return {"svg": svg, "drawn": len(drawn), "edges": len(edges)}
