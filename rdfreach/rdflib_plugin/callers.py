"""What rdflib's store interface does not pass on, read from the call stack.

A store is not told which graph it is made for, nor why a graph is removed. Where the stack is not
as expected, these say nothing, and the store goes by the graphs that calls give it.
"""

import inspect
from collections.abc import Callable, Mapping
from types import FrameType
from typing import Any


def locals_of_caller(function: Callable[..., Any]) -> Mapping[str, Any]:
    """The variables of `function`, if that called the one that asks. Else none."""
    frame = _frame_above(2)
    is_caller = frame is not None and frame.f_code is getattr(function, "__code__", None)
    return frame.f_locals if frame and is_caller else {}


def is_called_by_parser() -> bool:
    """Whether one of rdflib's parsers called the `Dataset` method that called the one that asks."""
    frame = _frame_above(3)
    module = "" if frame is None else frame.f_globals.get("__name__", "")
    return module.startswith("rdflib.plugins.parsers.")


def _frame_above(levels: int) -> FrameType | None:
    """Counted from the function that calls this one."""
    frame = inspect.currentframe()
    for _ in range(levels + 1):
        frame = frame and frame.f_back
    return frame
