"""The snapshot that has a store's views on, in the store's folder."""

from pathlib import Path
from typing import Any

from rdfreach.graph.derivation import LeftOut
from rdfreach.graph.files import open_snapshot, save_snapshot
from rdfreach.graph.read_ahead import read_sparingly
from rdfreach.graph.snapshot import Version
from rdfreach.storage.arrays import open_arrays, read_meta, save_arrays
from rdfreach.views.definitions import View
from rdfreach.views.layers import Computed, Layer
from rdfreach.views.source import Reads

# Raised whenever the arrays change their meaning, or a built-in view its rules.
LAYOUT = 2
COMPUTED_FOLDER = "views"
_LAYERS_FILE = "layers.arrays"


def save_computed(computed: Computed, folder: Path) -> None:
    """The file of layers comes last and names the snapshot, so a save that is cut off is unused."""
    place = folder / COMPUTED_FOLDER
    meta: dict[str, Any] = {
        "stored": list(computed.stored_version),
        "snapshot": list(computed.snapshot.version),
        "layers": [
            {
                "view": layer.view.as_json(),
                "reads": [sorted(layer.reads.predicates), *layer.reads[1:]],
                "gives": sorted(layer.gives),
            }
            for layer in computed.layers
        ],
    }
    if read_meta(place / _LAYERS_FILE, LAYOUT) == meta:
        return
    save_snapshot(computed.snapshot, place)
    arrays = {
        name: array
        for number, layer in enumerate(computed.layers)
        for name, array in layer.left_out.arrays(f"{number} ").items()
    }
    save_arrays(place / _LAYERS_FILE, arrays, meta, LAYOUT)


def open_computed(folder: Path, read_only: bool) -> Computed | None:
    """None if the files are missing or damaged. The caller checks the views and the version."""
    place = folder / COMPUTED_FOLDER
    if (opened := open_arrays(place / _LAYERS_FILE, LAYOUT)) is None:
        return None
    arrays, meta = opened
    if (snapshot := open_snapshot(place, Version(*meta["snapshot"]), read_only)) is None:
        return None
    read_sparingly(snapshot.adjacency.edges)
    layers = tuple(
        Layer(
            View.from_json(saved["view"]),
            Reads(frozenset(saved["reads"][0]), *saved["reads"][1:]),
            frozenset(saved["gives"]),
            LeftOut.from_arrays(arrays, f"{number} "),
        )
        for number, saved in enumerate(meta["layers"])
    )
    return Computed(Version(*meta["stored"]), snapshot, layers)
