"""Truth values, and the forms that do not evaluate all their arguments for every row."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.expressions.vector import Vector, booleans, merged
from rdfreach.graph import kinds as k
from rdfreach.graph.adjacency import Bools, Ints

# A compiled expression. The batch is not empty.
Evaluate: TypeAlias = Callable[[Batch], Vector]


def truth(vector: Vector) -> tuple[Bools, Bools]:
    """Where the effective boolean value is true, and where it is an error."""
    if vector.present == k.BOOLEAN:
        return vector.integers.astype(np.bool_, copy=False), np.zeros(vector.size, np.bool_)
    is_true = vector.has(k.BOOLEAN) & (vector.integers != 0)
    if vector.present & k.NUMERIC:
        is_true |= vector.has(k.NUMERIC) & (np.abs(vector.floats) > 0)
    if vector.present & k.STRING:
        is_true |= vector.has(k.STRING) & (vector.strings != "")
    return is_true, ~vector.has(k.BOOLEAN | k.NUMERIC | k.STRING)


def negation(vector: Vector) -> Vector:
    is_true, is_error = truth(vector)
    return booleans(vector, ~is_true, is_error)


def connective(operands: Sequence[Evaluate], decisive: bool, batch: Batch) -> Vector:
    """`||` if `decisive` is true, and `&&` if it is false. One such operand outweighs an error."""
    is_decided, is_error = np.zeros((2, batch.size), np.bool_)
    rows: Ints | slice = slice(None)
    for operand in operands:
        vector = operand(batch if isinstance(rows, slice) else batch.take(rows))
        is_true, fails = truth(vector)
        is_decided[rows] |= is_true if decisive else ~is_true & ~fails
        is_error[rows] |= fails
        if is_decided.any() and not len(rows := np.flatnonzero(~is_decided)):
            break
    return booleans(vector, is_decided == decisive, is_error & ~is_decided)


def conditional(operands: Sequence[Evaluate], batch: Batch) -> Vector:
    """IF."""
    condition, *branches = operands
    vector = condition(batch)
    is_true, is_error = (np.broadcast_to(each, batch.size) for each in truth(vector))
    chosen = np.flatnonzero(is_true), np.flatnonzero(~is_true & ~is_error)
    pairs = zip(chosen, branches, strict=True)
    parts = [(rows, branch(batch.take(rows))) for rows, branch in pairs if len(rows)]
    return merged(vector.terms, batch.size, parts)


def first_without_error(operands: Sequence[Evaluate], batch: Batch) -> Vector:
    """COALESCE, of at least one operand."""
    rows, parts = np.arange(batch.size), []
    for operand in operands:
        vector = operand(batch if len(rows) == batch.size else batch.take(rows))
        parts.append((rows, vector))
        is_error = vector.has(k.ERROR) if vector.known_ids is None else vector.ids == UNBOUND
        if not len(rows := rows[np.flatnonzero(np.broadcast_to(is_error, len(rows)))]):
            break
    return vector if len(parts) == 1 else merged(vector.terms, batch.size, parts)
