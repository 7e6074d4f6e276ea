"""Every benchmark in turn, each in a process of its own."""

import argparse
import subprocess
import sys
import time

EVERYTHING = (
    "large",
    "paths",
    "edges",
    "standard",
    "queries",
    "latency",
    "connections",
    "writes",
    "tables",
    "views",
    "strategies",
    "server",
    "startup",
)
# The same inputs and questions as in the full run, so the figures are comparable.
SHORT = (
    "paths wordnet",
    "edges real",
    "standard wdbench-memory",
    "queries features everyday frames",
    "latency look-ups path",
    "connections lubm",
    "views closure",
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="the parts that fit in ten minutes")
    parser.add_argument(
        "--quick", action="store_true", help="tiny inputs; the figures mean nothing"
    )
    chosen = parser.parse_args()
    started, failed = time.monotonic(), []
    for benchmark in SHORT if chosen.short else EVERYTHING:
        name, *parts = benchmark.split()
        print(f"\n## {name}\n", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}", *parts]
        if subprocess.run([*command, "--quick"] if chosen.quick else command).returncode:
            failed.append(name)
    print(f"\nTook {(time.monotonic() - started) / 60:.1f} minutes.")
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
