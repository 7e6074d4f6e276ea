"""Limits on queries."""

from rdfreach.errors import LimitError

MAX_REPEAT = 10_000
MAX_TREE_DEPTH = 120


def check_text(text: str) -> None:
    if len(text) > 2**28:
        raise LimitError("The text is too long.")


def check_tree_depth(depth: int) -> None:
    if depth > MAX_TREE_DEPTH:
        raise LimitError(f"The query is nested {depth} levels deep; the limit is {MAX_TREE_DEPTH}.")
