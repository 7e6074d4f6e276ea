"""From dumps or a store to the table `quads`: the text of each subject, predicate, object and
graph as Oxigraph stores it. The default graph is the empty text.
"""

import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeAlias, cast

import pyoxigraph as ox

from rdfreach.bulk.runner import Runner
from rdfreach.errors import LoadError
from rdfreach.graph.canonical import CANONICAL, stored_texts
from rdfreach.graph.lines import tabulate_plain, tabulate_stored
from rdfreach.io.archives import unpack
from rdfreach.io.documents import Document, Options, read_document
from rdfreach.io.formats import LINE_FORMATS, claimed_format
from rdfreach.io.nesting import check_triple_terms
from rdfreach.io.report import Tally, load_error
from rdfreach.io.sources import Input, open_inputs
from rdfreach.io.streams import CHUNK_BYTES, Chunks, Position, chunks_of, whole_lines
from rdfreach.storage.files import replacing

if TYPE_CHECKING:
    from rdfreach.bulk.spark import SparkRunner

QUADS = "quads"
PIECE_BYTES = 128 << 20

# The predicates to keep, each spelt `<iri>`. None keeps all.
Predicates: TypeAlias = frozenset[str] | None

_COLUMNS = ("s", "p", "o", "g")
_USUAL_COMPRESSION = 8
_MAX_LINE_BYTES = 64 << 20


@dataclass(frozen=True)
class Piece:
    """One task: a whole file, or the lines that begin within a span of an uncompressed one."""

    path: Path
    size: int
    text_size: int  # a guess, if the file is compressed
    start: int | None = None
    predicates: Predicates = None


def plan_pieces(dumps: Sequence[str | Path], predicates: Predicates = None) -> list[Piece]:
    """The tasks for these files and folders."""
    pieces = []
    with closing(_files(dumps)) as files:
        for path, is_text in files:
            size = path.stat().st_size
            if is_text and size > PIECE_BYTES:
                for start in range(0, size, PIECE_BYTES):
                    length = min(PIECE_BYTES, size - start)
                    pieces.append(Piece(path, length, length, start))
            else:
                pieces.append(Piece(path, size, size * (1 if is_text else _USUAL_COMPRESSION)))
    if not pieces:
        raise load_error(", ".join(map(str, dumps)) or "<input>", "It holds no RDF files.")
    return [replace(piece, predicates=predicates) for piece in pieces]


def stage_pieces(runner: Runner, pieces: Sequence[Piece]) -> int:
    """Write the files of the table `quads`. Returns a length that no row exceeds."""
    folder = runner.path(QUADS)
    folder.mkdir()
    tasks = [(piece, folder / f"part-{number}.tsv") for number, piece in enumerate(pieces)]
    total = sum(piece.size for piece in pieces)
    runner.job.report("Reading", 0, total)
    if runner.is_distributed:
        outcomes = cast("SparkRunner", runner).distribute(_stage_remotely, tasks)
    else:
        outcomes = _stage_in_threads(runner, tasks, total)
    for outcome in outcomes:
        if isinstance(outcome, LoadError):
            raise outcome
    runner.job.report("Reading", total, total)
    return max(cast("list[int]", outcomes), default=0)


def attach_quads(runner: Runner, longest_row: int) -> None:
    runner.attach_text(QUADS, _COLUMNS, longest_row)


def stage_store(runner: Runner, store: ox.Store, count: int) -> None:
    runner.path(QUADS).mkdir()
    with open(runner.path(QUADS) / "part.tsv", "wb") as file:
        sink = _DumpSink(file, lambda done: runner.job.report("Reading", done, count))
        try:
            store.dump(cast("IO[bytes]", sink), ox.RdfFormat.N_QUADS)
        finally:
            del store  # A traceback would keep it open, and its folder locked.
        sink.flush()
    attach_quads(runner, sink.longest)


