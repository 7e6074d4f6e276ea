"""Runs the LALR tables over a text, calling a builder for each token and rule.

Tokens are cut greedily. One that the grammar cannot take is cut again, shorter, which is how
`SELECTDISTINCT` and `?a<?b&&?c>?d` come to be read as Oxigraph, which has no lexer, reads them.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

from rdfreach.syntax.build_requests import Builder
from rdfreach.syntax.build_triples import KEYWORD_TERMS
from rdfreach.syntax.functions import ARITY
from rdfreach.syntax.lexer import TOKEN, VIEW_NAME, Refusal
from rdfreach.syntax.messages import unexpected, unknown_prefix
from rdfreach.syntax.tables import END, load_tables

# Our own keywords must stand apart, so that a mistyped `path:x` is not read as `PATH :x`.
_OWN_KEYWORDS = frozenset(
    {"PATH", "CONNECT", "VIA", "EACH", "AVOID", "WITHIN", "LENGTH", "EDGES", "SHORTEST", "TOP"}
    | {"ID", "THROUGH", "OPTIMAL", "VIEW", "PATHS", "EDGE", "CHEAPEST", "COST", "ORDERED"}
    | {"STRICTLY", "EARLIEST", "LONGEST", "ACYCLIC", "SIMPLE", "TRAIL"}
)
# The same text is another token elsewhere, so these values are not remembered.
_CUT_BY_CONTEXT = ("NAMESPACE", "VIEW_NAME")
_LONGEST_KEYWORD = max(map(len, ARITY))

_tables = cache(load_tables)


class _Refused(NamedTuple):
    """A token as it was first cut, and the states that could not take it."""

    token: str
    start: int
    shape: str
    states: list[dict[str, int]]


class Driver:
    """Holds nothing of any one parse, so threads share it."""

    def __init__(self, builder: type[Builder]) -> None:
        tables = _tables()
        self._rows = tables.rows
        self._entries = tables.entries
        # Reversed, so that a negative move is its rule's index.
        self._rules = [
            (symbol, size, method and getattr(builder, method))
            for symbol, size, method in reversed(tables.rules)
        ]
        self._kinds = {text: text for text in tables.fixed} | dict.fromkeys(ARITY, "FUNCTION")
        self._kinds[""] = END
        self._constants = {
            kind: KEYWORD_TERMS.get(kind, kind) for kind in tables.valued if kind in tables.fixed
        }
        self._readers: dict[str, Callable[[Builder, str], Any]] = {
            kind: getattr(builder, kind) for kind in tables.valued if kind not in tables.fixed
        }

    def run(self, entry: str, builder: Builder, tokens: re.Pattern[str] = TOKEN) -> Any:
        """The value of rule `entry` for the builder's text. Raises `Refusal`."""
        rows, rules, kinds = self._rows, self._rules, self._kinds
        readers, constants = self._readers, self._constants
        text, known = builder.text, builder.known
        scan: Callable[[str, int], Any] = tokens.match
        first, last = self._entries[entry]
        row, final = rows[first], rows[last]
        # For each symbol: the state after it, its first value's index and its place in the text.
        stack = [(row, 0, 0)]
        values: list[Any] = []
        end = 0
        split: _Refused | None = None
        while True:
            found = scan(text, end)
            kind = found.lastgroup
            token = found[kind]
            start, end = found.span(kind)
            if kind == "mark":
                kind = token
            elif kind == "PNAME":
                if token not in known and builder.namespace(token.partition(":")[0]) is None:
                    kind = "undeclared"
            elif kind == "word" or kind == "other":
                kind = kinds.get(token) or (token.isascii() and kinds.get(token.upper()))
            while True:
                move = row.get(kind)
                if move is None:
                    if "NAMESPACE" in row and found.lastgroup == "PNAME":
                        kind, token = "NAMESPACE", token[: token.index(":") + 1]
                    elif "VIEW_NAME" in row and (name := VIEW_NAME.match(text, start)):
                        kind, token = "VIEW_NAME", name[0]
                    else:
                        kind, token, split = self._cut_again(builder, stack, found, split)
                    end = start + len(token)
                    continue
                if move >= 0:
                    break
                symbol, size, method = rules[move]
                if size == 1:
                    _, mark, begin = stack.pop()
                elif size:
                    _, mark, begin = stack[-size]
                    del stack[-size:]
                else:
                    mark, begin = len(values), start
                if method:
                    builder.start = begin
                    values[mark:] = (method(builder, *values[mark:]),)
                row = rows[stack[-1][0][symbol]]
                stack.append((row, mark, begin))
                if row is final and kind == END:
                    return values[0]
            row = rows[move]
            stack.append((row, len(values), start))
            if kind in readers:
                value = known.get(token)
                if value is None or kind in _CUT_BY_CONTEXT:
                    builder.start = start
                    value = readers[kind](builder, token)
                    if kind not in _CUT_BY_CONTEXT:
                        known[token] = value
                values.append(value)
            elif kind in constants:
                values.append(constants[kind])

    def _cut_again(
        self,
        builder: Builder,
        stack: list[tuple[dict[str, int], int, int]],
        found: re.Match[str],
        split: _Refused | None,
    ) -> tuple[str, str, _Refused]:
        """The longest start of a refused token that the grammar takes."""
        shape = found.lastgroup or ""
        token, start = found[shape], found.start(shape)
        states = [row for row, _, _ in stack]
        if split is None or start >= split.start + len(split.token):
            split = _Refused(token, start, shape, states)
        for kind, head in self._heads(token):
            if self._takes(states, kind):
                return kind, head, split
        # If a word was split in vain, the whole word is what the user got wrong.
        token, start, shape, states = split
        expected = {kind for kind in self._terminals(states[-1]) if self._takes(states, kind)}
        prefix = token.partition(":")[0]
        if shape == "PNAME" and "PNAME" in expected and builder.namespace(prefix) is None:
            raise Refusal(unknown_prefix(prefix, [*builder.declared, *builder.given]), start)
        raise Refusal(unexpected(builder.text, start, token, expected), start)

    def _heads(self, token: str) -> Iterator[tuple[str, str]]:
        for length in range(min(len(token) - 1, _LONGEST_KEYWORD), 0, -1):
            head = token[:length]
            kind = self._kinds.get(head) or self._kinds.get(head.upper())
            if kind and head.isascii() and kind not in _OWN_KEYWORDS:
                yield kind, head

    def _terminals(self, row: dict[str, int]) -> list[str]:
        return [kind for kind in row if kind in self._kinds or kind in self._readers or kind == END]

    def _takes(self, states: list[dict[str, int]], kind: str) -> bool:
        """Whether this token can come next. A row alone may promise more than is so."""
        states = states.copy()
        while (move := states[-1].get(kind)) is not None:
            if move >= 0:
                return True
            symbol, size, _ = self._rules[move]
            del states[len(states) - size :]
            if kind == END and symbol in self._entries:
                return True
            states.append(self._rows[states[-1][symbol]])
        return False
