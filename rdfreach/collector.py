"""Making many objects without setting Python's cycle collector off."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


def uncollected(make: Callable[..., T], *arguments: Any) -> T:
    """`make(*arguments)`, with the collector paused. It should be brief, and make no cycles.

    The collector tracks pyoxigraph's terms. Left on, it walks the program's whole heap once for
    every 70,000 of them, which takes longer than making them.
    """
    if not gc.isenabled():
        return make(*arguments)
    try:
        gc.disable()
        return make(*arguments)
    finally:
        gc.enable()
