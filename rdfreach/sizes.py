"""Amounts of memory: as users write them, and as the system has them."""

import os
import re
from contextlib import suppress
from pathlib import Path

from rdfreach.errors import ArgumentError

_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE | re.ASCII)
_ASSUMED_FREE = 2 * 10**9
# Where a container states its limit and its use: cgroups version 2, then 1.
_CGROUP_FILES = (
    ("memory.max", "memory.current", "memory.stat"),
    ("memory/memory.limit_in_bytes", "memory/memory.usage_in_bytes", "memory/memory.stat"),
)


def parse_size(size: str | int) -> int:
    """Bytes, from a number of them or a text such as "512MB", "1.5 GiB" or "2g".

    kB, MB, GB and TB are powers of 1000; KiB, MiB, GiB and TiB are powers of 1024.
    """
    count = 0
    if isinstance(size, str):
        if match := _SIZE.fullmatch(size[:100]):
            number, unit, binary = match.groups()
            power = "kmgt".index(unit.lower()) + 1 if unit else 0
            count = round(float(number) * (1024 if binary else 1000) ** power)
    elif hasattr(size, "__index__") and not isinstance(size, bool):
        count = int(size)
    if count <= 0:
        raise ArgumentError(
            f'a memory limit is a positive size such as "512MB" or "2GiB", not {size!r}'
        )
    return count


def free_memory() -> int:
    """About how many more bytes this process can take, within its container if it has one."""
    free = _ASSUMED_FREE
    with suppress(AttributeError, OSError, ValueError):
        free = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    with suppress(OSError):
        free = 1024 * _figure(Path("/proc/meminfo"), "MemAvailable:") or free
    for names in _CGROUP_FILES:
        limit, used, details = (Path("/sys/fs/cgroup", name) for name in names)
        with suppress(OSError, ValueError):
            room = int(limit.read_text()) - int(used.read_text())
            free = min(free, room + _figure(details, "inactive_file"))
    return max(free, 0)


def held_memory() -> int:
    """The anonymous memory that this process has now; 0 where the system does not tell."""
    with suppress(OSError):
        return 1024 * _figure(Path("/proc/self/status"), "RssAnon:")
    return 0


def _figure(path: Path, name: str) -> int:
    match = re.search(rf"^{name}\s+(\d+)", path.read_text(), re.MULTILINE)
    return int(match[1]) if match else 0
