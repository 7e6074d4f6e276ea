"""Whole commands, from start to exit, against a bare `import numba`."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile

from benchmarks.harness import (
    ROOT,
    WORK,
    describe_run,
    duration,
    options,
    ratio,
    table,
    timed,
    verdict,
)
from benchmarks.power_law import VERTEX, power_law_edges, write_power_law

COMMAND = [sys.executable, "-m", "rdfreach"]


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


def main():
    chosen = options(__doc__)
    describe_run()
    compileall.compile_dir(ROOT / "rdfreach", quiet=1)  # as installing does
    size = 20_000 if chosen.quick else 2_000_000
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


if __name__ == "__main__":
    main()
