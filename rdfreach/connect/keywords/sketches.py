"""The sketch index in a store's index catalog."""

from collections.abc import Callable

from rdfreach.connect.network import network_of
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError
from rdfreach.graph.catalog import IndexCatalog, StoredIndex
from rdfreach.graph.snapshot import Snapshot

SKETCH_KIND = "sketch"
SKETCH_LAYOUT = 1


def build_sketch(
    snapshot: Snapshot,
    catalog: IndexCatalog,
    deadline: Deadline,
    progress: Callable[[str, int, int], None] | None = None,
) -> StoredIndex:
    """Build the index over all graphs and save it. `progress` gets a stage, done and total."""
    from rdfreach.connect.sketch_index import sketch_arrays

    network = network_of(snapshot, None, None, False, deadline, catalog.allocator)
    literals = snapshot.dictionary.literal_mask()
    arrays = sketch_arrays(network, literals, deadline, progress or (lambda *_: None))
    index = StoredIndex(arrays, {"views": snapshot.view_names}, snapshot.version)
    return catalog.put(SKETCH_KIND, SKETCH_LAYOUT, index)


def stored_sketch(snapshot: Snapshot, catalog: IndexCatalog, deadline: Deadline) -> StoredIndex:
    """It only proposes vertices, so it stays in use after writes until terms are renumbered."""
    index = catalog.get(SKETCH_KIND, SKETCH_LAYOUT)
    if index is None and not catalog.has_file(SKETCH_KIND):
        raise ArgumentError(
            'strategy "sketch" needs its index: call store.build_index("sketch"), '
            "or run `rdfreach index STORE sketch`"
        )
    if index is not None and (mismatch := index.view_mismatch(snapshot)):
        raise ArgumentError(
            f'strategy "sketch" needs its index, which {mismatch}.'
            ' To cover the store\'s views, call store.build_index("sketch")'
        )
    if index is None or index.version.lineage != snapshot.version.lineage:
        return build_sketch(snapshot, catalog, deadline)
    return index
