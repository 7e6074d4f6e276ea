"""The LALR tables of the grammar: compiled by lark once, then read from the user's cache."""

import contextlib
import json
import os
import sys
import zlib
from collections import deque
from pathlib import Path
from typing import Any, NamedTuple

from rdfreach.resources import shipped_file

END = "$END"
_ENTRY_POINTS = ("query", "update", "lone_pattern", "lone_path", "lone_term")
_FORMAT = 1


class Tables(NamedTuple):
    """A fixed token is named by its text, in upper case if case is ignored.

    `rows[state][symbol]` is the next state, or `~n` to reduce by `rules[n]`.
    """

    rows: list[dict[str, int]]
    rules: list[tuple[str, int, str | None]]  # symbol made, number of parts, builder method
    entries: dict[str, tuple[int, int]]  # first and last state
    fixed: list[str]
    valued: list[str]


def load_tables() -> Tables:
    grammar = shipped_file("grammar", "sparql.lark").read_bytes()
    try:
        cached = _cache_folder() / f"grammar-{_FORMAT}-{len(grammar)}-{zlib.crc32(grammar):08x}"
    except RuntimeError:  # no home folder
        return compile_tables(grammar.decode())
    # zlib's checksum exposes a damaged file, and JSON runs no code.
    with contextlib.suppress(OSError, zlib.error, ValueError, TypeError):
        return Tables(*json.loads(zlib.decompress(cached.read_bytes())))
    tables = compile_tables(grammar.decode())
    _save(tables, cached)
    return tables


def compile_tables(grammar: str) -> Tables:
    from lark import Lark

    lark = Lark(grammar, parser="lalr", lexer="basic", start=list(_ENTRY_POINTS))
    states, entries = _explore(lark)
    fixed = {
        token.name: token.pattern.value.upper() if token.pattern.flags else token.pattern.value
        for token in lark.terminals
    }
    actions = (action for state in states for action in state.values())
    rules = list(dict.fromkeys(action for action in actions if not isinstance(action, int)))
    numbers = {rule: number for number, rule in enumerate(rules)}
    rows = [
        {
            fixed.get(symbol, str(symbol)): action if isinstance(action, int) else ~numbers[action]
            for symbol, action in state.items()
        }
        for state in states
    ]
    valued = {
        fixed.get(part.name, str(part.name))
        for rule in rules
        for part in rule.expansion
        if not getattr(part, "filter_out", True)
    }
    return Tables(
        rows,
        [(str(rule.origin.name), len(rule.expansion), rule.alias) for rule in rules],
        entries,
        sorted(fixed.values()),
        sorted(valued),
    )


def _explore(lark: Any) -> tuple[list[dict[str, Any]], dict[str, tuple[int, int]]]:
    """Each state's actions (a state or a rule), and each entry point's first and last state.

    lark keeps its table private, so this feeds every symbol to its interactive parser.
    """
    from lark import Token

    states: list[dict[str, Any]] = []
    numbers: dict[int, int] = {}  # from lark's numbers to ours
    entries = {}
    for entry in _ENTRY_POINTS:
        first = len(states)
        states.append({})
        pending = deque([(first, lark.parse_interactive("", start=entry))])
        while pending:
            state, parser = pending.popleft()
            for symbol, (_, target) in parser.choices().items():
                if isinstance(target, int) and target not in numbers:
                    numbers[target] = len(states)
                    states.append({})
                    if (state, symbol) != (first, entry):  # nothing follows the last state
                        successor = parser.copy(deepcopy_values=False)
                        successor.feed_token(Token(symbol, ""))
                        pending.append((numbers[target], successor))
                states[state][symbol] = numbers[target] if isinstance(target, int) else target
        entries[entry] = first, states[first][entry]
    return states, entries


def _cache_folder() -> Path:
    chosen = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME", "")
    if os.path.isabs(chosen):
        return Path(chosen) / "rdfreach"
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "rdfreach"


def _save(tables: Tables, target: Path) -> None:
    draft = target.with_suffix(f".{os.urandom(8).hex()}")
    try:
        target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(zlib.compress(json.dumps(tables, separators=(",", ":")).encode()))
        draft.replace(target)
    except OSError:  # The cache only saves time.
        with contextlib.suppress(OSError):
            draft.unlink()
