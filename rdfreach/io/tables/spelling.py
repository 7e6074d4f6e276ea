"""How a column's property is spelt, where exports of one table differ in case."""

from collections.abc import Callable

from rdfreach.io.tables.options import column_key, column_name
from rdfreach.io.tables.reading import Table


def property_name(table: Table, name: str, is_in_store: Callable[[str], bool]) -> str:
    """The column's name as the store has it already; else as the caller spells the header."""
    if ":" in name or table.options.columns is not None:
        return name
    wanted = name.lower() if _is_called_in_lower_case(table) else name
    spellings = dict.fromkeys(
        (wanted, name, name.lower(), name.upper(), name.capitalize(), name.title())
    )
    chosen = next(filter(is_in_store, spellings), wanted)
    if chosen != name:
        table.notes.append(f"Column {name!r} gives the property {chosen!r}.")
    return chosen


def _is_called_in_lower_case(table: Table) -> bool:
    """Whether each column that the caller names is lower case there, and not in the header."""
    header = {column_key(column.name): column.name for column in table.columns}
    named = map(column_name, table.options.named)
    return all(name.islower() and header[column_key(name)] != name for name in named)
