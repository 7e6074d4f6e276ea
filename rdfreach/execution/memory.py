"""How much memory a query's sorts, groups and hash tables may hold."""

from collections.abc import Iterable
from typing import Self

from rdfreach.errors import LimitError
from rdfreach.execution.batch import Batch, concatenate
from rdfreach.sizes import free_memory

# The rest is for the temporary arrays of each step, and for the store itself.
_SHARE = 0.5
# Below this, nobody asks the system.
_SURELY_FREE = 1 << 26


class MemoryBudget:
    """Half of the store's memory limit, or else half of the memory that is free."""

    def __init__(self, memory_limit: int | None) -> None:
        self._store_limit = memory_limit
        self._limit = None if memory_limit is None else memory_limit * _SHARE
        self._used = 0

    def reservation(self, purpose: str) -> "Reservation":
        return Reservation(self, purpose)

    def change(self, difference: int, purpose: str) -> None:
        """Raises `LimitError` if this much more is too much."""
        self._used += difference
        if self._limit is None and self._used > _SURELY_FREE:
            self._limit = free_memory() * _SHARE
        if difference > 0 and self._limit is not None and self._used > self._limit:
            whole = "the free memory" if self._store_limit is None else "the memory limit"
            raise LimitError(
                f"{purpose} needs more than {self._limit / 1e6:,.0f} MB, half of {whole}."
                " Narrow the query, or add a LIMIT."
            )


class Reservation:
    """One operator's part of the budget. In `with`, it is given back at the end."""

    def __init__(self, budget: MemoryBudget, purpose: str) -> None:
        self._budget = budget
        self._purpose = purpose
        self.size = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.resize(0)

    def resize(self, size: int) -> None:
        difference, self.size = size - self.size, size
        self._budget.change(difference, self._purpose)

    def add(self, size: int) -> None:
        self.resize(self.size + size)

    def collect(self, batches: Iterable[Batch], bytes_per_row: int = 0) -> Batch:
        """All the rows as one batch, with room to work on them."""
        kept = []
        for batch in batches:
            self.add(2 * batch.nbytes + bytes_per_row * batch.size)
            kept.append(batch)
        return concatenate(kept)
