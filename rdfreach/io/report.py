"""What a load tells its caller."""

from collections.abc import Callable
from dataclasses import dataclass, field

from rdfreach.errors import DataSyntaxError, LoadError
from rdfreach.printable import printable

MAX_PROBLEMS = 100
_MAX_MESSAGE = 600

Progress = Callable[[int, int | None], object]


@dataclass(frozen=True)
class Problem:
    """A fault in the input. Lines and columns count from 1, and are None where unknown."""

    file: str
    line: int | None
    column: int | None
    message: str

    def place(self) -> str:
        """The file, line and column, as far as they are known."""
        line = "" if self.line is None else f", line {self.line}"
        column = "" if self.column is None else f", column {self.column}"
        return f"{self.file}{line}{column}"

    def __str__(self) -> str:
        message = self.message
        if len(message) > _MAX_MESSAGE:
            message = f"{message[: _MAX_MESSAGE // 2]} … {message[-_MAX_MESSAGE // 2 :]}"
        # The message may quote the file, and must not steer the terminal that shows it.
        return printable(f"{self.place()}: {message}")


class NoTriples(Problem):
    """A file that is not empty gave no triples."""


def load_error(
    file: str, message: str, line: int | None = None, column: int | None = None
) -> LoadError:
    problem = Problem(file, line, column, message)
    return LoadError(str(problem)) if line is None else syntax_error(problem)


def syntax_error(problem: Problem, advice: str = "") -> DataSyntaxError:
    """The error for content that is not what its format demands."""
    error = DataSyntaxError(f"{problem}{advice}")
    if problem.line is not None:
        error.filename, error.lineno, error.offset = problem.file, problem.line, problem.column
    return error


@dataclass(frozen=True)
class LoadReport:
    r"""The outcome of a load.

    `size` is the uncompressed bytes read. `skipped` counts the statements that `lenient=` left
    out, and `problems` describes the first hundred. `ignored` names the files in a folder or
    archive that are not RDF. `views` names the built-in views that the load turned on: `owl`,
    after an ontology in a syntax other than RDF.

    `files` counts the files that were read, and `mended` the faults that `lenient=` repaired.

    >>> report = Store().load(b"<urn:a> <urn:p> <urn:b> .\nnot RDF\n", "nt", lenient=True)
    >>> report.skipped, report.problems[0].line
    (1, 2)
    """

    files: int
    size: int
    skipped: int = 0
    problems: tuple[Problem, ...] = ()
    ignored: tuple[str, ...] = ()
    views: tuple[str, ...] = ()
    mended: int = 0


@dataclass(frozen=True)
class TableReport(LoadReport):
    r"""The outcome of loading a table: a `LoadReport` whose `skipped` counts rows.

    `files`, `size`, `problems`, `ignored`, `views` and `mended` are as in any report.

    `rows` counts the rows that were loaded, and `base_iri` is what their ids were appended to.
    `types` gives the type of each column that became a property. `notes` tells what the reader
    made of the file, such as a title that it passed over.

    >>> report = Store().load_table(b"account,opened\n007,2024-03-01\n", id="account")
    >>> report.rows, report.types
    (1, {'opened': 'date'})
    """

    rows: int = 0
    base_iri: str = ""
    types: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass
class Tally:
    """The running account of one load."""

    progress: Progress | None = None
    total: int | None = None
    done: int = 0
    files: int = 0
    size: int = 0
    skipped: int = 0
    problems: list[Problem] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)
    views: set[str] = field(default_factory=set)
    mended: int = 0

    def advance(self, amount: int) -> None:
        self.done += amount
        if self.progress is not None:
            self.progress(min(self.done, self.total or self.done), self.total)

    def skip(self, problem: Problem, statements: int = 1) -> None:
        self.skipped += statements
        if len(self.problems) < MAX_PROBLEMS:
            self.problems.append(problem)

    def mend(self, problem: Problem) -> None:
        self.mended += 1
        self.skip(problem, 0)

    def reject(self, lenient: bool, file: str, line: int, message: str) -> None:
        """Skip a bad statement if the load is lenient, and else fail."""
        if not lenient:
            raise load_error(file, message, line)
        self.skip(Problem(file, line, None, message))

    def report(self) -> LoadReport:
        problems, ignored = tuple(self.problems), tuple(self.ignored)
        views = tuple(sorted(self.views))
        return LoadReport(
            self.files, self.size, self.skipped, problems, ignored, views, self.mended
        )


@dataclass(frozen=True)
class Faults:
    """Takes the faults of one document: errors, unless the load is lenient."""

    file: str
    lenient: bool
    tally: Tally
    place: Callable[[], tuple[int | None, int | None]] = lambda: (None, None)

    def skipped(self, message: str, statements: int = 1) -> None:
        self._fail_if_strict(message)
        self.noted(message, statements)

    def mended(self, message: str, repair: str) -> None:
        self._fail_if_strict(f"{message} lenient=True (--lenient) mends this.")
        self.tally.mend(Problem(self.file, *self.place(), f"{message} {repair}"))

    def noted(self, message: str, statements: int) -> None:
        """Report what the format tells readers to pass over. This is never an error."""
        self.tally.skip(Problem(self.file, *self.place(), message), statements)

    def lost(self) -> None:
        """Count a statement that goes with a fault already reported."""
        self.tally.skipped += 1

    def _fail_if_strict(self, message: str) -> None:
        if not self.lenient:
            raise syntax_error(Problem(self.file, *self.place(), message))
