"""What the rows of a SELECT query can turn themselves into."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pyoxigraph as ox

from rdfreach.draw.extras import extra
from rdfreach.vocabulary import XSD

_ROWS_IN_A_NOTEBOOK = 50


class Tabular:
    """For an iterable of rows that has `variables`."""

    variables: list[ox.Variable]

    if TYPE_CHECKING:

        def __iter__(self) -> Iterator[ox.QuerySolution]: ...

        def _peek(self, count: int) -> Sequence[ox.QuerySolution]:
            """The next rows, which stay to be read."""

    def to_pandas(self, terms: bool = False) -> Any:
        """The remaining rows as a `DataFrame`.

        Numbers, booleans, dates and times become such values, and other terms their text. With
        `terms`, cells hold pyoxigraph's terms, so that no datatype or language is lost.
        """
        pandas = extra("pandas", "to_pandas()")
        columns = [variable.value for variable in self.variables]
        if terms:
            return pandas.DataFrame([list(row) for row in self], columns=columns, dtype=object)
        readers = _readers()
        rows = [[_value(term, readers) for term in row] for row in self]
        # By way of floats, a column with a gap would lose the last digits of its integers.
        frame = pandas.DataFrame(rows, columns=columns, dtype=object)
        for name in columns:
            cells = frame[name].tolist()
            kinds = {type(cell) for cell in cells if cell is not None}
            is_huge = any(type(cell) is int and abs(cell) >= 1 << 63 for cell in cells)
            if (len(kinds) == 1 or kinds == {int, float}) and not is_huge:
                frame[name] = pandas.array(cells)
        return frame

    def _repr_html_(self) -> str:
        from html import escape

        def cell(term: Any) -> str:
            if term is None:
                return "<td></td>"
            text = escape(term.value if isinstance(term, ox.NamedNode | ox.Literal) else str(term))
            return f'<td style="text-align:left" title="{escape(str(term))}">{text}</td>'

        rows = self._peek(_ROWS_IN_A_NOTEBOOK + 1)
        head = "".join(f'<th style="text-align:left">{v.value}</th>' for v in self.variables)
        body = "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows[:_ROWS_IN_A_NOTEBOOK])
        count = f"{len(rows)} row{'s' * (len(rows) != 1)}"
        if len(rows) > _ROWS_IN_A_NOTEBOOK:
            count = f"The first {_ROWS_IN_A_NOTEBOOK} rows"
        # The classes keep MathJax from typesetting what stands between two dollar signs.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table><p>{count}</p></div>"
        )


def _readers() -> dict[str, Callable[[str], Any]]:
    from datetime import date, datetime

    return {
        XSD + "integer": int,
        XSD + "decimal": float,
        XSD + "double": float,
        XSD + "float": float,
        XSD + "boolean": {"true": True, "1": True, "false": False, "0": False}.__getitem__,
        XSD + "date": date.fromisoformat,
        XSD + "dateTime": datetime.fromisoformat,
    }


def _value(term: Any, readers: dict[str, Callable[[str], Any]]) -> Any:
    if isinstance(term, ox.Literal):
        try:
            return readers[term.datatype.value](term.value)
        except (KeyError, ValueError):
            return term.value
    if isinstance(term, ox.NamedNode):
        return term.value
    return None if term is None else str(term)
