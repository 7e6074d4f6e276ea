"""Reads everything out of Oxigraph and makes a snapshot of it."""

import os
import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from typing import cast

import numpy as np
import pyoxigraph as ox
from numpy.typing import NDArray

from rdfreach.graph.adjacency import build_adjacency
from rdfreach.graph.dictionary import dictionary_arrays
from rdfreach.graph.labels import DEFAULT_GRAPH, Labels
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import decode, encode

_CHUNK_BYTES = 1 << 20
_READERS = min(4, os.cpu_count() or 1)
# With fewer bytes than this behind it, a scan is not worth a thread.
_THREAD_WORTHY_BYTES = 1 << 16
# Where TSV spells a term otherwise than N-Triples: bare numbers and booleans, triple terms that
# are not three IRIs, and characters that only N-Triples escapes.
_SPELT_DIFFERENTLY = re.compile(
    rb'[^<"_]|<<(?!\( <[^<>]*> <[^<>]*> <[^<>]*> \)>>)'
    rb'|"[^\x00-\x1f\x7f]*(?:[\x00-\x1f\x7f]|\xef\xbf[\xbe\xbf])'
)


def build_snapshot(store: ox.Store, check: Callable[[], None] = lambda: None) -> Snapshot:
    """A snapshot of every quad in an Oxigraph store.

    The caller keeps writers out meanwhile. `check` is called now and then, and may raise.
    """
    numbers: dict[bytes, int] = defaultdict(count().__next__)
    label_pairs: list[tuple[int, int]] = []
    empty = np.empty(0, np.int32)
    subjects, labels, objects = [empty], [empty], [empty]
    for predicate, named, table in _tables(store):
        predicate_number = numbers[encode(predicate)]
        rows = _numbered(table, numbers, check).reshape(-1, 3 if named else 2)
        if named:
            graphs, which = np.unique(rows[:, 2], return_inverse=True)
        else:
            graphs, which = np.array([DEFAULT_GRAPH]), np.zeros(len(rows), np.int32)
        subjects.append(rows[:, 0])
        labels.append((which + len(label_pairs)).astype(np.int32))
        objects.append(rows[:, 1])
        label_pairs += [(predicate_number, graph) for graph in graphs.tolist()]

    texts = list(numbers)
    del numbers
    _respell(texts)
    terms, vertex_count = dictionary_arrays(texts), len(texts)
    del texts
    check()
    columns = [np.concatenate(column) for column in (subjects, labels, objects)]
    del subjects, labels, objects
    adjacency = build_adjacency(columns[0], columns[1], columns[2], vertex_count)
    del columns
    table_of_labels = Labels(*np.array(label_pairs, np.int64).reshape(-1, 2).T.copy())
    return Snapshot.assemble(terms, table_of_labels, adjacency)


def _tables(store: ox.Store) -> Iterator[tuple[ox.NamedNode, bool, bytes]]:
    """Each predicate's triples as TSV, for the default graph and for the named ones.

    Oxigraph writes these without the GIL, so several are read at once, beside the numbering.
    """

    def predicates(pattern: str) -> list[ox.NamedNode]:
        rows = cast("ox.QuerySolutions", store.query(f"SELECT DISTINCT ?p {{ {pattern} }}"))
        return [row[0] for row in rows]

    def read(predicate: ox.NamedNode, named: bool) -> tuple[ox.NamedNode, bool, bytes]:
        pattern = "GRAPH ?g { ?s ?p ?o }" if named else "?s ?p ?o"
        text = f"SELECT ?s ?o {'?g' * named} {{ {pattern.replace('?p', str(predicate))} }}"
        rows = cast("ox.QuerySolutions", store.query(text))
        return predicate, named, cast("bytes", rows.serialize(format=ox.QueryResultsFormat.TSV))

    scans = [(predicate, False) for predicate in predicates("?s ?p ?o")]
    scans += [(predicate, True) for predicate in predicates("GRAPH ?g { ?s ?p ?o }")]
    scans.sort(key=lambda scan: (scan[0].value, scan[1]))
    read_bytes = 0
    running: deque[Future[tuple[ox.NamedNode, bool, bytes]]] = deque()
    with ThreadPoolExecutor(_READERS) as pool:
        for scan in scans:
            if read_bytes < _THREAD_WORTHY_BYTES:
                result = read(*scan)
                read_bytes += len(result[2])
                yield result
                continue
            running.append(pool.submit(read, *scan))
            if len(running) > _READERS:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _numbered(
    table: bytes, numbers: dict[bytes, int], check: Callable[[], None]
) -> NDArray[np.int32]:
    parts = []
    start = table.index(b"\n") + 1
    while start < len(table):
        check()
        end = table.index(b"\n", min(start + _CHUNK_BYTES, len(table) - 1))
        cells = table[start:end].replace(b"\n", b"\t").split(b"\t")
        parts.append(np.fromiter(map(numbers.__getitem__, cells), np.int32, len(cells)))
        start = end + 1
    return np.concatenate(parts)


def _respell(texts: list[bytes]) -> None:
    for place, text in enumerate(texts):
        if _SPELT_DIFFERENTLY.match(text):
            texts[place] = encode(decode(text))
