"""What a store holds after loads, kept so that its snapshot need not be read back."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass

from rdfreach.graph.merging import NumberedQuads, merged_snapshot
from rdfreach.graph.snapshot import Snapshot


@dataclass(frozen=True)
class Loaded:
    """A snapshot that was current, and the loads that have been the only writes since."""

    base: Snapshot
    loads: tuple[NumberedQuads, ...] = ()
    merging: Future[Snapshot] | None = None

    def followed_by(self, load: NumberedQuads, pool: Executor | None) -> "Loaded":
        """With one more load. If the store has about doubled, `pool` starts on its snapshot."""
        loads = (*self.loads, load)
        if pool is None or sum(len(each.rows) for each in loads) < self.base.edge_count:
            return Loaded(self.base, loads)
        return Loaded(self.base, loads, pool.submit(merged_snapshot, self.base, loads))

    def snapshot(self, check: Callable[[], None]) -> Snapshot:
        if self.merging is not None:
            return self.merging.result()
        return merged_snapshot(self.base, self.loads, check)
