"""The first rows of a SELECT query, as a notebook shows them."""

from collections.abc import Sequence
from html import escape
from typing import Any

import pyoxigraph as ox

ROWS_IN_A_NOTEBOOK = 50


def html_table(variables: Sequence[ox.Variable], rows: Sequence[ox.QuerySolution]) -> str:
    """A table of the rows. One more than `ROWS_IN_A_NOTEBOOK` tells that there are more."""
    head = "".join(f'<th style="text-align:left">{v.value}</th>' for v in variables)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows[:ROWS_IN_A_NOTEBOOK])
    count = f"{len(rows)} row{'s' * (len(rows) != 1)}"
    if len(rows) > ROWS_IN_A_NOTEBOOK:
        count = f"The first {ROWS_IN_A_NOTEBOOK} rows"
    # The classes keep MathJax from typesetting what stands between two dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table><p>{count}</p></div>"
    )


def _cell(term: Any) -> str:
    if term is None:
        return "<td></td>"
    text = escape(term.value if isinstance(term, ox.NamedNode | ox.Literal) else str(term))
    return f'<td style="text-align:left" title="{escape(str(term))}">{text}</td>'
