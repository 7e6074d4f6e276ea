"""Building an index-only folder from what a user names."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeAlias

import pyoxigraph as ox

from rdfreach.api.arguments import absolute_iri, graph_name, several
from rdfreach.api.table_methods import table_options
from rdfreach.bulk.building import add_names, build_folder
from rdfreach.bulk.inputs import is_named_as_table
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError
from rdfreach.indexes.kinds import memory_budget
from rdfreach.io.prefixes import check_prefix
from rdfreach.io.report import TableReport
from rdfreach.io.tables.loading import TableRules, table_base
from rdfreach.io.tables.options import TableOptions
from rdfreach.names.prefixes import Prefixes
from rdfreach.progress import Progress
from rdfreach.sizes import parse_size
from rdfreach.storage.files import write_json
from rdfreach.storage.folder import OURS, PREFIXES_FILE, read_prefixes
from rdfreach.vocabulary import PREDECLARED_PREFIXES

Name: TypeAlias = str | os.PathLike[str]
Iris: TypeAlias = Iterable[ox.NamedNode | str] | ox.NamedNode | str | None


def index_dumps(
    path: Name,
    dumps: Name | Sequence[Name],
    *,
    predicates: Iris,
    labels: Iris,
    prefixes: Mapping[str, str] | None,
    memory_limit: str | int | None,
    spark: str | None,
    timeout: float | None,
    progress: Progress | None,
    table: Mapping[str, Any],
) -> TableReport | None:
    """See `Store.from_dumps`. Gives the report on the tables, if any were read."""
    deadline, out = Deadline(timeout), Path(path).expanduser()
    sources = [_source(each) for each in (dumps if isinstance(dumps, list | tuple) else [dumps])]
    declared = dict(prefixes or {})
    for prefix, namespace in declared.items():
        check_prefix(prefix, namespace)
    rules = None
    if table or any(map(is_named_as_table, sources)):
        rules = _rules(dict(table), declared | PREDECLARED_PREFIXES)
        declared.setdefault("", rules.base)
    known = declared | PREDECLARED_PREFIXES
    budget = memory_budget(None, None if memory_limit is None else parse_size(memory_limit))
    reports: list[TableReport] = []
    build_folder(
        out,
        sources,
        memory_limit=budget,
        spark=spark,
        predicates=_iris("predicates", predicates, known),
        tables=rules,
        labels=_iris("labels", labels, known),
        check=deadline.check,
        progress=progress,
        on_tables=reports.append,
    )
    if declared:
        write_json(out / OURS / PREFIXES_FILE, read_prefixes(out) | declared)
    add_names(out, budget, deadline)
    return reports[0] if reports else None


def _source(given: object) -> str | Path:
    if not isinstance(given, str | os.PathLike):
        raise ArgumentError(f"A dump or table is a path or a URL, not a {type(given).__name__}.")
    return given if isinstance(given, str) else Path(given)


def _rules(table: dict[str, Any], prefixes: Mapping[str, str]) -> TableRules:
    base, graph = table_base(table.pop("base_iri", None), prefixes), table.pop("graph", None)
    if unknown := sorted(table.keys() - {field.name for field in fields(TableOptions)}):
        raise ArgumentError(f"table takes what load_table does about a table, not {unknown[0]!r}.")
    graph = None if graph is None else graph_name(graph, {"": base, **prefixes})
    return TableRules(table_options(**table), base, prefixes, graph)


def _iris(argument: str, given: Iris, prefixes: Mapping[str, str]) -> list[str] | None:
    if given is None:
        return None
    if not (names := several(given)):
        raise ArgumentError(f"{argument} is empty. Name some, or give None for all.")
    known = Prefixes(prefixes, lambda _: True)  # The data is yet to be read, and may use any.
    return [absolute_iri(text, known.for_text(text)) for text in map(str, names)]
