"""`=`, `!=`, `<`, `<=`, `>`, `>=` and `sameTerm`."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rdfreach.execution.batch import UNBOUND
from rdfreach.execution.expressions.overloads import Overload
from rdfreach.execution.expressions.vector import Vector, booleans, computed, unless
from rdfreach.graph import kinds as k

Test = Callable[[Any, Any], Any]

# Two of these are equal just if they are the same term.
BY_TERM = k.IRI | k.BLANK | k.TEXT
_BY_VALUE = k.BOOLEAN | k.NUMERIC | k.TEMPORAL | k.TRIPLE
_ROUNDED = k.LONG_DECIMAL | k.FLOAT


def same_term(left: Vector, right: Vector) -> Vector:
    """sameTerm, for any arguments."""
    ones, others = left.ids, right.ids
    return booleans(left, ones == others, (ones == UNBOUND) | (others == UNBOUND))


def _by_term(test: Test, left: Vector, right: Vector) -> Vector:
    if left.known_ids is not None and right.known_ids is not None:
        return booleans(left, test(left.known_ids, right.known_ids))
    same = (left.kinds == right.kinds) & (left.tags == right.tags) & (left.strings == right.strings)
    return booleans(left, test(same, True))


def _unequal(test: Test, left: Vector, right: Vector) -> Vector:
    return booleans(left, np.array([test(0, 1)]))


def _by_integer(test: Test, left: Vector, right: Vector) -> Vector:
    return booleans(left, test(left.integers, right.integers))


def _by_string(test: Test, left: Vector, right: Vector) -> Vector:
    kinds = unless(k.BOOLEAN, left.tags != right.tags)
    return computed(left, kinds, integers=test(left.strings, right.strings))


def _by_number(test: Test, left: Vector, right: Vector) -> Vector:
    ones, others = left.floats, right.floats
    present, doubtful = left.present | right.present, None
    with np.errstate(invalid="ignore"):
        if present & _ROUNDED:
            # A double does not hold all of a long decimal, and a float rounds the other side.
            tolerance = 1e-6 if present & k.FLOAT else 1e-14
            is_close = ~(np.abs(ones - others) > tolerance * np.abs(ones) + 1e-37)
            doubtful = is_close & (left.has(_ROUNDED) | right.has(_ROUNDED))
        if present & (k.DOUBLE | k.FLOAT) and test not in (operator.eq, operator.ne):
            is_nan = np.isnan(ones) | np.isnan(others)
            doubtful = is_nan if doubtful is None else doubtful | is_nan
        if present & k.INTEGER:
            is_huge = np.abs(ones if len(ones) < len(others) else others) >= 2.0**53
            if is_huge.any():
                is_huge = is_huge & (ones == others)
                doubtful = is_huge if doubtful is None else doubtful | is_huge
    return computed(left, unless(k.BOOLEAN, doubtful), integers=test(ones, others))


def _ordering(test: Test) -> list[Overload]:
    by_integer = partial(_by_integer, test)
    return [
        Overload((k.INTEGER,), by_integer),
        Overload((k.NUMERIC,), partial(_by_number, test)),
        *(Overload((kind,), by_integer) for kind in k.TEMPORAL_KINDS),
    ]


def _equality(test: Test) -> list[Overload]:
    unequal, no_literal = partial(_unequal, test), BY_TERM & ~k.STRING
    return [
        Overload((BY_TERM,), partial(_by_term, test)),
        *_ordering(test),
        Overload((k.BOOLEAN,), partial(_by_integer, test)),
        Overload((BY_TERM, _BY_VALUE), unequal),
        Overload((_BY_VALUE, BY_TERM), unequal),
        Overload((no_literal, k.OTHER), unequal),
        Overload((k.OTHER, no_literal), unequal),
        Overload((k.NUMERIC, k.TEMPORAL), unequal),
        Overload((k.TEMPORAL, k.NUMERIC), unequal),
    ]


def _error(left: Vector, right: Vector) -> Vector:
    return computed(left, k.ERROR, integers=np.zeros(1, np.int64))


def _inequality(test: Test) -> list[Overload]:
    # Values of two of these sets are never in order.
    sets = (k.IRI | k.BLANK, k.TEXT, k.NUMERIC, k.TEMPORAL)
    return [
        *_ordering(test),
        Overload((k.TEXT,), partial(_by_string, test)),
        *(Overload((kinds, sum(sets) - kinds), _error) for kinds in sets),
    ]


COMPARISONS = {
    "=": _equality(operator.eq),
    "!=": _equality(operator.ne),
    "<": _inequality(operator.lt),
    "<=": _inequality(operator.le),
    ">": _inequality(operator.gt),
    ">=": _inequality(operator.ge),
}
