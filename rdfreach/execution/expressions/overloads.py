"""How a function is applied to columns that mix kinds of value."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import and_
from typing import NamedTuple, TypeAlias

import numpy as np

from rdfreach.execution.expressions.vector import UNDECIDED, Vector, merged
from rdfreach.graph.kinds import ERROR

Function: TypeAlias = Callable[..., Vector]


class Overload(NamedTuple):
    """`function` takes arguments of these kinds. The last entry serves any further argument."""

    kinds: tuple[int, ...]
    function: Function


def apply(overloads: Sequence[Overload], judge: Function, arguments: Sequence[Vector]) -> Vector:
    """Each row's value by the first overload that takes it, or else by `judge`.

    A row with an error among its arguments is an error.
    """
    size, terms = max(argument.size for argument in arguments), arguments[0].terms
    is_open, parts = None, []
    for kinds, function in overloads:
        accepted = [*kinds, *kinds[-1:] * len(arguments)]
        pairs = list(zip(arguments, accepted, strict=False))
        if not all(argument.present & kind for argument, kind in pairs):
            continue
        if is_open is None and not any(argument.present & ~kind for argument, kind in pairs):
            if not (result := function(*arguments)).is_undecided:
                return result
            rows = np.arange(size)
        else:
            fits = reduce(and_, [argument.has(kind) for argument, kind in pairs])
            if not len(rows := np.flatnonzero(fits if is_open is None else fits & is_open)):
                continue
            result = function(*(argument.take(rows) for argument in arguments))
        is_open = np.ones(size, np.bool_) if is_open is None else is_open
        is_open[rows] = result.has(UNDECIDED) if result.is_undecided else False
        parts.append((rows, result))
    is_sound = reduce(and_, [~argument.has(ERROR) for argument in arguments])
    if len(rows := np.flatnonzero(is_sound if is_open is None else is_sound & is_open)):
        parts.append((rows, judge(*(argument.take(rows) for argument in arguments))))
    return merged(terms, size, parts)
