"""Dumps and tables at URLs, which Spark reads through the cluster's file systems."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import unquote

from rdfreach.bulk.staging import QUADS, Predicates, bad_line, line_format, tabulate
from rdfreach.errors import LoadError
from rdfreach.io.documents import Document
from rdfreach.io.formats import HEAD_BYTES, TABLE_EXTENSIONS, extension
from rdfreach.io.remote.access import without_secrets
from rdfreach.io.report import Tally, load_error
from rdfreach.io.streams import CHUNK_BYTES
from rdfreach.storage.files import replacing

if TYPE_CHECKING:
    from rdfreach.bulk.spark import SparkRunner

_NOT_UNPACKED = (".xz", ".gzip", ".zip", ".tar", ".tgz", ".7z", ".rar")
_LARGEST_TABLE_FILE = (1 << 31) - 1  # Spark holds it in one array.


class _Fault(NamedTuple):
    """A block with a bad line: so many lines into the split of `file` that begins at `start`."""

    file: str
    start: int
    lines_before: int
    block: bytes


def stage_urls(runner: "SparkRunner", urls: Sequence[str], predicates: Predicates) -> None:
    """Add the rows of these files, folders or patterns to the files of the table `quads`."""
    for number, url in enumerate(urls):
        runner.job.report("Reading URLs", number, len(urls))
        for file in runner.list_files(url):
            if file.url.lower().endswith(_NOT_UNPACKED) or ".tar." in file.url.rpartition("/")[2]:
                advice = "Spark cannot unpack it. Use gz, bz2 or zst, or give a path and no URL."
                raise load_error(without_secrets(file.url), advice)
        work = partial(_stage_lines, runner.path(QUADS) / f"url-{number}", predicates)
        if outcomes := runner.map_lines(url, work):
            raise _error(runner, url, outcomes)
    runner.job.report("Reading URLs", len(urls), len(urls))


def fetch_tables(
    runner: "SparkRunner", url: str, folder: Path, tally: Tally
) -> list[tuple[str, Path]]:
    """Copy the tables at a URL into a new folder. Gives each one's name and its copy."""
    files = runner.list_files(url)
    if len(files) > 1:
        others = {file.url for file in files if extension(file.url) not in TABLE_EXTENSIONS}
        tally.ignored += sorted(map(without_secrets, others))
        files = [file for file in files if file.url not in others]
    if not files:
        raise load_error(without_secrets(url), "It holds no table.")
    for file in files:
        if file.size > _LARGEST_TABLE_FILE:
            advice = "A table at a URL must be in files of under 2 GiB. Split it, or give a path."
            raise load_error(without_secrets(file.url), advice)
    folder.mkdir()
    runner.for_each_file(url, [file.url for file in files], partial(_save, folder))
    return [(without_secrets(file.url), _copy_of(file.url, folder)) for file in files]


def _copy_of(url: str, folder: Path) -> Path:
    return folder / hashlib.sha256(url.encode()).hexdigest()


def _save(folder: Path, url: str, content: bytes) -> None:
    with replacing(_copy_of(url, folder)) as file:
        file.write(content)


def _stage_lines(
    stem: Path, predicates: Predicates, task: int, lines: Iterable[Any]
) -> list[_Fault | LoadError]:
    """Bad input is returned, for Spark would try a raising task again and bury the message."""
    with replacing(stem.with_name(f"{stem.name}-{task}.tsv")) as target:
        for (file, start), split in groupby(lines, itemgetter(0, 1)):
            document, done = _document(file, b""), 0
            for block in _blocks(map(itemgetter(2), split)):
                try:
                    target.write(tabulate(block, document, predicates))
                except (SyntaxError, MemoryError, UnicodeDecodeError):
                    return [_Fault(file, start, done, block)]
                except LoadError as error:
                    return [error]
                done += block.count(b"\n")
    return []


def _blocks(lines: Iterable[bytes]) -> Iterator[bytes]:
    block = bytearray()
    for line in lines:
        block += line
        block += b"\n"
        if len(block) >= CHUNK_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)


def _document(file: str, head: bytes) -> Document:
    name = without_secrets(unquote(file))
    return Document(name, line_format(name), None, head, iter(()), None, False)


def _error(runner: "SparkRunner", url: str, outcomes: list[_Fault | LoadError]) -> LoadError:
    faults = [outcome for outcome in outcomes if isinstance(outcome, _Fault)]
    if not faults:
        return next(outcome for outcome in outcomes if isinstance(outcome, LoadError))
    file, start, before, block = min(faults)
    before += runner.count_lines(url, file, start) if start else 0
    return bad_line(_document(file, block[:HEAD_BYTES]), block, before + 1)
