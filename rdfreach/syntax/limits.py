"""Limits on the size and shape of a query, checked before any parser sees it.

Oxigraph recurses over what it parses, and a stack overflow there ends the process. The limits leave
about a third of an 8 MB stack, the usual size on Linux and macOS, unused. A thread with less hands
the texts that might not fit to one with more.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeVar

from rdfreach.errors import LimitError, QuerySyntaxError
from rdfreach.stacks import USUAL_BYTES, has_small_stack, on_large_stack, stack_bytes
from rdfreach.syntax.lexer import IRI_FORBIDDEN, MAX_PREFIX, TOKEN, Refusal, unescape

T = TypeVar("T")

# Characters in a query, update, pattern or path.
MAX_TEXT = 64 * 2**20

# Brackets of any kind inside each other.
MAX_NESTING = 50

# Levels of the parsed tree. A nested OPTIONAL or subquery takes two, FILTER EXISTS three, and each
# change of operator in `a + b - c + …` one. At six Python frames a level there is room to spare.
MAX_TREE_DEPTH = 120

# Links in the longest chain that Oxigraph builds. An operator, a UNION branch or an alternative in
# a path is one link; a triple pattern, a step of a path, a group, FILTER, BIND or AS is three.
# VALUES, IN lists, templates and the data of an update count for nothing.
MAX_CHAIN = 3_000

# Tokens that Oxigraph reads again. It may read the inside of REGEX, SUBSTR, REPLACE, GROUP_CONCAT,
# a function named by an IRI, `!(…)` and `{| … |}` twice, so each level of these doubles the work;
# and it copies what stands before IN for every member of the list. This allows about 19 levels.
MAX_REREADING = 2**23

# The n and m of `p{n,m}`.
MAX_REPEAT = 10_000

_PATTERN = 3  # links
_READ_TWICE = ("REGEX", "SUBSTR", "REPLACE", "GROUP_CONCAT")
_BEFORE_DATA = ("DATA", "INSERT", "DELETE", "CONSTRUCT")
_OPENERS = frozenset({"(", "[", "{", "{|", "<<", "<<("})
_CLOSERS = frozenset({")", "]", "}", "|}", ">>", ")>>"})
_OPERATORS = frozenset({"||", "&&", "+", "-", "*", "/"})
_PATTERN_MARKS = {",": 2, ";": 1, "/": 2, "~": _PATTERN}

_SURROGATE = re.compile("[\ud800-\udfff]")
_PLAIN_DATA = re.compile(
    rf"""(?:[^][(){{}}<>"'\\#|]++|\\.|<[^{IRI_FORBIDDEN}]*+>|#[^\r\n]*+"""
    r"""|"(?!"")(?:[^"\\\r\n]++|\\.)*+"|\((?:[^][(){}<>"'\\#]++|<[\w:/.#%-]*+>)*+\)(?!>))*+"""
)
_SURELY_IRI = re.compile(r"<(?:[a-z]+://.*|[^('#]{0,200})>")


def check_text(text: str) -> None:
    """Raise `LimitError` if the text is past a limit. Linear in its length."""
    if len(text) > MAX_TEXT:
        raise LimitError(f"The text has {len(text):,} characters; the limit is {MAX_TEXT:,}.")
    if not text.isascii() and (found := _SURROGATE.search(text)):
        shown = _SURROGATE.sub("\ufffd", text)
        raise QuerySyntaxError.at("this is not a Unicode character", shown, found.start())
    # No character adds more than three links, and so few brackets and commas multiply too little.
    if len(text) * _PATTERN <= MAX_CHAIN:
        count = text.count
        if count("(") + count("{") + count("[") + count("<<") <= 7 and count(",") <= 30:
            return
    _Scan(text).run()


def has_surrogate(text: str) -> bool:
    return not text.isascii() and _SURROGATE.search(text) is not None


def fits_stack(text: str) -> bool:
    """Whether Oxigraph can safely run a text within the limits in this thread."""
    if not has_small_stack():
        return True
    try:
        (scan := _Scan(text)).run()
    except (LimitError, QuerySyntaxError):  # as text that we wrote may be
        return False
    share = scan.most_links / MAX_CHAIN + scan.most_brackets / MAX_NESTING
    return share * USUAL_BYTES <= stack_bytes() / 2


def with_stack_for(text: str, work: Callable[[], T]) -> T:
    """Run `work`, which gives `text` to Oxigraph and returns none of its iterators."""
    return work() if fits_stack(text) else on_large_stack(work)


def check_tree_depth(depth: int) -> None:
    if depth > MAX_TREE_DEPTH:
        raise LimitError(
            f"The query's patterns and operators are nested {depth:,} levels deep; "
            f"the limit is {MAX_TREE_DEPTH}."
        )


class _Inside(Enum):
    QUERY = auto()  # outside the WHERE of a query, subquery or update
    PATTERN = auto()
    LIST = auto()  # a collection or a part of a path
    EXPRESSION = auto()
    EITHER = auto()  # after `filter:f`, which is also FILTER `:f`
    DATA = auto()


@dataclass(slots=True)
class _Bracket:
    inside: _Inside
    readings: int = 1  # how often Oxigraph may read the inside
    union_branch: bool = False
    copied: int = 0  # in an IN list, the tokens before IN
    links: int = 0
    longest: int = 0  # of the chains that have ended, such as earlier arguments
    last_child: int = 0  # its links
    operand_start: int = 0  # the work done when the present operand began
    next_round: _Inside = _Inside.LIST  # what a `(` here would open
    values_follow: bool = False
    negated: bool = False


class _Scan:
    """One pass, with just enough grammar to tell `<` from an IRI and data from patterns."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._open = [_Bracket(_Inside.QUERY)]
        self._start = 0
        self._work = 0
        self._rereading = 0
        self.most_links = self.most_brackets = 0

    def run(self) -> None:
        text, end = self._text, 0
        previous = ""  # a word in upper case, a mark, or the kind of any other token
        operand = False
        here = self._open[-1]
        while end < len(text):
            inside = here.inside
            found: Any
            if inside is _Inside.DATA:
                found = _PLAIN_DATA.match(text, end)
                self._read((found.end() - end) * (here.readings > 1))
                end = found.end()
            found = TOKEN.match(text, end)
            kind = found.lastgroup
            token = found[kind]
            self._start, end = found.span(kind)
            if operand and token[:1] == "<" and self._compares(token):
                kind, token, end = "mark", "<", self._start + 1
            self._work += here.readings
            if here.readings > 1:
                self._read(1)
            if kind == "mark":
                if token in _OPENERS:
                    here = self._enter(token, previous, operand)
                elif token in _CLOSERS:
                    here = self._leave()
                else:
                    self._mark(token, operand)
                previous, operand = token, token in _CLOSERS
            elif kind == "word":
                previous = self._word(token.upper(), previous, operand)
                operand = previous.endswith(("TRUE", "FALSE"))
            elif kind == "other":  # The end, or a character at which every parser stops.
                return
            elif kind == "overlong":
                raise self._refusal(f"has a word or prefix of over {MAX_PREFIX:,} characters")
            else:
                if inside is not _Inside.EXPRESSION or kind == "STRING":
                    self._term(kind, token, previous, operand)
                previous = "declared" if previous == "PREFIX" else kind.lower()
                operand = True
            if here.links > self.most_links:
                self.most_links = here.links
            if here.links > MAX_CHAIN:
                raise self._refusal(
                    f"chains too many patterns or operators; the limit is {MAX_CHAIN:,} operators "
                    f"or {MAX_CHAIN // _PATTERN:,} triple patterns. VALUES and IN take long lists"
                )

    def _refusal(self, problem: str) -> LimitError:
        line = self._text.count("\n", 0, self._start) + 1
        return LimitError(f"At line {line}, the query {problem}.")

    def _read(self, tokens: int, times: int | None = None) -> None:
        self._rereading += tokens * (times or self._open[-1].readings - 1)
        if self._rereading > MAX_REREADING:
            raise self._refusal(
                "nests REGEX, SUBSTR, REPLACE, IN, `!`, custom functions or annotations so deeply "
                "that Oxigraph would take too long to read it. Name inner results with BIND"
            )

    def _compares(self, token: str) -> bool:
        inside = self._open[-1].inside
        if inside is _Inside.EITHER and len(token) > 1 and not _SURELY_IRI.fullmatch(token):
            raise self._refusal(
                "has a `<` that may or may not start an IRI. Put a space after FILTER"
            )
        return inside is _Inside.EXPRESSION

    def _word(self, word: str, previous: str, operand: bool) -> str:
        here = self._open[-1]
        if word.startswith("SELECT") and previous == "{" and here.inside is _Inside.PATTERN:
            here.inside = _Inside.QUERY
        elif "FILTER" in word or word.endswith("BIND"):
            here.next_round = _Inside.EXPRESSION
        elif here.inside in (_Inside.LIST, _Inside.PATTERN, _Inside.EITHER):
            # `truetrue` is two terms.
            for _ in range((word == "A") + word.count("TRUE") + word.count("FALSE")):
                self._term("word", word, previous, operand)
                operand = True
        here.values_follow = word.endswith("VALUES") and previous != "THROUGH"
        return word

    def _term(self, kind: str, token: str, previous: str, operand: bool) -> None:
        here = self._open[-1]
        if kind == "STRING" and "\\" in token and token[:3] in ('"""', "'''"):
            try:  # Oxigraph would go on to read a bad long string as `""` and code.
                unescape(token, self._start)
            except Refusal as refusal:
                raise QuerySyntaxError.at(str(refusal), self._text, refusal.position or 0) from None
        if here.inside is _Inside.PATTERN:
            here.links += 1
            unsure = kind == "PNAME" and here.next_round is _Inside.LIST
            if unsure and (token.count(".") > 1 or "FILTER" in token.partition(":")[0].upper()):
                here.next_round = _Inside.EITHER
        elif here.inside is _Inside.LIST or here.inside is _Inside.EITHER:
            here.links += 2 * _PATTERN if operand else 1
        elif here.inside is _Inside.QUERY and kind in ("IRIREF", "PNAME"):
            described = previous in ("iriref", "pname", "var")
            here.links += _PATTERN * described

    def _mark(self, mark: str, operand: bool) -> None:
        here = self._open[-1]
        if here.inside is _Inside.EXPRESSION or here.inside is _Inside.EITHER:
            here.negated = mark == "!"
            here.links += mark == "!" or (operand and mark in _OPERATORS)
            if mark in (",", "&&", "||"):
                here.operand_start = self._work
            if mark == ",":
                here.longest, here.links = max(here.longest, here.links), 0
                self._work += here.copied
                self._read(here.copied, 1)
        elif here.inside is _Inside.QUERY:
            if mark == ";":
                here.links = 0
        elif here.inside is not _Inside.DATA:
            here.links += _PATTERN_MARKS.get(mark, 0)

    def _enter(self, mark: str, previous: str, operand: bool) -> _Bracket:
        outer = self._open[-1]
        self.most_brackets = max(self.most_brackets, len(self._open))
        if len(self._open) > MAX_NESTING:
            raise self._refusal(f"nests brackets too deeply; the limit is {MAX_NESTING} levels")
        inner = _Bracket(self._opened_by(mark, previous), outer.readings, operand_start=self._work)
        inner.union_branch = previous == "UNION"
        called = inner.inside in (_Inside.EXPRESSION, _Inside.EITHER) and (
            previous in ("iriref", "pname") or previous.endswith(_READ_TWICE)
        )
        inner.readings <<= outer.negated + (called or mark == "{|")
        if outer.inside in (_Inside.EXPRESSION, _Inside.EITHER):
            inner.copied = (self._work - outer.operand_start) * previous.endswith("IN")
        elif outer.inside is _Inside.LIST:
            outer.links += 2 * _PATTERN * operand
        elif outer.inside is not _Inside.DATA:
            outer.links += 1 if inner.union_branch else _PATTERN
        outer.negated = False
        if mark in ("(", "{"):
            outer.next_round = _Inside.LIST
        self._open.append(inner)
        return inner

    def _opened_by(self, mark: str, previous: str) -> _Inside:
        outer = self._open[-1]
        if outer.inside is _Inside.DATA:
            return _Inside.DATA
        if mark == "{":
            data = outer.values_follow or previous.endswith(_BEFORE_DATA)
            outer.values_follow = False
            return _Inside.DATA if data else _Inside.PATTERN
        if mark != "(":
            return _Inside.PATTERN
        if outer.inside is _Inside.PATTERN:
            return outer.next_round
        return _Inside.EXPRESSION if outer.inside is _Inside.QUERY else outer.inside

    def _leave(self) -> _Bracket:
        if len(self._open) > 1:
            inner = self._open.pop()
            outer = self._open[-1]
            links = max(inner.links, inner.longest)
            # The branches of a UNION stand side by side; everything else may end up in one chain.
            beside = outer.last_child if inner.union_branch else 0
            outer.last_child = max(links, beside)
            outer.links += outer.last_child - beside
        return self._open[-1]
