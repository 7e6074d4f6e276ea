"""The first rows of a result, as a notebook shows them."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import pyoxigraph as ox

ROWS_IN_A_NOTEBOOK = 50


def html_table(
    header: Iterable[str],
    rows: Sequence[Iterable[Any]],
    short: Callable[[Any], str],
    noun: str = "row",
) -> str:
    """A table of the rows. More than `ROWS_IN_A_NOTEBOOK` of them tell that there are more."""

    def text(term: Any) -> str:
        if isinstance(term, ox.Triple):
            parts = (text(part) if type(part) is ox.Triple else short(part) for part in term)
            return f"<<( {' '.join(parts)} )>>"
        return term.value if isinstance(term, ox.Literal) else short(term)

    def cell(term: Any) -> str:
        if term is None:
            return "<td></td>"
        return f'<td style="text-align:left" title="{escape(str(term))}">{escape(text(term))}</td>'

    head = "".join(f'<th style="text-align:left">{escape(name)}</th>' for name in header)
    body = "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows[:ROWS_IN_A_NOTEBOOK])
    count = f"{len(rows)} {noun}{'s' * (len(rows) != 1)}"
    if len(rows) > ROWS_IN_A_NOTEBOOK:
        count = f"The first {ROWS_IN_A_NOTEBOOK} {noun}s"
    return as_output(
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table><p>{count}</p>"
    )


def as_output(html: str) -> str:
    """The classes keep MathJax from typesetting what stands between two dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
