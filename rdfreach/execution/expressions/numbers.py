"""Arithmetic, rounding, casts to numbers, and the parts of dates."""

import operator
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from rdfreach.execution.expressions.overloads import Overload
from rdfreach.execution.expressions.vector import Vector, computed, decimal_text, unless
from rdfreach.execution.terms import Terms
from rdfreach.graph import kinds as k
from rdfreach.graph.adjacency import Ints
from rdfreach.vocabulary import XSD

# Oxigraph's decimals have 18 places.
DECIMAL_PLACES = 18
_EXACT = k.INTEGER | k.DECIMAL
_SHORT = _EXACT | k.DOUBLE
# A DECIMAL is below this in magnitude. Beyond _LARGEST a product or sum may have overflowed.
_LARGEST_DECIMAL, _LARGEST = 1e9, 2.0**62
_DAY = 86_400 * k.MILLION
_WHOLE_NUMBER = re.compile(r"[+-]?[0-9]{1,18}")
_REAL_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")


def decimal_ids(terms: Terms, scaled: Iterable[int]) -> Ints:
    """The ids of decimals given in units of their last place."""
    texts = (decimal_text(number, DECIMAL_PLACES) for number in scaled)
    return terms.intern([f'"{text}"^^<{XSD}decimal>'.encode() for text in texts])


def quotient(scaled: int, divisor: int) -> int:
    """Division that drops the remainder, towards zero."""
    return abs(scaled) // abs(divisor) * (1 if (scaled < 0) == (divisor < 0) else -1)


def millionths(vector: Vector) -> Ints:
    """INTEGERs and DECIMALs on one scale. A large integer overflows."""
    if vector.present == k.DECIMAL:
        return vector.integers
    return vector.integers * np.where(vector.kinds == k.INTEGER, k.MILLION, 1)


def _on_integers(operate: Any, left: Vector, right: Vector) -> Vector:
    may_overflow = ~(np.abs(operate(left.floats, right.floats)) < _LARGEST)
    values = operate(left.integers, right.integers)
    return computed(left, unless(k.INTEGER, may_overflow), integers=values)


def _on_doubles(operate: Any, left: Vector, right: Vector) -> Vector:
    with np.errstate(all="ignore"):
        return computed(left, k.DOUBLE, floats=operate(left.floats, right.floats))


def _on_floats(operate: Any, left: Vector, right: Vector) -> Vector:
    with np.errstate(all="ignore"):
        values = operate(left.floats.astype(np.float32), right.floats.astype(np.float32))
    is_rounded = (left.has(k.INTEGER) & _is_large(left)) | (right.has(k.INTEGER) & _is_large(right))
    return computed(left, unless(k.FLOAT, is_rounded), floats=values.astype(np.float64))


def _is_large(vector: Vector) -> Any:
    return ~(np.abs(vector.floats) < _LARGEST_DECIMAL)


def _on_decimals(operate: Any, left: Vector, right: Vector) -> Vector:
    estimate = np.abs(operate(left.floats, right.floats))
    doubtful = _is_large(left) | _is_large(right) | (estimate > _LARGEST_DECIMAL - 1)
    if operate is not operator.mul:
        values = operate(millionths(left), millionths(right))
    elif k.INTEGER in (left.present, right.present):
        values = left.integers * right.integers
    else:
        values, rest = np.divmod(millionths(left) * millionths(right), k.MILLION)
        doubtful |= (rest != 0) | (estimate > _LARGEST / k.MILLION**2)
    return computed(left, unless(k.DECIMAL, doubtful), integers=values)


