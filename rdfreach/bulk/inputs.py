"""What an index-only folder is built from: dumps and tables, here or on a cluster's file system."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from rdfreach.bulk.job import require_space
from rdfreach.bulk.runner import Runner
from rdfreach.bulk.staging import QUADS, Predicates, attach_quads, plan_pieces, stage_pieces
from rdfreach.errors import ArgumentError, UnknownTermError
from rdfreach.io.formats import LINE_FORMATS, TABLE_EXTENSIONS, claimed_format, extension
from rdfreach.io.remote.access import without_secrets
from rdfreach.io.report import TableReport, Tally, load_error
from rdfreach.io.sources import open_inputs
from rdfreach.io.tables.loading import TableRules

if TYPE_CHECKING:
    from rdfreach.bulk.spark import SparkRunner

_URL = re.compile(r"([a-z][a-z0-9+.-]+):/", re.IGNORECASE)
_DISK_PER_TEXT_BYTE = 2
_TABLE_TRIPLES = "table_triples"


class Inputs:
    """The sources of one build. Making it checks the local ones.

    With `rules`, a source is a table unless it is named as N-Triples or N-Quads.
    """

    def __init__(
        self,
        sources: Sequence[str | Path],
        predicates: Predicates,
        rules: TableRules | None,
        on_spark: bool,
    ) -> None:
        self._predicates, self._rules = predicates, rules
        self._dump_urls: list[str] = []
        self._tables: list[str | Path] = []
        self._table_urls: list[str] = []
        self._table_files: list[Path] = []
        dumps = []
        for source in sources:
            url = _URL.match(source) if isinstance(source, str) else None
            if url and not on_spark and url[1].lower() != "file":
                raise load_error(
                    without_secrets(str(source)),
                    "Only Spark reads URLs. Download it, or give a master URL as spark= (--spark).",
                )
            is_for_spark = url is not None and on_spark
            name = str(source).removesuffix(".*")  # a pattern may leave the compression open
            if rules is not None and claimed_format(name) not in LINE_FORMATS:
                self._tables.append(source)
                if is_for_spark:
                    self._table_urls.append(str(source))
                else:
                    self._table_files += _regular_files(source)
            elif is_for_spark:
                self._dump_urls.append(str(source))
            else:
                dumps.append(source)
        if rules is not None and not self._tables:
            raise ArgumentError("The options of a table were given, but no table.")
        has_others = self._tables or self._dump_urls
        self._pieces = plan_pieces(dumps, predicates) if dumps or not has_others else []

    def fingerprint(self, runner: Runner) -> str:
        """Changes when a file or an option does."""
        paths = {*self._table_files, *(piece.path for piece in self._pieces)}
        states = {str(path): path.stat() for path in paths}
        facts: list[object] = [
            *sorted((path, state.st_size, state.st_ctime_ns) for path, state in states.items())
        ]
        for url in (*self._dump_urls, *self._table_urls):
            facts.append(cast("SparkRunner", runner).list_files(url))
        if self._predicates is not None:
            facts.append(sorted(self._predicates))
        if self._rules is not None:
            facts.append(self._rules)
        return hashlib.sha256(ascii(facts).encode()).hexdigest()

    def stage(self, runner: Runner) -> TableReport | None:
        """Make the table `quads`. Tells of the tables, if there are any."""
        pieces, report = self._pieces, None
        if self._rules is not None:
            from rdfreach.bulk.tables import write_triples

            # A row of edges is kept or dropped whole, with its record.
            are_edges = self._rules.options.id is None
            folder, relations = runner.path(_TABLE_TRIPLES), self._predicates if are_edges else None
            report = write_triples(
                runner, self._tables, self._table_urls, self._rules, relations, folder
            )
            pieces = pieces + plan_pieces([folder], None if are_edges else self._predicates)
        kept_whole = (piece.text_size for piece in pieces if piece.predicates is None)
        require_space(runner.job.folder, sum(kept_whole) * _DISK_PER_TEXT_BYTE)
        longest = stage_pieces(runner, pieces)
        runner.drop(_TABLE_TRIPLES)
        if self._dump_urls:
            from rdfreach.bulk.urls import stage_urls

            stage_urls(cast("SparkRunner", runner), self._dump_urls, self._predicates)
        attach_quads(runner, longest)
        if self._predicates is not None:
            _check_found(runner, self._predicates)
        return report


def is_named_as_table(source: str | Path) -> bool:
    return extension(str(source)) in TABLE_EXTENSIONS


def _regular_files(source: str | Path) -> list[Path]:
    """The file, or those in the folder."""
    paths = []
    for found in open_inputs([source], False, Tally()):
        if found.path is None:
            raise load_error(found.name, "A table must be a regular file.")
        paths.append(found.path.absolute())
    return paths


def _check_found(runner: Runner, predicates: frozenset[str]) -> None:
    """A misspelt predicate would leave a graph that says "no" to everything."""
    runner.save("found", f"SELECT DISTINCT p FROM {QUADS}")
    found = b"".join(runner.read_lines("found", "p")).decode().split("\n")
    runner.drop("found")
    if missing := sorted(predicates.difference(found)):
        raise UnknownTermError(f"No triple of the input has the predicate {' or '.join(missing)}.")
