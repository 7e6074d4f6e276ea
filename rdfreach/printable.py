"""Text as it is shown to people."""


def printable(text: str) -> str:
    """The text on one line, with nothing that a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def view_mark(view: str | None) -> str:
    """What follows the predicate of an edge that this view derives. Nothing, for a stored edge."""
    return "" if view is None else f" [{view}]"
