"""The editor's queries: a table, a picture where the rows are edges, and the plan."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice, permutations
from typing import Any

import pyoxigraph as ox

from rdfreach.api.internals import prefixes_for
from rdfreach.errors import ArgumentError, QuerySyntaxError
from rdfreach.server.explorer.forms import Form
from rdfreach.server.explorer.scenes import MOST_EDGES_DRAWN, Json, Painter
from rdfreach.syntax.parser import parse_update

ROWS_SHOWN = 1000
MOST_ROWS = 50_000
_COLUMNS_TRIED = 10
_ROWS_TRIED = 20


def query(form: Form) -> Json:
    """The first rows. A download asks for `all`, and gets more of them and no picture."""
    with _query_text(form) as text:
        result = form.store.query(text, **_options(form))
    if isinstance(result, ox.QueryBoolean):
        return {"boolean": bool(result)}
    limit, painter = MOST_ROWS if form.is_on("all") else ROWS_SHOWN, Painter(form.browser)
    rows = [tuple(row) for row in islice(result, limit + 1)]
    has_more, rows = len(rows) > limit, rows[:limit]
    is_graph = isinstance(result, ox.QueryTriples)
    columns = (
        ["subject", "predicate", "object"] if is_graph else [x.value for x in result.variables]
    )
    answer = {"columns": columns, "rows": [list(map(painter.cell, row)) for row in rows]}
    if form.is_on("all"):
        return answer | {"more": has_more}
    edges = [ox.Triple(*row) for row in rows] if is_graph else _edges_among(form, rows)
    scene = painter.scene(list(dict.fromkeys(edges))[:MOST_EDGES_DRAWN]) if edges else None
    return answer | {"more": has_more, "scene": scene, "triples": is_graph}


def plan(form: Form) -> Json:
    with _query_text(form) as text:
        return {"plan": str(form.store.explain(text, **_options(form)))}


def _options(form: Form) -> Json:
    return {"use_default_graph_as_union": form.is_on("union"), "views": form.dataset["views"]}


@contextmanager
def _query_text(form: Form) -> Iterator[str]:
    text = form.text("query")
    try:
        yield text
    except QuerySyntaxError:
        with suppress(QuerySyntaxError):
            if parse_update(text, prefixes_for(form.store, text)).operations:
                raise ArgumentError("This is an update. The page runs only queries.") from None
        raise


def _edges_among(form: Form, rows: Sequence[tuple[Any, ...]]) -> list[ox.Triple]:
    """The triples in the first three columns that turn out to hold edges."""

    def is_edge(terms: list[Any]) -> bool:
        return _can_be_a_triple(*terms[:2]) and form.browser.has_edge(ox.Triple(*terms))

    for columns in permutations(range(min(len(rows[0]) if rows else 0, _COLUMNS_TRIED)), 3):
        cells = ([row[column] for column in columns] for row in rows)
        bound = (terms for terms in cells if None not in terms)
        tried = list(islice(bound, 1))
        if tried and is_edge(tried[0]):
            tried += bound
            if all(map(is_edge, tried[:_ROWS_TRIED])):
                return [ox.Triple(*terms) for terms in tried if _can_be_a_triple(*terms[:2])]
    return []


def _can_be_a_triple(subject: Any, predicate: Any) -> bool:
    return isinstance(subject, ox.NamedNode | ox.BlankNode) and isinstance(predicate, ox.NamedNode)
