"""Results as pandas and Arrow columns, made from the terms' text and typed values."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from importlib.util import find_spec
from typing import Any

import numpy as np

from rdfreach.draw.extras import extra
from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.expressions.vector import Vector
from rdfreach.execution.hashing import factorize
from rdfreach.execution.terms import Terms
from rdfreach.graph import kinds as k
from rdfreach.graph import values as v
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.terms import decode
from rdfreach.vocabulary import XSD

# Reads the rows. It is called only once the library is known to be there.
Read = Callable[[], tuple[Terms, Batch]]

_TEXTUAL = k.ERROR | k.IRI | k.BLANK | k.TEXT
_READERS: dict[str, Any] = {
    f"^^<{XSD}{name}>": reader
    for name, reader in {
        "integer": int,
        "decimal": float,
        "double": float,
        "float": float,
        "boolean": {"true": True, "false": False}.__getitem__,
        "date": date.fromisoformat,
        "dateTime": datetime.fromisoformat,
    }.items()
}


def pandas_frame(names: Sequence[str], read: Read, keeps_terms: bool) -> Any:
    """A `pandas.DataFrame`."""
    pandas = extra("pandas", "to_pandas()")
    terms, rows = read()

    def column(ids: Ints) -> Any:
        found = v.objects(terms.terms(ids)) if keeps_terms else _pandas_array(pandas, terms, ids)
        return (
            pandas.Series(found, dtype=object, copy=False) if type(found) is np.ndarray else found
        )

    columns = {name: column(rows.column(name)) for name in names}
    return pandas.DataFrame(columns, index=pandas.RangeIndex(rows.size), copy=False)


def _pandas_array(pandas: Any, terms: Terms, ids: Ints) -> Any:
    vector, is_unbound = Vector(terms, ids), ids == UNBOUND
    kinds = vector.present & ~k.ERROR
    if kinds and not kinds & ~_TEXTUAL:
        if find_spec("pyarrow") and pandas.StringDtype().storage == "pyarrow":
            return pandas.arrays.ArrowStringArray(
                _arrow_text(extra("pyarrow", "to_pandas()"), terms, ids)
            )
        return pandas.array(np.where(is_unbound, None, vector.strings), "string")  # type: ignore[call-overload]
    if kinds == k.INTEGER:
        return pandas.arrays.IntegerArray(vector.integers, is_unbound)
    if kinds and not kinds & ~(k.NUMERIC & ~k.FLOAT):
        return pandas.arrays.FloatingArray(vector.floats, is_unbound | np.isnan(vector.floats))
    # Times in other zones keep them, and so go by way of Python's.
    if kinds in (k.DATE_TIME, k.ZONED_DATE_TIME) and not vector.floats[~is_unbound].any():
        instants = np.where(is_unbound, np.datetime64("NaT", "us"), vector.integers.view("M8[us]"))
        return pandas.array(instants).tz_localize("UTC" if kinds == k.ZONED_DATE_TIME else None)
    different, places = factorize(ids)
    values = _python_values(terms, different)
    types = {type(value) for value in values if value is not None}
    # By way of floats, a column with a gap would lose the last digits of its integers.
    is_huge = any(type(value) is int and abs(value) >= 1 << 63 for value in values)
    if (len(types) == 1 or types == {int, float}) and not is_huge:
        return pandas.array(values).take(places)
    return v.objects(values)[places]


def _python_values(terms: Terms, ids: Ints) -> list[Any]:
    """Numbers, booleans, dates and times as such, other terms as their text, and None."""
    vector, suffixes = Vector(terms, ids), terms.tags.suffixes
    values = []
    for kind, tag, text in zip(
        vector.kinds.tolist(), vector.tags.tolist(), vector.strings.tolist(), strict=True
    ):
        try:
            values.append(_READERS[suffixes[tag]](text))
        except (KeyError, ValueError):
            text = str(decode(text.encode())) if kind == k.TRIPLE else text
            values.append(None if kind == k.ERROR else text)
    return values


def arrow_table(names: Sequence[str], read: Read) -> Any:
    """A `pyarrow.Table`."""
    arrow = extra("pyarrow", "to_arrow()")
    terms, rows = read()
    return arrow.table({name: _arrow_array(arrow, terms, rows.column(name)) for name in names})


def _arrow_array(arrow: Any, terms: Terms, ids: Ints) -> Any:
    vector, is_unbound = Vector(terms, ids), ids == UNBOUND
    if (found := _typed(vector)) is None:
        return _arrow_text(arrow, terms, ids)
    values, is_utc = found
    array = arrow.array(values, mask=is_unbound)
    return array.cast(arrow.timestamp("us", "UTC")) if is_utc else array


def has_only_polars() -> bool:
    return not find_spec("pyarrow") and bool(find_spec("polars"))


def polars_frame(names: Sequence[str], read: Read) -> Any:
    """A `polars.DataFrame`. Its cells of text are views, so each distinct one is copied once."""
    polars = extra("polars", "to_polars()")
    terms, rows = read()
    columns = []
    for name in names:
        ids, places = factorize(rows.column(name), np.uint32)
        if (found := _typed(vector := Vector(terms, ids))) is not None:
            column = polars.Series(name, found[0])
            column = column.dt.replace_time_zone("UTC") if found[1] else column
        elif find_spec("pyarrow"):
            arrow = extra("pyarrow", "to_polars()")
            column = polars.Series(name, _distinct_text(arrow, terms, ids))
        else:
            column = polars.Series(name, vector.strings.tolist(), polars.String)
        if len(unbound := np.flatnonzero(ids == UNBOUND)):
            column = column.scatter(unbound, None)
        columns.append(column.gather(places))
    return polars.DataFrame(columns)


def _typed(vector: Vector) -> tuple[Any, bool] | None:
    """The column as NumPy values, if one type holds them all, and whether they are UTC times."""
    kinds = vector.present & ~k.ERROR
    if kinds == k.INTEGER:
        return vector.integers, False
    if kinds == k.BOOLEAN:
        return vector.integers != 0, False
    if kinds and not kinds & ~k.NUMERIC:
        return vector.floats, False
    if kinds == k.DATE:
        return vector.integers.view("M8[us]").astype("M8[D]"), False
    if kinds in (k.DATE_TIME, k.ZONED_DATE_TIME):
        return vector.integers.view("M8[us]"), kinds == k.ZONED_DATE_TIME
    return None


def _arrow_text(arrow: Any, terms: Terms, ids: Ints) -> Any:
    different, places = factorize(ids, np.uint32)
    is_whole = different.min(initial=0) > UNBOUND
    if is_whole and len(different) == len(ids):
        return _distinct_text(arrow, terms, ids)
    strings = _distinct_text(arrow, terms, different)
    return strings.take(arrow.array(places, mask=None if is_whole else ids == UNBOUND))


def _distinct_text(arrow: Any, terms: Terms, ids: Ints) -> Any:
    """UNBOUND gives the empty string."""
    is_bound = ids != UNBOUND
    texts = terms.lexical_bytes(ids[is_bound])
    offsets = np.zeros(len(ids) + 1, np.int64)
    offsets[1:][is_bound] = texts.lengths
    buffers = arrow.py_buffer(offsets.cumsum()), arrow.py_buffer(texts.packed().buffer)
    return arrow.LargeStringArray.from_buffers(len(ids), *buffers)
