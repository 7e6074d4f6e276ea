"""The reachability strategies and their indexes, against each other.

    python -m benchmarks.strategies [--quick] [part…]

The first run of a part also generates and loads its data, which later runs reuse.
"""

from benchmarks import harness, label_queries, via_queries

PARTS = {**via_queries.PARTS, **label_queries.PARTS}


def main():
    chosen = harness.options(__doc__, tuple(PARTS))
    harness.describe_run("pyoxigraph")
    for part in chosen.parts:
        PARTS[part](chosen.quick)


if __name__ == "__main__":
    main()
