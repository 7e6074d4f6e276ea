"""Changing Oxigraph, and telling the snapshot."""

from collections.abc import Collection
from typing import Any

import pyoxigraph as ox

from rdfreach.errors import UpdateRefusedError
from rdfreach.storage.database import Database
from rdfreach.transactions.open_store import OpenStore

# Each new blank node costs a BIND, and Oxigraph recurses once for each of those.
MOST_NEW_NODES = 200


def transact(database: Database, text: str, **keywords: Any) -> None:
    try:
        database.oxigraph.update(text, **keywords)
    except RuntimeError as error:  # Any error but one of ours would cost a rebuild.
        raise UpdateRefusedError(str(error)) from None


def report(core: OpenStore, touched: Collection[ox.Quad] | None) -> None:
    """Tell the snapshot how these quads stand now."""
    if touched is None or len(touched) > core.live.patchable:
        core.live.invalidate()
    elif core.live.is_tracking:
        core.live.note({quad: quad in core.database.oxigraph for quad in touched})