def stage_written(runner: Runner, path: Path) -> None:
    """N-Quads that Oxigraph wrote, read as leniently as when they are inserted."""
    runner.path(QUADS).mkdir()
    longest, size = 0, path.stat().st_size
    with path.open("rb") as source, open(runner.path(QUADS) / "part.tsv", "wb") as target:
        for block in whole_lines(chunks_of(source)):
            runner.job.report("Reading", source.tell(), size)
            rows, others = tabulate_plain(block, True)
            rows += _as_stored(ox.parse(others, ox.RdfFormat.N_QUADS, lenient=True))
            target.write(rows)
            longest = max(longest, len(rows))
    attach_quads(runner, longest)


class _DumpSink:
    """A file for Oxigraph to write N-Quads to."""

    def __init__(self, target: IO[bytes], report: Callable[[int], None]) -> None:
        self.longest = 0
        self._target = target
        self._report = report
        self._pending = bytearray()
        self._count = 0

    def write(self, data: bytes) -> int:
        self._pending += data
        if len(self._pending) >= CHUNK_BYTES and b"\n" in data:
            self.flush()
        return len(data)

    def flush(self) -> None:
        end = self._pending.rfind(b"\n") + 1
        rows = tabulate_stored(bytes(self._pending[:end]))
        del self._pending[:end]
        self._target.write(rows)
        self.longest = max(self.longest, len(rows))
        self._count += rows.count(b"\n")
        self._report(self._count)


class _Stopped(Exception):
    pass


def _stage_in_threads(
    runner: Runner, tasks: Sequence[tuple[Piece, Path]], total: int
) -> list[int | LoadError]:
    stop = threading.Event()
    done = [0] * len(tasks)

    def stage(number: int) -> int:
        def advance(amount: int, _: object = None) -> None:
            if stop.is_set():
                raise _Stopped
            done[number] = amount

        piece, target = tasks[number]
        with open(target, "wb") as file:
            return _stage(piece, file, Tally(advance))

    def stage_all() -> list[int | LoadError]:
        with ThreadPoolExecutor(runner.threads) as pool:
            try:
                return list(pool.map(stage, range(len(tasks))))
            finally:
                stop.set()

    return runner.job.watch(
        stage_all, stop.set, lambda: runner.job.report("Reading", sum(done), total)
    )


def _stage_remotely(task: tuple[Piece, Path]) -> int | LoadError:
    """Bad input is returned, for Spark would try a raising task again and bury the message."""
    piece, target = task
    try:
        with replacing(target) as file:
            return _stage(piece, file, Tally())
    except LoadError as error:
        return error


def _stage(piece: Piece, target: IO[bytes], tally: Tally) -> int:
    """Write a piece's rows. Returns a length that none of them exceeds."""
    longest = 0
    with closing(_documents(piece.path, tally if piece.start is None else Tally())) as documents:
        for document in documents:
            with _text_of(piece, document, tally) as (start, chunks):
                for block in whole_lines(_with_short_lines(chunks, document)):
                    try:
                        rows = tabulate(block, document, piece.predicates)
                    except (SyntaxError, MemoryError, UnicodeDecodeError):
                        raise _located(piece, document, start, block) from None
                    target.write(rows)
                    longest = max(longest, len(rows))
                    start += len(block)
    return longest


def tabulate(block: bytes, document: Document, predicates: Predicates) -> bytes:
    """The rows for whole lines of a document. Lines that are not kept are checked too."""
    if not block.isascii():
        block.decode()
    with_graphs = document.format == ox.RdfFormat.N_QUADS
    rows, others = tabulate_plain(block, with_graphs)
    typed, others = tabulate_plain(others, with_graphs, as_stored=False)
    if predicates is not None:
        rows, typed = _with_predicates(rows, predicates), _with_predicates(typed, predicates)
    rows += _with_stored_literals(typed)
    if not others.strip():
        return rows
    check_triple_terms(others, document.name)
    quads: Iterator[ox.Quad] = ox.parse(others, document.format)
    if predicates is not None:
        quads = (quad for quad in quads if str(quad.predicate) in predicates)
    return rows + _as_stored(quads)


def _with_predicates(rows: bytes, predicates: frozenset[str]) -> bytes:
    kept = {predicate.encode() for predicate in predicates}
    lines = rows.splitlines(keepends=True)
    return b"".join([line for line in lines if line.split(b"\t", 2)[1] in kept])


