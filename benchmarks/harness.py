"""What the benchmarks share: options, timing, answer comparison and the report."""

import argparse
import os
import platform
import sys
import time
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).parent.parent
WORK = Path(os.environ.get("RDFREACH_BENCH_WORK", ROOT / "benchmarks" / "work"))
DATA = Path(os.environ.get("RDFREACH_TEST_DATA", ROOT.parent / "shared" / "data"))


def options(description, parts=()):
    """`--quick` only shows that the script runs. Naming parts runs just those."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--quick", action="store_true", help="tiny inputs; the figures mean nothing"
    )
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(parts)}")
    chosen = parser.parse_args()
    if unknown := set(chosen.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    chosen.parts = chosen.parts or list(parts)
    WORK.mkdir(parents=True, exist_ok=True)
    return chosen


def outside_file(name):
    path = DATA / name
    if not path.exists():
        sys.exit(f"{path} is missing: point RDFREACH_TEST_DATA at the outside data")
    return path


def timed(function, *arguments, **keywords):
    """(seconds, result)"""
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - start, result


def same_answers(what, ours, theirs):
    if ours != theirs:
        raise SystemExit(f"answers differ on {what}: {str(ours)[:300]} != {str(theirs)[:300]}")


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:,.{0 if seconds >= 100 * size else 1}f} {unit}"
    return f"{seconds * 1e9:.0f} ns"


def ratio(value):
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}x"


def verdict(value, *, at_least=None, at_most=None):
    if at_least is not None:
        return f"≥ {at_least:,}: {'met' if value >= at_least else 'MISSED'}"
    return f"≤ {at_most:,}: {'met' if value <= at_most else 'MISSED'}"


def table(title, header, rows):
    """Print one Markdown table."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def describe_run(*peers):
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numba", *peers))
    machine = f"{os.cpu_count()} cores, {platform.machine()}"
    print(f"Python {platform.python_version()}, {machine}; {versions}", flush=True)
