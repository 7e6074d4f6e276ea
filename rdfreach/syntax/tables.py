"""The LALR tables of the grammar: compiled by lark once, then read from the user's cache."""

import contextlib
import json
import os
import sys
import zlib
from pathlib import Path
from typing import NamedTuple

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
    from lark.parsers.lalr_analysis import Shift

    lark = Lark(grammar, parser="lalr", lexer="basic", start=list(_ENTRY_POINTS))
    table = lark.parse_interactive("", start="query").parser_state.parse_conf.parse_table
    fixed = {
        token.name: token.pattern.value.upper() if token.pattern.flags else token.pattern.value
        for token in lark.terminals
    }
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    rows = [
        {
            fixed.get(symbol, str(symbol)): target if action is Shift else ~numbers[target]
            for symbol, (action, target) in table.states[state].items()
        }
        for state in range(len(table.states))
    ]
    valued = {
        fixed.get(part.name, str(part.name))
        for rule in lark.rules
        for part in rule.expansion
        if not getattr(part, "filter_out", True)
    }
    return Tables(
        rows,
        [(str(rule.origin.name), len(rule.expansion), rule.alias) for rule in lark.rules],
        {name: (table.start_states[name], table.end_states[name]) for name in _ENTRY_POINTS},
        sorted(fixed.values()),
        sorted(valued),
    )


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
