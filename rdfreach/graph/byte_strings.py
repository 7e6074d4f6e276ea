"""Many byte strings as spans of one buffer, copied and ranked without an object for each."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.graph.adjacency import Ints
from rdfreach.graph.sorting import STEP, Check, combined_key, dense_ranks, gathered

_NEWLINE = ord("\n")
_FEW = 48
_WIDEST_WINDOW = 512
_WINDOWS_AT_ONCE = 1 << 13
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
        view = self.buffer.data
        spans = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [view[start:end].tobytes() for start, end in spans]

    def joined(self, as_lines: bool = False) -> bytes:
        """The strings end to end; with `as_lines`, each followed by a line feed."""
        step = _WINDOWS_AT_ONCE
        if len(self.starts) <= step:
            return self._joined(as_lines)
        parts = (self.take(slice(at, at + step)) for at in range(0, len(self.starts), step))
        return b"".join([part._joined(as_lines) for part in parts])

    def _joined(self, as_lines: bool) -> bytes:
        lengths = self.ends - self.starts
        if len(lengths) < _FEW or (width := int(lengths.max()) + 1) > _WIDEST_WINDOW:
            return b"\n".join([*self.tolist(), b""]) if as_lines else b"".join(self.tolist())
        windows = self._windows(self.starts, f"V{width}").view(np.uint8).reshape(-1, width)
        if as_lines:
            windows[np.arange(len(lengths)), lengths] = _NEWLINE
        kept = np.arange(width, dtype=np.int16) < (lengths + as_lines).astype(np.int16)[:, None]
        return windows[kept].tobytes()

    def _windows(self, starts: Ints, dtype: str) -> NDArray[Any]:
        """An item of this type read at each start, with zeros for what lies past the buffer."""
        width = np.dtype(dtype).itemsize

        def items(buffer: NDArray[np.uint8]) -> NDArray[Any]:
            return np.ndarray(len(buffer) - width + 1, dtype, buffer, strides=(1,))

        edge = max(len(self.buffer) - width, 0)
        if edge and starts.max(initial=0) <= edge:
            return items(self.buffer)[starts]
        tail = items(np.concatenate([self.buffer[edge:], np.zeros(width, np.uint8)]))
        if not edge:
            return tail[starts]
        found, late = items(self.buffer)[np.minimum(starts, edge)], np.flatnonzero(starts > edge)
        found[late] = tail[starts[late] - edge]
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


def _refined(ranks: Ints, groups: Ints, check: Check) -> tuple[Ints, Ints]:
    """The ranks once their ties are split into these ordered groups, and each group's size."""
    sizes = np.bincount(groups)
    before = sizes.cumsum() - sizes
    old = np.empty(len(sizes), np.int64)
    old[groups] = ranks
    check()
    tie_starts = np.maximum.accumulate(np.where(np.diff(old, prepend=-1) != 0, before, 0))
    return gathered(old + before - tie_starts, groups, check), gathered(sizes, groups, check)
