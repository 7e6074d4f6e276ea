"""An exception in a custom function reads as an error for that row. This gets it out."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any


class Guard:
    """Wraps the functions of one query. Call `check` before trusting what Oxigraph gave.

    After a failure every call returns at once, since the query cannot be cancelled.
    """

    def __init__(self) -> None:
        self._error: BaseException | None = None
        self._returned = 0
        # Ctrl-C can strike as a Python function begins, before any `try`. A cache of size 0 counts
        # each call in C first, so a call that never returned can be told.
        self._counted = lru_cache(maxsize=0)(self._call)

    def wrap(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return partial(self._counted, function)

    def check(self) -> None:
        if self._error is None and self._counted.cache_info().misses > self._returned:
            self._error = KeyboardInterrupt()
        if self._error is not None:
            raise self._error

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        result = None
        try:
            if self._error is None:
                result = function(*arguments)
        except BaseException as error:
            self._error = error
        self._returned += 1
        return result
