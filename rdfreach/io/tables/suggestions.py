"""What to tell a user who has not said, or has misspelt, what a table's columns mean."""

import re
from difflib import get_close_matches

from rdfreach.errors import TableColumnsError
from rdfreach.io.tables.options import column_key
from rdfreach.io.tables.reading import Table
from rdfreach.printable import printable

_LIKELY_WORDS = {
    "source": "source src from sender origin orig payer debtor subject parent start head u",
    "target": "target tgt dst dest destination to receiver recipient payee creditor beneficiary "
    "object child end tail v",
    "relation_column": "relation relationship predicate rel interaction",
    "id": "id nodeid key code iri uri",
    "name": "name label title",
}
_COLUMNS_SHOWN = 40
NO_HEADER = "looks like data. Name the columns with columns= (--columns)."


def header_looks_like_data(table: Table) -> bool:
    """Whether the first row was taken for the header though it starts with a number or date."""
    return table.options.columns is None and any(
        re.fullmatch(r"[-+]?[\d.,:/-]+", column.name) for column in table.columns[:3]
    )


def columns_error(table: Table, unknown: str | None = None) -> TableColumnsError:
    """Shows the columns with a value of each, and the arguments that are likely meant."""
    names = [column.name for column in table.columns]
    lacks_header = header_looks_like_data(table)
    if unknown is None:
        wanted = "Say what a row is: an edge (source, target and relation) or a thing (id)."
    else:
        near = get_close_matches(column_key(unknown), list(map(column_key, names)), 1)
        wanted = f"It has no column {unknown!r}." + "".join(
            f" Did you mean {name!r}?" for name in names if column_key(name) in near
        )
    shown = table.columns[:_COLUMNS_SHOWN]
    firsts = ", ".join(f"arg_min({column.cell}, n)" for column in shown)
    width = max(len(column.name) for column in shown)
    lines = [f"{table.name}: {wanted} Its columns:"]
    for column, value in zip(
        shown, table.scratch.run(f"SELECT {firsts} FROM cells")[0], strict=True
    ):
        lines.append(f"  {column.name:{width}}  {(value or '')[:40]}".rstrip())
    if len(names) > len(shown):
        lines.append(f"  … and {len(names) - len(shown):,} more")
    if lacks_header:
        lines.append(f"That first row {NO_HEADER}")
    return TableColumnsError("\n".join(map(printable, lines)), _likely(table, lacks_header))


def _likely(table: Table, lacks_header: bool) -> dict[str, str]:
    options, names = table.options, [column.name for column in table.columns]
    likely = {}
    if lacks_header:
        first = ["id"] if _is_unique(table) else ["source", "target"]
        names = (first + [f"column{n + 1}" for n in range(len(first), len(names))])[: len(names)]
        likely["columns"] = ",".join(names)
    keys = set(map(column_key, names))
    found: dict[str, str] = {}
    for part, words in _LIKELY_WORDS.items():
        given = getattr(options, part)
        guesses = (name for word in words.split() for name in names if word in _words(name))
        guess = next((name for name in guesses if name not in found.values()), None)
        if choice := given if given is not None and column_key(given) in keys else guess:
            found[part] = choice
    has_ends = "source" in found and "target" in found
    if len(names) == 1 or options.id or (not has_ends and not options.source and _is_unique(table)):
        thing = {"id": found.get("id", names[0])}
        return likely | thing | {key: found[key] for key in ("name",) if key in found}
    likely["source"] = found.get("source") or next(n for n in names if n != found.get("target"))
    likely["target"] = found.get("target") or next(n for n in names if n != likely["source"])
    if "relation_column" in found and not options.relation:
        return likely | {"relation_column": found["relation_column"]}
    return likely | {"relation": options.relation or ":linksTo"}


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def _is_unique(table: Table) -> bool:
    """Whether the first column could be the ids of things."""
    return bool(table.scratch.run("SELECT count(DISTINCT c0) = count(*) FROM cells")[0][0])
