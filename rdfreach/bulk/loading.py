"""Inserting into an on-disk Oxigraph within a memory limit."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path
from typing import IO

import pyoxigraph as ox

from rdfreach.bulk.job import logging_progress, require_space, scratch
from rdfreach.graph.snapshot import Version
from rdfreach.io.inserting import insert_quads
from rdfreach.io.streams import CHUNK_BYTES
from rdfreach.storage.database import Database

# What Oxigraph's loader holds for a quad and for each byte of its text, with room to spare.
_MEMORY_PER_QUAD = 1000
_MEMORY_PER_TEXT_BYTE = 3
_MIN_BATCH_BYTES = 32 << 20
_DISK_PER_TEXT_BYTE = 3
_FEW_QUADS = 1000
# The snapshot of less text than this share of the limit is built in memory.
_SMALL_SHARE = 1 / 8
_WORK = "load.work"


def insert_within(
    database: Database, quads: Iterable[ox.Quad], memory_limit: int, release: Callable[[], None]
) -> Version | None:
    """Like `insert_quads`, whose loader takes over a gigabyte and cannot be told to take less.

    The quads are first written to disk, so an error in `quads` leaves the store as it was. They
    then go in batch by batch, after a checkpoint to go back to. `release` is called before going
    back, and must end all of Oxigraph's iterators.

    Many quads for an empty store get their snapshot from that file, and its version is returned.
    Reading them back out of Oxigraph would take several times as long as all the rest.
    """
    quads = iter(quads)
    first = list(islice(quads, _FEW_QUADS))
    if database.index_folder is None or len(first) < _FEW_QUADS:
        insert_quads(database, chain(first, quads))
        return None
    with scratch(database.index_folder / _WORK) as work:
        spool = work / "quads.nq"
        ox.serialize(chain(first, quads), spool, ox.RdfFormat.N_QUADS)
        size, version = spool.stat().st_size, None
        require_space(work, size * _DISK_PER_TEXT_BYTE)
        if size > memory_limit * _SMALL_SHARE and not database.oxigraph:
            from rdfreach.bulk.building import snapshot_of_written

            version = snapshot_of_written(spool, database.index_folder, memory_limit)
        _insert_batches(database, spool, memory_limit, release)
    return version


def _insert_batches(
    database: Database, spool: Path, memory_limit: int, release: Callable[[], None]
) -> None:
    size, progress = spool.stat().st_size, logging_progress()
    with spool.open("rb") as file, ExitStack() as transaction:
        while (done := file.tell()) < size:
            progress("Inserting", done, size)
            batch = _next_batch(file, max(memory_limit // 2, _MIN_BATCH_BYTES))
            if done == 0 and file.tell() < size:
                transaction.enter_context(database.all_or_nothing(release))
            # `bulk_load` would rename the blank nodes of each batch apart.
            insert_quads(database, ox.parse(batch, ox.RdfFormat.N_QUADS, lenient=True))


def _next_batch(file: IO[bytes], budget: int) -> bytes:
    blocks = []
    while budget > 0 and (block := file.read(CHUNK_BYTES) + file.readline()):
        blocks.append(block)
        budget -= block.count(b"\n") * _MEMORY_PER_QUAD + len(block) * _MEMORY_PER_TEXT_BYTE
    return b"".join(blocks)
