"""The arguments of `load_table`, checked, and how they name columns."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rdfreach.errors import ArgumentError
from rdfreach.io.text import check_encoding

TYPES = (
    *("text", "integer", "decimal", "double", "boolean", "date", "datetime", "time"),
    *("epoch", "epoch_ms", "excel_date", "id", "skip"),
)
# What spreadsheets and exports leave around a value.
PADDING = " \t\r\n\u00a0\u200b\u3000\ufeff"


def column_name(cell: str) -> str:
    """A header cell without its padding and line breaks."""
    return unicodedata.normalize("NFC", " ".join(cell.strip(PADDING).split()))


def column_key(name: str) -> str:
    """What two spellings of one column's name share."""
    return column_name(name).casefold()


@dataclass(frozen=True)
class TableOptions:
    """What the columns mean, and how the cells are written. See `Store.load_table`."""

    source: str | None = None
    target: str | None = None
    relation: str | None = None
    relation_column: str | None = None
    id: str | None = None
    name: str | None = None
    columns: Sequence[str] | None = None
    types: Mapping[str, str] = field(default_factory=dict)
    missing: Sequence[str] = ()
    day_first: bool | None = None
    decimal: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    lenient: bool = False

    def __post_init__(self) -> None:
        check_encoding(self.encoding)
        if not isinstance(self.types, Mapping):
            raise ArgumentError('types maps columns to types, as in types={"zip": "text"}.')
        for name in (*self.named, *self.types, *(self.columns or ()), *self.missing):
            if not isinstance(name, str):
                raise ArgumentError(f"Columns and missing values are strings, not {name!r}.")
        if not isinstance(self.relation, str | None):
            raise ArgumentError(f"relation is a string or a NamedNode, not {self.relation!r}.")
        for name, kind in self.types.items():
            if kind not in TYPES:
                raise ArgumentError(f"{name!r} cannot be {kind!r}. The types: {', '.join(TYPES)}.")
        if self.decimal not in (None, ".", ","):
            raise ArgumentError(f"decimal is '.' or ',', not {self.decimal!r}.")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ArgumentError(f"The delimiter is a single character, not {self.delimiter!r}.")
        if (
            len(set(map(column_key, filter(None, (self.source, self.target))))) == 1
            and self.source
            and self.target
        ):
            raise ArgumentError(f"source and target are both the column {self.source!r}.")
        if self.id is not None and (
            self.source or self.target or self.relation or self.relation_column
        ):
            raise ArgumentError(
                "A row is either an edge (source, target and relation) or a thing (id), not both."
            )
        if self.relation is not None and self.relation_column is not None:
            raise ArgumentError("Give relation (--relation) or relation_column, not both.")

    @property
    def named(self) -> list[str]:
        """The columns that have been given a part to play."""
        parts = (self.source, self.target, self.relation_column, self.id, self.name)
        return [name for name in parts if name is not None]

    @property
    def is_complete(self) -> bool:
        """Whether they say what a row is."""
        has_relation = self.relation or self.relation_column
        return bool(self.id or (self.source and self.target and has_relation))
