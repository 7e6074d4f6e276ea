"""Every benchmark in turn, each in a process of its own. Arguments such as --quick go to each."""

import subprocess
import sys

NAMES = (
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

failed = []
for name in NAMES:
    print(f"\n## {name}\n", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *sys.argv[1:]]).returncode:
        failed.append(name)
if failed:
    sys.exit(f"failed: {', '.join(failed)}")
