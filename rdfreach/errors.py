"""Every exception that rdfreach raises on purpose."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

_EXCERPT_WIDTH = 100
_BUILT_IN_FIELDS = ("msg", "filename", "lineno", "offset", "text", "errno", "strerror")


class Error(Exception):
    """Base class of rdfreach's errors.

    >>> issubclass(QuerySyntaxError, Error)
    True
    """

    def __reduce__(self) -> tuple[Any, ...]:
        # Python's own way calls `__init__` again, and loses the fields of its built-in errors.
        fields = {name: getattr(self, name, None) for name in _BUILT_IN_FIELDS}
        known = {name: value for name, value in fields.items() if value is not None}
        return _rebuilt, (type(self), self.args), vars(self) | known


def _rebuilt(kind: type[Error], arguments: tuple[Any, ...]) -> Error:
    # With several built-in bases, only the one that has the largest layout may allocate.
    layout: Any = kind
    while layout.__module__ != "builtins":
        layout = layout.__base__
    error: Error = layout.__new__(kind)
    error.args = arguments
    return error


class QuerySyntaxError(Error, SyntaxError):
    """A query, update, pattern or path is not well formed.

    `lineno`, `offset` and `text` refer to the text as the user wrote it.

    >>> try:
    ...     Store().query("ASK { ?s ?p }")
    ... except QuerySyntaxError as error:
    ...     error.lineno, error.offset
    (1, 13)
    """

    @classmethod
    def at(cls, message: str, source: str, position: int) -> "QuerySyntaxError":
        """The error with this `message` for character number `position` of `source`.

        >>> QuerySyntaxError.at("expected a pattern", "ASK", 3).offset
        4
        """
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
    """A string names nothing in the store. `suggestions` holds near matches.

    >>> store = Store()
    >>> store.bind("", "http://example.org/")
    >>> store.update("INSERT DATA { :carol :paid :pete }")
    >>> try:
    ...     store.reach(":carrol")
    ... except UnknownTermError as error:
    ...     error.suggestions
    [':carol']
    """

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
    """An argument of a method or of a `reach:` function makes no sense.

    >>> Store().drop_index("btree")
    Traceback (most recent call last):
    rdfreach.errors.ArgumentError: the kinds of index are ...
    """


class CycleError(ArgumentError):
    """There is no longest path, because a cycle lies on the way. The message shows the cycle.

    >>> store = Store()
    >>> store.update("INSERT DATA { <urn:a> <urn:p> <urn:a> }")
    >>> try:
    ...     store.path("urn:a", "urn:a", longest=True)
    ... except CycleError as error:
    ...     print(str(error).splitlines()[1].strip())
    <urn:a> -<urn:p>-> <urn:a>
    """


class LoadError(Error):
    """Data could not be loaded. The store is as it was.

    >>> try:
    ...     Store().load("absent.ttl")
    ... except LoadError as error:
    ...     isinstance(error, FileNotFoundError)
    True
    """


class DataSyntaxError(LoadError, SyntaxError):
    """A `LoadError` that code written for pyoxigraph catches too."""

    def __str__(self) -> str:
        return str(self.msg)  # It has the place already.


class MissingFileError(LoadError, FileNotFoundError):
    """A `LoadError` that code which expects `FileNotFoundError` catches too."""


class RefusedError(LoadError):
    """A server would not or could not answer a request as it was put."""


class TableGivenError(LoadError):
    """A table was given where RDF was expected."""


class TableColumnsError(ArgumentError):
    """The arguments do not say what a table's columns mean. `likely` holds a guess at them."""

    def __init__(self, columns: str, likely: dict[str, str] | None = None) -> None:
        self.columns, self.likely = columns, likely or {}
        arguments = ", ".join(
            f"{key}={value.split(',') if key == 'columns' else value!r}"
            for key, value in self.likely.items()
        )
        super().__init__(f"{columns}\nPerhaps: load_table(…, {arguments})" if likely else columns)


class StoreError(Error, OSError):
    """A store cannot be opened, read or written.

    >>> Store("absent.db", read_only=True)
    Traceback (most recent call last):
    rdfreach.errors.StoreError: ...
    """


class StoreLockedError(StoreError):
    """Another process or another `Store` object is using the folder.

    >>> with Store("busy.db"):
    ...     Store("busy.db")
    Traceback (most recent call last):
    rdfreach.errors.StoreLockedError: ...
    """


class UpdateRefusedError(Error, RuntimeError):
    """Oxigraph rolled an update back, as when it drops a graph that does not exist."""


class ServiceError(Error, RuntimeError, OSError):
    """A `SERVICE` or `LOAD` failed, or got only a part of its answer.

    >>> Store().query("ASK { SERVICE <urn:nowhere> { ?s ?p ?o } }")
    Traceback (most recent call last):
    rdfreach.errors.ServiceError: SERVICE <urn:nowhere>: this is not an http or https IRI.
    """


class QueryTimeoutError(Error, TimeoutError):
    """The time given by `timeout=` has run out.

    >>> store = Store()
    >>> store.bind("", "http://example.org/")
    >>> store.update("INSERT DATA { :a :p :b . :b :p :c }")
    >>> store.path(":a", ":c", timeout=0)
    Traceback (most recent call last):
    rdfreach.errors.QueryTimeoutError: no answer within the timeout of 0 s
    """


class LimitError(Error):
    """A request is past one of the documented limits.

    >>> Store().query("ASK " + "{" * 10_000 + "}" * 10_000)
    Traceback (most recent call last):
    rdfreach.errors.LimitError: ...
    """
