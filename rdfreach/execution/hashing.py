"""Numbering distinct tuples of ids: the table behind joins, groups and DISTINCT."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rdfreach.graph.adjacency import NO_INTS, Ints
from rdfreach.graph.scans import slices
from rdfreach.graph.sorting import Check, run_starts, stable_order

MISSING = -1
# Ids up to this many get a slot each, which needs no hashing.
_MOST_DIRECT = 1 << 22
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_EMPTY = -1


class KeyTable:
    """Gives each distinct tuple a code: 0, 1, 2 … in the order in which they first come.

    Every value is a term id, UNBOUND, or a row number.
    """

    def __init__(self, width: int, check: Check) -> None:
        self._levels = [_Level(check) for _ in range(max(1, width - 1))]
        self._levels[0].is_direct = width < 2

    def __len__(self) -> int:
        return self._levels[-1].count

    @property
    def nbytes(self) -> int:
        """What it holds, and needs to grow."""
        return sum(3 * (level.codes.nbytes + level.keys.nbytes) for level in self._levels)

    def add(self, columns: Sequence[Ints], size: int) -> tuple[Ints, Ints]:
        """Each row's code, and the first row of each code that is new."""
        codes, firsts = self._levels[0].add(_first_key(columns, size))
        for level, column in zip(self._levels[1:], columns[2:], strict=True):
            codes, firsts = level.add(_pair(codes, column))
        return codes, firsts

    def find(self, columns: Sequence[Ints], size: int) -> Ints:
        """Each row's code, or MISSING."""
        codes = self._levels[0].find(_first_key(columns, size))
        for level, column in zip(self._levels[1:], columns[2:], strict=True):
            codes = level.find(_pair(codes, column))
        return codes


def _first_key(columns: Sequence[Ints], size: int) -> Ints:
    if not columns:
        return np.zeros(size, np.int64)
    return columns[0] + 1 if len(columns) == 1 else _pair(columns[0], columns[1])


def _pair(high: Ints, low: Ints) -> Ints:
    return (high << 32) + low + ((1 << 32) + 1)


class _Level:
    """Codes for non-negative keys, by open addressing: all rows probe together, round by round."""

    def __init__(self, check: Check) -> None:
        self.count = 0
        self.is_direct = False
        self.codes = np.zeros(1, np.int32)  # by slot: one more than the code, or 0
        self.keys = NO_INTS
        self._check = check

    def add(self, keys: Ints) -> tuple[Ints, Ints]:
        self._make_room(keys)
        slots = keys if self.is_direct else self._slots(keys, inserts=True)
        codes = self.codes[slots].astype(np.int64)
        firsts = new = np.flatnonzero(codes == 0)
        if len(new):
            at = slots[new]
            self.codes[at[::-1]] = new[::-1]  # of several writes to a slot, the last stays
            firsts = new[np.flatnonzero(self.codes[at] == new)]
            self.codes[slots[firsts]] = np.arange(self.count + 1, self.count + 1 + len(firsts))
            codes[new] = self.codes[at]
            self.count += len(firsts)
        codes -= 1
        return codes, firsts

    def find(self, keys: Ints) -> Ints:
        if not self.count:
            return np.full(len(keys), MISSING)
        slots = keys if self.is_direct else self._slots(keys, inserts=False)
        return self.codes.take(slots, mode="clip") - np.int64(1)

    def _make_room(self, keys: Ints) -> None:
        if self.is_direct:
            # The last slot stays empty, for the keys past it.
            if (needed := int(keys.max(initial=0)) + 2) <= len(self.codes):
                return
            if needed <= _MOST_DIRECT:
                old, self.codes = self.codes, np.zeros(needed + needed // 2, np.int32)
                self.codes[: len(old)] = old
                return
        elif 2 * (self.count + len(keys)) < len(self.keys):
            return
        used = np.flatnonzero(self.codes != 0)
        old_keys, old_codes = used if self.is_direct else self.keys[used], self.codes[used]
        size = max(256, 1 << (3 * (self.count + len(keys))).bit_length())
        self.is_direct = False
        self.keys, self.codes = np.full(size, _EMPTY), np.zeros(size, np.int32)
        for part in slices(len(used)):
            self._check()
            self.codes[self._slots(old_keys[part], inserts=True)] = old_codes[part]

    def _slots(self, keys: Ints, inserts: bool) -> Ints:
        """Where each key is, or else the empty slot where its search ends."""
        table, last = self.keys, len(self.keys) - 1
        mixed = keys.view(np.uint64) * _GOLDEN
        mixed ^= mixed >> 32
        slots = at = (mixed * _GOLDEN >> (64 - last.bit_length())).view(np.int64)
        rows = None
        while True:
            there = table[at]
            if inserts:
                free = np.flatnonzero(there == _EMPTY)
                table[at[free]] = keys[free]
                clashes = np.flatnonzero(table[at] != keys)
            else:
                clashes = np.flatnonzero((there != keys) & (there != _EMPTY))
            if not len(clashes):
                return slots
            rows = clashes if rows is None else rows[clashes]
            keys, at = keys[clashes], at[clashes] + 1 & last
            slots[rows] = at


def factorize(ids: Ints, dtype: Any = np.int64) -> tuple[Ints, Ints]:
    """The distinct ids, and the place of each id among them, as that type of integer."""
    count = len(ids)
    if count < 2:
        return ids, np.arange(count, dtype=dtype)
    if (most := int(ids.max())) > max(1 << 16, 64 * count):
        order = ids.argsort()
        starts, codes = run_starts(ids[order]), np.empty(count, dtype)
        codes[order] = starts.cumsum() - 1
        return ids[order[starts]], codes
    rows, table = np.arange(count, dtype=np.uint32), np.empty(most + 2, np.uint32)
    table[ids] = rows
    found = ids[np.flatnonzero(table[ids] == rows)]
    table[found] = rows[: len(found)]
    return found, table[ids].astype(dtype, copy=False)


def distinct_rows(columns: Sequence[Ints], size: int, check: Check) -> tuple[list[Ints], Ints]:
    """The distinct tuples by column, and the place of each row's among them."""
    if size < 2 or not columns:
        return [column[:1] for column in columns], np.zeros(size, np.int64)
    if len(columns) == 1:
        found, codes = factorize(columns[0])
        return [found], codes
    codes, firsts = KeyTable(len(columns), check).add(columns, size)
    return [column[firsts] for column in columns], codes


def groups_of(codes: Ints, check: Check) -> list[Ints]:
    """The rows that have code 0, those that have code 1, and so on."""
    return np.split(stable_order(codes, check), np.bincount(codes).cumsum()[:-1])
