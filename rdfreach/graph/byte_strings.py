"""Many byte strings as spans of one buffer, worked on without an object for each."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Bools, Ints
from rdfreach.graph.sorting import STEP, Check, combined_key, dense_ranks, gathered

_NEWLINE = ord("\n")
_FEW = 48
_WIDEST_WINDOW = 512
_WINDOWS_AT_ONCE = 1 << 12
_DIGIT_BYTES = 7


class ByteStrings(NamedTuple):
    """String i is `buffer[starts[i]:ends[i]]`."""

    buffer: NDArray[np.uint8]
    starts: Ints
    ends: Ints

    @classmethod
    def of(cls, texts: Sequence[bytes]) -> "ByteStrings":
        lengths = np.fromiter(map(len, texts), np.int64, len(texts))
        ends = lengths.cumsum()
        return cls(np.frombuffer(b"".join(texts), np.uint8), ends - lengths, ends)

    def take(self, places: Ints | slice) -> "ByteStrings":
        return ByteStrings(self.buffer, self.starts[places], self.ends[places])

    def tolist(self) -> list[bytes]:
        spans = map(slice, self.starts.tolist(), self.ends.tolist())
        return list(map(bytes, map(self.buffer.data.__getitem__, spans)))

    @property
    def lengths(self) -> Ints:
        return self.ends - self.starts

    def packed(self, gap: int = 0) -> "ByteStrings":
        """A copy, end to end, with this many line feeds after each string."""
        lengths = self.lengths
        if len(lengths) < _FEW:
            whole = (b"\n" * gap).join([*self.tolist(), b""])
            starts = (lengths + gap).cumsum() - lengths - gap
            return ByteStrings(np.frombuffer(whole, np.uint8), starts, starts + lengths)
        ends = (lengths + gap).cumsum() - gap
        starts, size = ends - lengths, int(ends[-1]) + gap
        buffer = np.empty(size + _WIDEST_WINDOW, np.uint8)
        for at in range(0, len(lengths), _WINDOWS_AT_ONCE):
            part = slice(at, at + _WINDOWS_AT_ONCE)
            if (width := int(lengths[part].max())) > _WIDEST_WINDOW:
                texts = (b"\n" * gap).join(self.take(part).tolist())
                buffer[starts[at] : starts[at] + len(texts)] = np.frombuffer(texts, np.uint8)
            elif width:
                # Windows are written in order, so each covers what the last has in excess.
                kind = f"V{width}"
                _items(buffer, kind)[starts[part]] = self._windows(self.starts[part], kind)
        for place in range(gap):
            buffer[ends + place] = _NEWLINE
        return ByteStrings(buffer[:size], starts, ends)

    def joined(self, as_lines: bool = False) -> bytes:
        """The strings end to end; with `as_lines`, each followed by a line feed."""
        if len(self.starts) < _FEW:
            return (b"\n" * as_lines).join([*self.tolist(), b""])
        return self.packed(as_lines).buffer.tobytes()

    def decoded(self) -> list[str]:
        """The strings, which are UTF-8."""
        lines = self.joined(as_lines=True).decode().split("\n")[:-1]
        return lines if len(lines) == len(self.starts) else [x.decode() for x in self.tolist()]

    def columns(self, width: int) -> NDArray[np.uint8]:
        """Row i has byte i of each string, or whatever lies there if the string is shorter."""
        return self._windows(self.starts, f"V{width}").view(np.uint8).reshape(-1, width).T.copy()

    def start_with(self, head: bytes) -> Bools:
        return self._have_at(self.starts, head)

    def end_with(self, tail: bytes) -> Bools:
        return self._have_at(self.ends - len(tail), tail)

    def _have_at(self, places: Ints, part: bytes) -> Bools:
        fits, size = self.lengths >= len(part), len(part)
        if not size:
            return fits
        dtype = f"u{size}" if size in (1, 2, 4, 8) else f"S{size}"
        return fits & (self._windows(np.maximum(places, 0), dtype) == np.frombuffer(part, dtype))

    def find(self, part: bytes) -> Ints:
        """As `bytes.find` for each. The strings are `packed`."""
        found = np.full(len(self.starts), -1 if part else 0)
        if part and (last := len(self.buffer) - len(part)) >= 0:
            is_hit = self.buffer[: last + 1] == part[0]
            for place in {len(part) // 2, len(part) - 1} - {0}:
                is_hit &= self.buffer[place : last + 1 + place] == part[place]
            hits = np.flatnonzero(is_hit)
            rows = self.starts.searchsorted(hits, "right") - 1
            kept = np.flatnonzero(ByteStrings(self.buffer, hits, self.ends[rows]).start_with(part))
            rows, hits = rows[kept][::-1], hits[kept][::-1]
            found[rows] = hits - self.starts[rows]
        return found

    def tally(self, wanted: Bools) -> Ints:
        """For each string, at how many of its bytes `wanted` is true. The strings are `packed`."""
        rows = self.starts.searchsorted(np.flatnonzero(wanted), "right") - 1
        return np.bincount(rows, minlength=len(self.starts))

    def _windows(self, starts: Ints, dtype: str) -> NDArray[Any]:
        """An item of this type read at each start, with zeros for what lies past the buffer."""
        width = np.dtype(dtype).itemsize
        edge = max(len(self.buffer) - width, 0)
        if edge and starts.max(initial=0) <= edge:
            return _items(self.buffer, dtype)[starts]
        tail = _items(np.concatenate([self.buffer[edge:], np.zeros(width, np.uint8)]), dtype)
        if not edge:
            return tail.take(starts, mode="clip")
        found = _items(self.buffer, dtype)[np.minimum(starts, edge)]
        late = np.flatnonzero(starts > edge)
        found[late] = tail.take(starts[late] - edge, mode="clip")
        return found

    def ranks(self, check: Check) -> Ints:
        """For each string, how many are smaller, byte by byte.

        A most-significant-digit radix sort that looks further only at the strings still tied.
        """
        ranks = np.zeros(len(self.starts), np.int64)
        tied, depth = np.arange(len(ranks)), 0
        while len(tied) > _FEW:
            digits = np.empty(len(tied), np.uint64)
            for start in range(0, len(tied), STEP):
                check()
                digits[start : start + STEP] = self.take(tied[start : start + STEP])._digits(depth)
            depth += _DIGIT_BYTES
            goes_on = digits.astype(np.uint8) > _DIGIT_BYTES
            if digits.min() != digits.max():
                known = gathered(ranks, tied, check)
                groups = dense_ranks(digits, check)
                if known.min() != known.max():
                    groups = dense_ranks(combined_key((known, groups), check), check)
                ranks[tied], sizes = _refined(known, groups, check)
                goes_on &= sizes > 1
            tied = tied[goes_on]
        if len(tied):
            keys = list(zip(ranks[tied].tolist(), self.take(tied).tolist(), strict=True))
            numbers = {key: number for number, key in enumerate(sorted(set(keys)))}
            ranks[tied], _ = _refined(ranks[tied], np.array([numbers[k] for k in keys]), check)
        return ranks

    def _digits(self, depth: int) -> NDArray[np.uint64]:
        """Seven bytes of each string from `depth` on, and then how many are left, up to eight."""
        left = np.minimum(self.ends - self.starts - depth, 8).astype(np.uint64)
        words = self._windows(self.starts + depth, ">u8").astype(np.uint64)
        unused = (8 - np.minimum(left, _DIGIT_BYTES)) * 8
        return words >> unused << unused | left


def _items(buffer: NDArray[np.uint8], dtype: str) -> NDArray[Any]:
    """The buffer as overlapping items, one at each byte."""
    return np.ndarray(len(buffer) - np.dtype(dtype).itemsize + 1, dtype, buffer, strides=(1,))


def _refined(ranks: Ints, groups: Ints, check: Check) -> tuple[Ints, Ints]:
    """The ranks once their ties are split into these ordered groups, and each group's size."""
    sizes = np.bincount(groups)
    before = sizes.cumsum() - sizes
    old = np.empty(len(sizes), np.int64)
    old[groups] = ranks
    check()
    tie_starts = np.maximum.accumulate(np.where(np.diff(old, prepend=-1) != 0, before, 0))
    return gathered(old + before - tie_starts, groups, check), gathered(sizes, groups, check)
