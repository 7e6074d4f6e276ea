"""Loading a table, against loading the same triples from N-Triples.

Each load is the first in a process of its own, so importing DuckDB is timed too. Both files are
uncompressed, and each load ends with a store that is ready for queries.
"""

import gzip
import hashlib
import multiprocessing
import random
import shutil
from concurrent.futures import ProcessPoolExecutor

import pyoxigraph as ox

import rdfreach
from benchmarks import harness

EDGES = {"source": "from", "target": "to", "relation": ":to"}
TABLES = {
    "amlsim": ("amlsim-transactions", EDGES | {"source": "sourceNodeId", "target": "targetNodeId"}),
    "flights": ("flights", EDGES),
    "bitcoin": (
        "bitcoin-otc",
        EDGES | {"columns": ["from", "to", "rating", "time"], "types": {"time": "epoch"}},
    ),
    "generated": (None, EDGES),
}


def write_table(name, path, quick):
    if name is not None:
        lines = gzip.decompress(harness.outside_file(f"tables/{name}.csv.gz").read_bytes())
        path.write_bytes(b"".join(lines.splitlines(True)[: 2000 if quick else None]))
        return
    rows, pick = 2000 if quick else 2_000_000, random.Random(1).randrange
    with open(path, "w") as file:
        file.write("from,to,amount,day\n")
        for _ in range(rows):
            ends, day = (
                f"{pick(rows // 10)},{pick(rows // 10)}",
                f"{pick(1, 13):02}-{pick(1, 29):02}",
            )
            file.write(f"{ends},{pick(1_000_000) / 100},2024-{day}\n")


def load(path, options, on_disk, export=None):
    """(seconds, the number of triples, a digest of them that ignores their order)"""
    folder = harness.WORK / "tables.db"
    shutil.rmtree(folder, ignore_errors=True)
    with rdfreach.Store(folder if on_disk else None) as store:
        seconds, _ = harness.timed(store.load_table if options else store.load, path, **options)
        digest = sum(int.from_bytes(hashlib.md5(str(quad).encode()).digest()) for quad in store)
        if export is not None:
            store.dump(export, from_graph=ox.DefaultGraph())
        answer = len(store), digest
    shutil.rmtree(folder, ignore_errors=True)
    return seconds, answer


def in_new_process(*arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(load, *arguments).result()


def main():
    chosen = harness.options(__doc__, TABLES)
    harness.describe_run("duckdb", "pyoxigraph")
    table, triples, rows = harness.WORK / "table.csv", harness.WORK / "table.nt", []
    for part in chosen.parts:
        name, options = TABLES[part]
        write_table(name, table, chosen.quick)
        in_new_process(table, options, True, triples)  # This also fills the cache of kernels.
        # The largest does not fit in a small machine's memory.
        for on_disk in (True,) if name is None else (True, False):
            ours, answer = in_new_process(table, options, on_disk)
            theirs, expected = in_new_process(triples, {}, on_disk)
            harness.same_answers(part, answer, expected)
            times = map(harness.duration, (ours, theirs))
            outcome = harness.ratio(ours / theirs), harness.verdict(ours / theirs, at_most=1)
            rows.append((part, "disk" if on_disk else "memory", f"{answer[0]:,}", *times, *outcome))
    header = ("Table", "Store", "Triples", "From CSV", "From N-Triples", "Ratio", "Target")
    harness.table("Loading a table", header, rows)


if __name__ == "__main__":
    main()
