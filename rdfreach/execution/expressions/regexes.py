"""REGEX and REPLACE, for the patterns that mean the same in Python as in Oxigraph.

Python's matcher backtracks and cannot be interrupted, so it gets only patterns and strings on
which it is sure to be quick. Oxigraph's takes linear time.
"""

import re
from functools import lru_cache, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rdfreach.execution.expressions.overloads import Overload
from rdfreach.execution.expressions.vector import UNDECIDED, Vector, computed, unless
from rdfreach.graph import kinds as k
from rdfreach.graph import values as v
from rdfreach.graph.adjacency import Bools, Ints

_TOKEN = re.compile(
    r"(?P<atom>[^\\.\[\](){}|^$*+?]|\\[\\.\[\](){}|^$*+?\-nrt]|\."
    r"|\[\^?(?:[A-Za-z0-9]-[A-Za-z0-9]|[^\\\[\]^&~|\-]|\\[.\[\]\-])+\]|(?P<class>\\[dDwW]))"
    r"(?P<repeat>[*+?]|\{\d{1,2}(?:,\d{0,2})?\})?(?![*+?{])"
    r"|(?P<other>\((?!\?)|[)|^$](?![*+?{]))"
)
# How many steps of backtracking one string may cost at worst.
_MOST_STEPS = 1 << 16


class _Regex(NamedTuple):
    """It is right for strings of up to `longest` characters, and perhaps only for ASCII."""

    compiled: re.Pattern[str]
    longest: int
    needs_ascii: bool
    # What every match holds, in lower case if case is ignored; and whether that is all it takes.
    required: str
    is_literal: bool

    def is_doubtful(self, strings: list[str]) -> Bools | None:
        doubtful = None
        if max(map(len, strings)) > self.longest:
            doubtful = np.fromiter(map(len, strings), np.int64, len(strings)) > self.longest
        if self.needs_ascii and not "".join(strings).isascii():
            others = ~np.fromiter(map(self._is_plain, strings), np.bool_, len(strings))
            doubtful = others if doubtful is None else doubtful | others
        return doubtful

    def _is_plain(self, text: str) -> bool:
        # Only these letters fold to ASCII ones, and only classes such as \w go by Unicode's tables.
        if "\\" in self.compiled.pattern.replace("\\Z", ""):
            return text.isascii()
        return text.isascii() or not any(letter in text for letter in "\u0130\u0131\u017f\u212a")


@lru_cache(maxsize=256)
def _translated(pattern: str, flags: str) -> _Regex | None:
    tokens = list(_TOKEN.finditer(pattern)) if len(pattern) < 200 else []
    if flags.strip("is") or not pattern or "".join(token[0] for token in tokens) != pattern:
        return None
    if "i" in flags and not pattern.isascii():
        return None
    repeats = [token["repeat"] for token in tokens if token["repeat"]]
    long = sum(repeat in "*+" or "," in repeat for repeat in repeats)
    choices = 2 ** repeats.count("?") * (1 + pattern.count("|")) ** max(1, pattern.count("("))
    longest = int((_MOST_STEPS / choices) ** (1 / (1 + long))) if long else 1 << 30
    if choices > 256:
        return None
    try:
        source = "".join("\\Z" if token[0] == "$" else token[0] for token in tokens)
        compiled = re.compile(source, re.I * ("i" in flags) | re.S * ("s" in flags))
    except re.error:
        return None
    needs_ascii = "i" in flags or any(token["class"] for token in tokens)
    required = "" if "|" in pattern else _longest_literal(tokens)
    is_literal = required == pattern and not flags
    required = required.lower() if "i" in flags else required
    return _Regex(compiled, longest, needs_ascii, required, is_literal)


def _longest_literal(tokens: list[re.Match[str]]) -> str:
    """The longest run of plain characters that are not repeated. No group is."""
    runs = groupby(tokens, lambda token: token["atom"] == token[0] != "." and len(token[0]) == 1)
    texts = ("".join(token[0] for token in run) for is_plain, run in runs if is_plain)
    return max(texts, key=len, default="")


def _candidates(regex: _Regex, text: Vector) -> Ints | None:
    """The rows that may match, by their bytes alone; None for all."""
    if not regex.required or text.spans is None:
        return None
    packed, required = text.spans.packed(), regex.required.encode()
    if not regex.compiled.flags & re.I:
        return np.flatnonzero(packed.find(required) >= 0)
    lower = packed._replace(buffer=np.frombuffer(packed.buffer.tobytes().lower(), np.uint8))
    return np.flatnonzero((lower.find(required) >= 0) | (packed.tally(packed.buffer > 0xBF) > 0))


def _regex_of(pattern: Vector, flags: Vector | None) -> _Regex | None:
    if pattern.size > 1 or (flags is not None and flags.size > 1):
        return None
    return _translated(pattern.strings[0], "" if flags is None else flags.strings[0])


def _undecided(text: Vector) -> Vector:
    return computed(text, UNDECIDED, integers=np.zeros(1, np.int64))


def _safe(regex: _Regex, text: Vector) -> tuple[list[str], Bools | None]:
    """The strings, with those that the regex may not be given left empty, and which they are."""
    strings = text.strings.tolist()
    if (doubtful := regex.is_doubtful(strings)) is not None:
        strings = np.where(doubtful, "", text.strings).tolist()
    return strings, doubtful


def _matches(text: Vector, pattern: Vector, flags: Vector | None = None) -> Vector:
    if (regex := _regex_of(pattern, flags)) is None:
        return _undecided(text)
    if (rows := _candidates(regex, text)) is None:
        found, doubtful = _searched(regex, text)
        return computed(text, unless(k.BOOLEAN, doubtful), integers=found)
    found, doubtful = np.zeros((2, text.size), np.bool_)
    if regex.is_literal:
        found[rows] = True
    elif len(rows):
        found[rows], some = _searched(regex, text.take(rows))
        doubtful[rows] = False if some is None else some
    return computed(text, unless(k.BOOLEAN, doubtful), integers=found)


def _searched(regex: _Regex, text: Vector) -> tuple[Bools, Bools | None]:
    strings, doubtful = _safe(regex, text)
    source = regex.compiled.pattern
    is_anchored = source[0] == "^" and "|" not in source
    matches = map(regex.compiled.match if is_anchored else regex.compiled.search, strings)
    return np.frombuffer(bytes(map(bool, matches)), np.bool_), doubtful


def _replaced(text: Vector, pattern: Vector, new: Vector, flags: Vector | None = None) -> Vector:
    regex = _regex_of(pattern, flags)
    if regex is None or new.size > 1 or regex.compiled.search(""):
        return _undecided(text)
    # Rust reads the letters after `$1` as part of a name.
    template = re.sub(r"\$([1-9])(?![0-9A-Za-z_])", r"\\g<\1>", new.strings[0])
    groups = [int(number) for number in re.findall(r"\\g<(\d)>", template)]
    if "\\" in new.strings[0] or "$" in template or max(groups, default=0) > regex.compiled.groups:
        return _undecided(text)
    strings, doubtful = _safe(regex, text)
    results = v.objects(list(map(partial(regex.compiled.sub, template), strings)))
    return computed(text, unless(text.kinds, doubtful), strings=results, tags=text.tags)


REGEX_FUNCTIONS = {
    "REGEX": [Overload((k.TEXT, k.STRING), _matches)],
    "REPLACE": [Overload((k.TEXT, k.STRING), _replaced)],
}
