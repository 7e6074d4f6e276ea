"""From the lexical forms of one datatype to their values, many at a time.

A stored literal that is well formed is canonical too, so only that form is read.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph import kinds as k
from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.byte_strings import ByteStrings
from rdfreach.vocabulary import XSD

# Kinds, integers and floats, as in `TermValues`. Each may be one for all.
Fields: TypeAlias = tuple[Any, Any, Any]

# A double holds so many digits exactly, so that one division rounds rightly.
_SHORT_DIGITS = 15
_FEW = 32
_POWERS = 10 ** np.arange(_SHORT_DIGITS + 3)
_INTEGER = re.compile(r"-?\d{1,19}", re.ASCII)
_DECIMAL = re.compile(r"-?(\d{1,21})(?:\.(\d{1,18}))?", re.ASCII)
_REAL = re.compile(r"-?\d+(?:\.\d+)?|-?INF|NaN", re.ASCII)
_NO_VALUE = k.OTHER, 0, 0.0
_DAYS_BEFORE = np.cumsum([0, 0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_DAYS_TO_1970 = 719_528


def parsed(suffix: str, lexicals: ByteStrings) -> Fields:
    """The values of literals that have this after their last quote."""
    if not suffix.startswith("^"):
        return k.LANG_STRING if suffix else k.STRING, 0, 0
    read = _READERS.get(suffix[3:-1])
    return _NO_VALUE if read is None else read(lexicals)


def _numbers(kind: int, lexicals: ByteStrings) -> Fields:
    count = len(lexicals.starts)
    kinds, integers, floats = np.full(count, kind), np.zeros(count, np.int64), np.zeros(count)
    others = np.arange(count)
    if count >= _FEW:
        is_short, is_negative, digits, places = _short_numbers(lexicals)
        floats = np.where(is_negative, -1.0, 1.0) * (digits / _POWERS[places])
        if kind == k.INTEGER:
            is_short &= places == 0
            integers = np.where(is_negative, -digits, digits)
        elif kind == k.DECIMAL:
            is_short &= (places <= 6) & (np.abs(floats) < 1e9)
            integers = np.rint(np.where(is_short, floats, 0) * k.MILLION).astype(np.int64)
        others = np.flatnonzero(~is_short)
    if len(others):
        values = map(partial(_number, kind), lexicals.take(others).decoded())
        kinds[others], integers[others], floats[others] = zip(*values, strict=True)
    with np.errstate(over="ignore"):
        return kinds, integers, floats.astype(np.float32) if kind == k.FLOAT else floats


def _short_numbers(lexicals: ByteStrings) -> tuple[Bools, Bools, Ints, Ints]:
    """Which are such as `-12.5`, which have a minus, their digits as one number, and the places."""
    is_negative = lexicals.start_with(b"-")
    unsigned = lexicals._replace(starts=lexicals.starts + is_negative)
    lengths = unsigned.lengths
    width = min(max(int(lengths.max()), 1), _SHORT_DIGITS)
    is_short = (lengths > 0) & (lengths <= width)
    sizes = np.minimum(lengths, width).astype(np.int8)
    digits, places = np.zeros(len(sizes), np.int64), np.zeros(len(sizes), np.int8)
    for at, row in enumerate(unsigned.columns(width)):
        is_inside, values = sizes > at, row - np.uint8(48)
        is_digit = is_inside & (values < 10)
        is_point = is_inside & (row == ord(".")) & (places == 0) & (sizes > at + 1) & (at > 0)
        is_short &= is_digit | is_point | ~is_inside
        places += is_point * (sizes - np.int8(at + 1))
        digits *= is_digit * np.uint8(9) + np.uint8(1)
        digits += values * is_digit
    return is_short, is_negative, digits, places.astype(np.int64)


def _number(kind: int, lexical: str) -> tuple[int, int, float]:
    if kind == k.INTEGER:
        fits = _INTEGER.fullmatch(lexical) and -(1 << 63) <= int(lexical) < 1 << 63
        return (kind, int(lexical), float(lexical)) if fits else _NO_VALUE
    if kind != k.DECIMAL:
        return (kind, 0, float(lexical)) if _REAL.fullmatch(lexical) else _NO_VALUE
    if not (found := _DECIMAL.fullmatch(lexical)) or int(found[1]) > k.LARGEST_DECIMAL:
        return _NO_VALUE
    if abs(value := float(lexical)) < 1e9 and len(found[2] or "") <= 6:
        return kind, round(value * k.MILLION), value
    return k.LONG_DECIMAL, 0, value


def _booleans(lexicals: ByteStrings) -> Fields:
    is_true, is_false = (
        lexicals.start_with(word) & (lexicals.lengths == len(word)) for word in (b"true", b"false")
    )
    return np.where(is_true | is_false, k.BOOLEAN, k.OTHER), is_true, 0


def _fields(rows: NDArray[np.uint8], layout: str) -> tuple[Bools, list[NDArray[np.int32]]]:
    """Which strings have a digit for each 0 of the layout and else its sign, and their numbers."""
    fits, numbers = np.ones(rows.shape[1], np.bool_), [np.zeros(rows.shape[1], np.int32)]
    for row, sign in zip(rows, layout, strict=False):
        if sign == "0":
            fits &= (digits := row - np.uint8(48)) < 10
            numbers[-1] *= 10
            numbers[-1] += digits
        else:
            fits &= row == ord(sign)
            numbers.append(np.zeros(rows.shape[1], np.int32))
    return fits, numbers


def _instants(layout: str, plain: int, zoned: int, lexicals: ByteStrings) -> Fields:
    fits, (year, month, day, *time) = _fields(lexicals.columns(len(layout)), layout)
    is_leap = (year & 3 == 0) & ((year % 100 != 0) | (year & 15 == 0))
    before, after = (_DAYS_BEFORE.take(month + n, mode="clip") for n in (0, 1))
    fits &= (day > 0) & (day <= after - before + (is_leap & (month == 2)))
    days = 365 * year + (year + 3) // 4 - (year + 99) // 100 + (year + 399) // 400
    seconds = (before + days + day + (is_leap & (month > 2)) - (_DAYS_TO_1970 + 1)) * 86_400
    if time:
        fits &= (time[0] < 24) & (time[1] < 60) & (time[2] < 60)
        seconds += (time[0] * 60 + time[1]) * 60 + time[2]

    rest = lexicals._replace(starts=lexicals.starts + len(layout))
    zone_lengths, minutes = _zones(rest)
    micros = (seconds - 60 * minutes) * k.MILLION
    lengths = rest.lengths - zone_lengths
    if time and len(at := np.flatnonzero(lengths > 0)):
        # With the seconds' last digit, a fraction is a number such as `7.25`.
        starts = rest.starts[at] - 1
        fractions = ByteStrings(rest.buffer, starts, starts + 1 + lengths[at])
        is_short, _, digits, places = _short_numbers(fractions)
        micros[at] += digits % _POWERS[places] * k.MILLION // _POWERS[places]
        lengths[at[is_short & (places == lengths[at] - 1) & (places > 0) & (places <= 6)]] = 0
    kinds = np.where(fits & (lengths == 0), np.where(zone_lengths > 0, zoned, plain), k.OTHER)
    return kinds, micros, minutes


def _zones(texts: ByteStrings) -> tuple[Ints, Ints]:
    """The length of the time zone that each ends with, or 0, and its minutes."""
    lengths, minutes = texts.end_with(b"Z").astype(np.int64), np.zeros(len(texts.starts), np.int64)
    if len(at := np.flatnonzero((texts.lengths >= 6) & (lengths == 0))):
        rows = ByteStrings(texts.buffer, texts.ends[at] - 6, texts.ends[at]).columns(6)
        fits, (hours, rest) = _fields(rows[1:], "00:00")
        is_west, offsets = rows[0] == ord("-"), 60 * hours + rest
        fits &= (is_west | (rows[0] == ord("+"))) & (rest < 60) & (offsets <= 14 * 60)
        lengths[at[fits]], minutes[at[fits]] = 6, np.where(is_west, -offsets, offsets)[fits]
    return lengths, minutes


_READERS: dict[str, Callable[[ByteStrings], Fields]] = {
    XSD + "integer": partial(_numbers, k.INTEGER),
    XSD + "decimal": partial(_numbers, k.DECIMAL),
    XSD + "double": partial(_numbers, k.DOUBLE),
    XSD + "float": partial(_numbers, k.FLOAT),
    XSD + "boolean": _booleans,
    XSD + "date": partial(_instants, "0000-00-00", k.DATE, k.ZONED_DATE),
    XSD + "dateTime": partial(_instants, "0000-00-00T00:00:00", k.DATE_TIME, k.ZONED_DATE_TIME),
}