def _with_stored_literals(rows: bytes) -> bytes:
    cells = rows.split(b"\t")  # A graph and the next subject stay together.
    places = range(2, len(cells), 3)
    doubtful = {at: cells[at] for at in places if not CANONICAL.fullmatch(cells[at])}
    for at, text in stored_texts(doubtful) if doubtful else ():
        cells[at] = text
    return b"\t".join(cells)


def _as_stored(quads: Iterator[ox.Quad]) -> bytes:
    store = ox.Store()
    store.extend(quads)  # `load` would rename the blank nodes.
    return tabulate_stored(cast("bytes", store.dump(format=ox.RdfFormat.N_QUADS)))


def _located(piece: Piece, faulty: Document, start: int, block: bytes) -> LoadError:
    """The error for a block that begins at byte `start`. Lines are counted only now."""
    position = Position()
    with closing(_documents(piece.path, Tally())) as documents:
        document = next(each for each in documents if each.name == faulty.name)
        for before in whole_lines(document.chunks):
            position.advance(before[:start])
            start -= len(before)
            if start <= 0:
                break
    return bad_line(faulty, block, position.line)


def bad_line(faulty: Document, block: bytes, first_line: int) -> LoadError:
    """The error for a block that `tabulate` refused."""
    for number, line in enumerate(block.splitlines(), first_line):
        try:
            list(ox.parse(line, faulty.format))
        except (SyntaxError, MemoryError) as error:
            problem = replace(faulty.problem(error), line=number)
            note = " Dumps must be N-Triples or N-Quads." if faulty.advice() else ""
            return LoadError(f"{problem}{note}")
    return load_error(faulty.name, "The text from here on is not UTF-8.", first_line)


def line_format(file_name: str) -> ox.RdfFormat:
    claimed = claimed_format(file_name)
    return claimed if claimed in LINE_FORMATS else ox.RdfFormat.N_QUADS


def _files(dumps: Sequence[str | Path]) -> Generator[tuple[Path, bool], None, None]:
    """Each file that holds RDF, and whether it is UTF-8 text as it stands."""
    tally = Tally()
    for packed in open_inputs(dumps, False, tally):
        if packed.path is None:
            raise load_error(packed.name, "A dump must be a regular file.")
        documents = (_document(plain, tally) for plain in unpack(packed, tally))
        if first := next(filter(None, documents), None):
            yield packed.path.absolute(), first.path is not None


def _documents(path: Path, tally: Tally) -> Generator[Document, None, None]:
    for packed in open_inputs([path], False, tally):
        for plain in unpack(packed, tally):
            if document := _document(plain, tally):
                yield document


def _document(plain: Input, tally: Tally) -> Document | None:
    return read_document(plain, Options(line_format(plain.file_name), None, None, False), tally)


@contextmanager
def _text_of(piece: Piece, document: Document, tally: Tally) -> Iterator[tuple[int, Chunks]]:
    """Where in the document a piece begins, and its text."""
    if piece.start is None:
        yield 0, document.chunks
        return
    with open(piece.path, "rb") as file:
        start, end = (_line_start(file, at) for at in (piece.start, piece.start + piece.size))
        file.seek(start)

        def chunks() -> Chunks:
            while chunk := file.read(min(CHUNK_BYTES, end - file.tell())):
                tally.advance(len(chunk))
                yield chunk

        yield start, chunks()


def _line_start(file: IO[bytes], at: int) -> int:
    """The first place from `at` on that follows a line feed, or else the end."""
    if at == 0:
        return 0
    file.seek(at - 1)
    for chunk in chunks_of(file):
        if b"\n" in chunk:
            return file.tell() - len(chunk) + chunk.index(b"\n") + 1
    return file.tell()


def _with_short_lines(chunks: Chunks, document: Document) -> Chunks:
    unbroken = 0
    for chunk in chunks:
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        if unbroken > _MAX_LINE_BYTES:
            raise load_error(document.name, f"A line is longer than {_MAX_LINE_BYTES >> 20} MB.")
        yield chunk
