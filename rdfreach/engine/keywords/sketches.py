"""The sketch index on a store's shelf."""

from collections.abc import Callable

from rdfreach.connect.network import network_of
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError
from rdfreach.graph.shelf import Shelf, StoredIndex
from rdfreach.graph.snapshot import Snapshot

SKETCH_KIND = "sketch"
SKETCH_LAYOUT = 1


def build_sketch(
    snapshot: Snapshot,
    shelf: Shelf,
    deadline: Deadline,
    progress: Callable[[str, int, int], None] | None = None,
) -> StoredIndex:
    """Build the index over all graphs and shelve it. `progress` gets a stage, done and total."""
    from rdfreach.connect.sketch_index import sketch_arrays

    network = network_of(snapshot, None, None, False, deadline, shelf.room)
    literals = snapshot.dictionary.literal_mask()
    arrays = sketch_arrays(network, literals, deadline, progress or (lambda *_: None))
    return shelf.put(SKETCH_KIND, SKETCH_LAYOUT, StoredIndex(arrays, {}, snapshot.version))


def shelved_sketch(snapshot: Snapshot, shelf: Shelf, deadline: Deadline) -> StoredIndex:
    """It only proposes vertices, so it stays in use after writes until terms are renumbered."""
    index = shelf.get(SKETCH_KIND, SKETCH_LAYOUT)
    if index is None and not shelf.has_file(SKETCH_KIND):
        raise ArgumentError(
            'strategy "sketch" needs its index: call store.build_index("sketch"), '
            "or run `rdfreach index STORE sketch`"
        )
    if index is None or index.version.lineage != snapshot.version.lineage:
        return build_sketch(snapshot, shelf, deadline)
    return index
