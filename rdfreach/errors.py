"""Every exception that rdfreach raises on purpose."""

from collections.abc import Sequence
from itertools import zip_longest

_EXCERPT_WIDTH = 100


class Error(Exception):
    """Base class of rdfreach's errors."""


class QuerySyntaxError(Error, SyntaxError):
    """A query, update, pattern or path is not well formed.

    `lineno`, `offset` and `text` refer to the text as the user wrote it.
    """

    @classmethod
    def at(cls, message: str, source: str, position: int) -> "QuerySyntaxError":
        """The error for character number `position` of `source`."""
        line_start = source.rfind("\n", 0, position) + 1
        error = cls(message)
        error.lineno = source.count("\n", 0, position) + 1
        error.offset = position - line_start + 1
        error.text = source[line_start:].partition("\n")[0].rstrip("\r")
        return error

    def __str__(self) -> str:
        if self.text is None or self.offset is None:
            return str(self.msg)
        start = max(0, self.offset - 1 - _EXCERPT_WIDTH // 2)
        if len(self.text) <= _EXCERPT_WIDTH:
            start = 0
        excerpt = self.text[start : start + _EXCERPT_WIDTH].replace("\t", " ")
        caret = " " * (self.offset - 1 - start) + "^"
        return f"line {self.lineno}, column {self.offset}: {self.msg}\n  {excerpt}\n  {caret}"


class UnknownTermError(Error, LookupError):
    """A string names nothing in the store. `suggestions` holds near matches."""

    def __init__(
        self, message: str, suggestions: Sequence[str] = (), labels: Sequence[str | None] = ()
    ) -> None:
        shown = [
            f"{name} ({label})" if label else name
            for name, label in zip_longest(suggestions, labels)
        ]
        super().__init__(f"{message} Did you mean {' or '.join(shown)}?" if shown else message)
        self.suggestions = list(suggestions)


class ArgumentError(Error, ValueError):
    """An argument of a method or of a `reach:` function makes no sense."""


class LoadError(Error):
    """Data could not be loaded. The store is as it was."""


class DataSyntaxError(LoadError, SyntaxError):
    """A `LoadError` that code written for pyoxigraph catches too."""


class MissingFileError(LoadError, FileNotFoundError):
    """Likewise."""


class StoreError(Error, OSError):
    """A store cannot be opened, read or written."""


class StoreLockedError(StoreError):
    """Another process or another `Store` object is using the folder."""


class UpdateRefusedError(Error, RuntimeError):
    """Oxigraph rolled an update back, as when it drops a graph that does not exist."""


class QueryTimeoutError(Error, TimeoutError):
    """The time given by `timeout=` has run out."""


class LimitError(Error):
    """A request is past one of the documented limits."""
