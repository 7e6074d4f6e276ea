"""The values of records' keys as kernels take them: costs as numbers, and times as ranks."""

from collections.abc import Callable
from typing import NoReturn, TypeAlias

import numpy as np

from rdfreach.execution.hashing import factorize
from rdfreach.execution.ordering import comparable_sets
from rdfreach.execution.terms import Terms
from rdfreach.graph import kinds as k
from rdfreach.graph import values as v
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.sorting import Check
from rdfreach.paths.multigraph.graph import MAX_COST, Costs
from rdfreach.vocabulary import XSD

# Raises an error about one value, given by its place, with the rest of the sentence.
Refuse: TypeAlias = Callable[[int, str], NoReturn]

_MOST_PLACES = 18
# Whole costs stay below this, so that a sum of 16 of the largest is still exact.
_LARGEST_WHOLE = MAX_COST >> 4
# Up to here a double tells all decimals with the same number of places apart.
_EXACT_IN_A_DOUBLE = 1e15


def costs_of(terms: Terms, ids: Ints, refuse: Refuse) -> Costs:
    """Whole multiples of a power of ten where 17 digits hold them all, and else doubles."""
    different, places = factorize(ids)
    kinds, floats = terms.kinds(different), terms.field("floats", different)
    for is_wrong, complaint in (
        (kinds & k.NUMERIC == 0, "which is not a number"),
        (~np.isfinite(floats), "which is not a finite number"),
        (floats < 0, "and a cost cannot be negative"),
    ):
        if is_wrong.any():
            refuse(int(is_wrong[places].argmax()), complaint)
    whole = _scaled(terms, different, kinds, floats)
    return (np.abs(floats) if whole is None else whole)[places]


def _scaled(terms: Terms, ids: Ints, kinds: v.Kinds, floats: v.Floats) -> Ints | None:
    largest = floats.max(initial=0)
    has_long_decimals = bool((kinds == k.LONG_DECIMAL).any())
    for scale in () if has_long_decimals else 10.0 ** np.arange(_MOST_PLACES):
        if largest * scale >= _EXACT_IN_A_DOUBLE:
            break
        if ((whole := np.rint(floats * scale)) / scale == floats).all():
            return whole.astype(np.int64)
    if (kinds & (k.FLOAT | k.DOUBLE)).any():
        return None
    parts = [text.partition(".") for text in terms.strings(ids).tolist()]
    digits = max(len(fraction) for _, _, fraction in parts)
    numbers = [int(units + fraction.ljust(digits, "0")) for units, _, fraction in parts]
    return np.array(numbers) if max(numbers) < _LARGEST_WHOLE else None


def ranks_of_times(terms: Terms, ids: Ints, refuse: Refuse, check: Check) -> Ints:
    """Numbers from 1 that compare as the times do. Equal instants tie, whatever their zones."""
    different, places = factorize(ids)
    ranks, scales = np.zeros(len(different), np.int64), np.full(len(different), -1)
    sets = comparable_sets(terms, different, terms.kinds(different), check)
    for number, (members, among_them) in enumerate(sets):
        ranks[members], scales[members] = among_them + 1, number
    scales = scales[places]
    if (scales < 0).any():
        refuse(int(scales.argmin()), "which is neither a number nor a date or time")
    if len(ids) and (is_odd := scales != np.bincount(scales).argmax()).any():
        usual = terms.text(ids.item(is_odd.argmin())).decode().replace(f"<{XSD}", "xsd:")
        refuse(
            int(is_odd.argmax()),
            f"which cannot be compared with {usual.removesuffix('>')} on another edge. Times must"
            " be of one type, and all with a time zone or all without",
        )
    return ranks[places]