def _divide_exactly(left: Vector, right: Vector) -> Vector:
    """A decimal with all its places, by a whole number."""
    pairs = np.stack(np.broadcast_arrays(left.integers, left.kinds, right.integers), axis=1)
    rows = list(map(tuple, pairs.tolist()))
    different = [row for row in dict.fromkeys(rows) if row[2]]
    scales = {k.INTEGER: 10**DECIMAL_PLACES, k.DECIMAL: 10**DECIMAL_PLACES // k.MILLION}
    ids = decimal_ids(left.terms, (quotient(a * scales[kind], b) for a, kind, b in different))
    known = dict(zip(different, ids.tolist(), strict=True))
    return Vector(left.terms, np.array([known.get(row, -1) for row in rows]))


def _arithmetic(operate: Callable[[Any, Any], Any]) -> list[Overload]:
    doubles, floats = partial(_on_doubles, operate), partial(_on_floats, operate)
    if operate is operator.truediv:
        exact = [Overload((_EXACT, k.INTEGER), _divide_exactly)]
    else:
        exact = [
            Overload((k.INTEGER,), partial(_on_integers, operate)),
            Overload((_EXACT,), partial(_on_decimals, operate)),
        ]
    return [
        *exact,
        Overload((k.DOUBLE, _SHORT | k.FLOAT), doubles),
        Overload((_SHORT | k.FLOAT, k.DOUBLE), doubles),
        Overload((k.FLOAT, k.FLOAT | k.INTEGER), floats),
        Overload((k.INTEGER, k.FLOAT), floats),
    ]


def _signed(operate: Any, vector: Vector) -> Vector:
    if vector.present & _EXACT:
        kinds = unless(vector.kinds, np.abs(vector.floats) >= _LARGEST)
        return computed(vector, kinds, integers=operate(vector.integers))
    return computed(vector, vector.kinds, floats=operate(vector.floats))


def _sign(operate: Any) -> list[Overload]:
    return [Overload((kinds,), partial(_signed, operate)) for kinds in (_EXACT, k.FLOAT | k.DOUBLE)]


def _rounding(added: int, of_doubles: Any) -> list[Overload]:
    """To a whole number: the largest that is at most the value plus `added` millionths."""

    def of_decimals(vector: Vector) -> Vector:
        values = (vector.integers + added) // k.MILLION * k.MILLION
        kinds = unless(k.DECIMAL, np.abs(vector.floats) > _LARGEST_DECIMAL - 1)
        return computed(vector, kinds, integers=values)

    return [
        Overload((k.INTEGER,), lambda vector: vector),
        Overload((k.DECIMAL,), of_decimals),
        Overload((k.DOUBLE,), of_doubles),
    ]


def _round(vector: Vector) -> Vector:
    """A half goes up. Below zero that is the standard's rule, but may not be Oxigraph's."""
    nearest = np.rint(vector.floats)
    with np.errstate(invalid="ignore"):
        is_half = np.abs(vector.floats - nearest) == 0.5
    nearest[is_half] = vector.floats[is_half] + 0.5
    return computed(vector, unless(k.DOUBLE, is_half & (vector.floats < 0)), floats=nearest)


def _parsed(pattern: re.Pattern[str], kind: int, vector: Vector) -> Vector:
    texts = vector.strings.tolist()
    fits = np.fromiter(map(bool, map(pattern.fullmatch, texts)), np.bool_, len(texts))
    numbers = np.where(fits, vector.strings, "0").tolist()
    if kind == k.INTEGER:
        return computed(vector, unless(kind, ~fits), integers=np.array(list(map(int, numbers))))
    return computed(vector, unless(kind, ~fits), floats=np.array(list(map(float, numbers))))


def _part_of_date(unit: str, larger: str | None, start: int, vector: Vector) -> Vector:
    """In the date's own zone."""
    local = (vector.integers + vector.floats.astype(np.int64) * 60 * k.MILLION).view("M8[us]")
    places = None
    if unit in "YMD":  # the calendar is slow, and days tend to repeat
        days = local.view(np.int64) // _DAY
        if (last := int(days.max())) - (first := int(days.min())) < len(days):
            local, places = np.arange(first, last + 1).view("M8[D]"), days - first
    counted = local.astype(f"M8[{unit}]")
    if larger is not None:
        counted = counted - local.astype(f"M8[{larger}]").astype(counted.dtype)
    parts = counted.view(np.int64) + start
    return computed(vector, k.INTEGER, integers=parts if places is None else parts[places])


_TIMES = k.DATE_TIME | k.ZONED_DATE_TIME

ARITHMETIC = {
    "+": _arithmetic(operator.add),
    "-": _arithmetic(operator.sub),
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(operator.truediv),
}
PREFIX_OPERATORS = {"-": _sign(np.negative), "+": [Overload((k.NUMERIC,), lambda vector: vector)]}
NUMBER_FUNCTIONS = {
    "ABS": _sign(np.abs),
    "CEIL": _rounding(k.MILLION - 1, lambda x: computed(x, k.DOUBLE, floats=np.ceil(x.floats))),
    "FLOOR": _rounding(0, lambda x: computed(x, k.DOUBLE, floats=np.floor(x.floats))),
    "ROUND": _rounding(k.MILLION // 2, _round),
    "YEAR": [Overload((k.TEMPORAL,), partial(_part_of_date, "Y", None, 1970))],
    "MONTH": [Overload((k.TEMPORAL,), partial(_part_of_date, "M", "Y", 1))],
    "DAY": [Overload((k.TEMPORAL,), partial(_part_of_date, "D", "M", 1))],
    "HOURS": [Overload((_TIMES,), partial(_part_of_date, "h", "D", 0))],
    "MINUTES": [Overload((_TIMES,), partial(_part_of_date, "m", "h", 0))],
    XSD + "integer": [
        Overload((k.INTEGER,), lambda vector: vector),
        Overload((k.STRING,), partial(_parsed, _WHOLE_NUMBER, k.INTEGER)),
    ],
    XSD + "double": [
        Overload((_SHORT | k.FLOAT,), lambda x: computed(x, k.DOUBLE, floats=x.floats)),
        Overload((k.STRING,), partial(_parsed, _REAL_NUMBER, k.DOUBLE)),
    ],
}
