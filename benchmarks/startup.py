"""Whole commands, from start to exit, against a bare `import numba` and pyoxigraph's loads."""

import compileall
import gzip
import os
import shutil
import subprocess
import sys
import tempfile
from itertools import islice

from benchmarks.harness import (
    ROOT,
    WORK,
    describe_run,
    duration,
    options,
    outside_file,
    ratio,
    table,
    timed,
    verdict,
)
from benchmarks.power_law import VERTEX, power_law_edges, write_power_law

COMMAND = [sys.executable, "-m", "rdfreach"]
ENTITY, DIRECT = "http://www.wikidata.org/entity/", "http://www.wikidata.org/prop/direct/"
# Each takes a file, and perhaps a folder. pyoxigraph is spared the freeing of its store.
PYOXIGRAPH = """import gzip, os, sys, pyoxigraph as ox
store = ox.Store(*sys.argv[2:])
store.bulk_load(gzip.open(sys.argv[1]), ox.RdfFormat.N_TRIPLES)
store.flush()
os._exit(0)"""
RDFREACH = """import sys, rdfreach
with rdfreach.Store(sys.argv[2]) as store:
    store.load(sys.argv[1])"""


def seconds(command, runs, cache=None):
    """The least of several runs. Without a `cache` folder, each run starts with an empty one."""
    times = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as empty:
            environment = os.environ | dict.fromkeys(
                ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), cache or empty
            )
            spent, done = timed(subprocess.run, command, env=environment, capture_output=True)
        if done.returncode:
            sys.exit(f"{command} failed: {done.stderr.decode()}")
        times.append(spent)
    return min(times)


def stored(name, file):
    folder = WORK / f"startup-{name}"
    shutil.rmtree(folder, ignore_errors=True)
    subprocess.run([*COMMAND, "load", folder, file], check=True, capture_output=True)
    return folder


def commands(is_quick):
    size = 20_000 if is_quick else 2_000_000
    small = stored("small", ROOT / "examples" / "fraud.ttl")
    large = stored("large", write_power_law(WORK / f"power-law-{size}-16.nt", size))
    subjects, _, objects = next(power_law_edges(size))
    path = [*COMMAND, "path", small, ":carol", ":pete", "-l", ":paid", "-l", ":wired"]
    far = [*COMMAND, "path", large, f"{VERTEX}{subjects[0]}", f"{VERTEX}{objects[1]}"]
    connect = [*COMMAND, "connect", small, "Carol", "Amy", "Pete"]
    with tempfile.TemporaryDirectory() as warm:
        unit = seconds([sys.executable, "-c", "import numba"], 7, warm)
        measured = [
            ("`--help`", seconds([*COMMAND, "--help"], 5, warm), None),
            (
                "a plain query",
                seconds([*COMMAND, "query", small, "ASK { ?s ?p ?o }"], 5, warm),
                None,
            ),
            ("`path`, 38 triples", seconds(path, 6, warm), 3),
            (f"`path`, {size:,} triples", seconds(far, 6, warm), 3),
            ("the very first `path`", seconds(path, 2), 15),
            ("the very first `connect`", seconds(connect, 2), 25),
        ]
    rows = [
        (
            name,
            duration(spent),
            ratio(spent / unit),
            verdict(spent / unit, at_most=most) if most else "",
        )
        for name, spent, most in measured
    ]
    table(
        f"Start-up; `import numba` takes {duration(unit)}",
        ("command", "time", "ratio", "target"),
        rows,
    )


def loads(is_quick):
    """Wikidata into a folder, and a first answer from the file. The rivals take turns."""
    file, runs = outside_file("kg/wikidata.nt.gz"), 1 if is_quick else 2
    with gzip.open(file) as lines:  # Enough to compile the kernels on.
        (part := WORK / "startup-part.nt.gz").write_bytes(
            gzip.compress(b"".join(islice(lines, 60_000)), 1)
        )
    folder, python = WORK / "startup-load", [sys.executable, "-c"]
    query = f"SELECT ?c {{ <{ENTITY}Q42> <{DIRECT}P19>/<{DIRECT}P131>* ?c }}"

    def cases(file):
        return {
            "disk": [*python, PYOXIGRAPH, file, folder],
            "`Store.load` to disk, and `close`": [*python, RDFREACH, file, folder],
            "`rdfreach load`, with the table of names": [*COMMAND, "load", folder, file],
            "memory": [*python, PYOXIGRAPH, file],
            "`rdfreach query` on the file": [*COMMAND, "query", file, query],
        }

    def once(command):
        shutil.rmtree(folder, ignore_errors=True)
        return timed(subprocess.run, command, check=True, capture_output=True)[0]

    for name, command in cases(part).items():
        if name.startswith("`rdfreach"):
            once(command)
    times = {name: [] for name in cases(file)}
    for name, command in [*cases(part if is_quick else file).items()] * runs:
        times[name].append(once(command))
    rows = []
    for name, spent in times.items():
        if name in ("disk", "memory"):
            rival, theirs, most = name, min(spent), 1.4 if name == "disk" else 1
            continue
        share = min(spent) / theirs
        figures = duration(min(spent)), f"{duration(theirs)} to {rival}", ratio(share)
        rows.append((name, *figures, verdict(share, at_most=most)))
    header = "process", "time", "pyoxigraph's load", "ratio", "target"
    table(f"Loading {file.name}; the better of {runs} runs", header, rows)


def main():
    chosen = options(__doc__, ("commands", "loads"))
    describe_run("pyoxigraph")
    compileall.compile_dir(ROOT / "rdfreach", quiet=1)  # as installing does
    for part in (commands, loads):
        if part.__name__ in chosen.parts:
            part(chosen.quick)


if __name__ == "__main__":
    main()
