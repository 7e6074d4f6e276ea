"""Results as TSV, CSV, JSON, XML and N-Triples, written by column from the terms' text."""

import json
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pyoxigraph as ox

from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.terms import Terms
from rdfreach.graph import kinds as k
from rdfreach.graph import values as v
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.terms import unescaped
from rdfreach.graph.values import Objects

_ROWS_AT_ONCE = 1 << 13
_FEW_CELLS = 32
# The groups of cells that are written alike. A literal's is _LITERALS plus its tag.
_UNBOUND, _IRI, _BLANK, _TRIPLE, _BARE, _LITERALS = range(6)
_XML_ENTITIES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&apos;", "\r": "&#13;"}
)
_as_json = json.JSONEncoder(ensure_ascii=False).encode
_XML_EDGES = re.compile(r"\A[ \t\n]+|[ \t\n]+\Z")
_ITS = ' xmlns:its="http://www.w3.org/2005/11/its" its:version="2.0"'


class _Format:
    """A cell is the escaped string of its term, between a head and a tail that its group shares."""

    # A string needs `escape` if it holds one of these; NUL stands for its start or end.
    SPECIAL: Sequence[str] = ()
    HAS_BARE_NUMBERS = False

    def __init__(self, names: Sequence[str], terms: Terms) -> None:
        self.names, self.terms = names, terms

    def header(self) -> str:
        raise NotImplementedError

    def footer(self) -> str:
        return ""

    def wrapping(self, group: int, suffix: str) -> tuple[str, str]:
        """The head and the tail."""
        raise NotImplementedError

    def escape(self, text: str, group: int) -> str:
        raise NotImplementedError

    def triple(self, subject: str, predicate: str, target: str) -> str:
        raise NotImplementedError

    def rows(self, batch: Batch, is_first: bool) -> str:
        raise NotImplementedError

    def cells(self, ids: Ints, before: str = "", after: str = "") -> list[Objects]:
        """Heads, strings and tails. `before` and `after` go around the cells that are bound."""
        if len(ids) <= _FEW_CELLS:
            whole = [self._cell(number, before, after) for number in ids.tolist()]
            if None not in whole:
                return [v.objects(whole)]
        terms = self.terms
        kinds, strings = terms.kinds(ids), terms.strings(ids)
        groups = terms.field("tags", ids) + _LITERALS
        for kind, group in (
            (k.ERROR, _UNBOUND),
            (k.IRI, _IRI),
            (k.BLANK, _BLANK),
            (k.TRIPLE, _TRIPLE),
        ):
            groups[kinds == kind] = group
        if self.HAS_BARE_NUMBERS:
            is_fraction = (kinds == k.DECIMAL) & (terms.field("integers", ids) % k.MILLION != 0)
            groups[(kinds & (k.INTEGER | k.BOOLEAN) != 0) | is_fraction] = _BARE
        for place in np.flatnonzero(groups == _BLANK).tolist():
            strings[place] = strings[place][2:]
        self._escape_all(strings, groups)
        if len(triples := np.flatnonzero(groups == _TRIPLE)):
            parts = map(self.whole_cells, terms.triple_parts(ids[triples]))
            strings[triples] = v.objects(list(map(self.triple, *parts)))

        def around(group: int) -> tuple[str, str]:
            if group == _UNBOUND:
                return "", ""
            head, tail = self.wrapping(group, terms.tags.suffixes[max(group - _LITERALS, 0)])
            return before + head, tail + after

        heads, tails = (v.by_tag(groups, lambda g, s=side: around(g)[s], object) for side in (0, 1))  # type: ignore[misc]
        return [heads, strings, tails]

    def whole_cells(self, ids: Ints, before: str = "") -> Objects:
        return reduce(operator.add, self.cells(ids, before))

    def _cell(self, number: int, before: str, after: str) -> str | None:
        """A whole cell, from the term's text alone; None if that is not enough."""
        if not (text := self.terms.text(number).decode()):
            return ""
        if text[0] == '"':
            lexical, _, suffix = text[1:].rpartition('"')
            group, string = _LITERALS, unescaped(lexical)
        else:
            group, string, suffix = (
                (_IRI, text[1:-1], "") if text[0] == "<" else (_BLANK, text[2:], "")
            )
        if text.startswith("<<") or (self.HAS_BARE_NUMBERS and suffix.startswith("^")):
            return None
        head, tail = self.wrapping(group, suffix)
        return f"{before}{head}{self.escape(string, group)}{tail}{after}"

    def _escape_all(self, strings: Objects, groups: Any) -> None:
        listed = strings.tolist()
        whole = "\0".join(["", *listed, ""])
        found = [special for special in self.SPECIAL if special in whole]
        if whole.count("\0") > len(listed) + 1:
            found.append("")
        if found:
            is_special = re.compile("|".join(map(re.escape, found))).search
            for place, text in enumerate(listed):
                if is_special(f"\0{text}\0"):
                    strings[place] = self.escape(text, groups[place])


def _joined(size: int, columns: Sequence[Any]) -> str:
    """Row by row, the strings of these columns. A column may be one string for all rows."""
    table = np.empty((size, len(columns)), object)
    for place, column in enumerate(columns):
        table[:, place] = column
    return "".join(table.ravel().tolist())


class _Separated(_Format):
    SEPARATOR, LINE_END = "\t", "\n"

    def rows(self, batch: Batch, is_first: bool) -> str:
        columns: list[Any] = []
        for name in self.names:
            columns += *self.cells(batch.column(name)), self.SEPARATOR
        return _joined(batch.size, [*columns[:-1], self.LINE_END])


class _Tsv(_Separated):
    SPECIAL = '"\\\t\n\r'
    HAS_BARE_NUMBERS = True
    _ESCAPES = str.maketrans({'"': '\\"', "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})

    def header(self) -> str:
        return "\t".join(f"?{name}" for name in self.names) + "\n"

    def wrapping(self, group: int, suffix: str) -> tuple[str, str]:
        if group >= _LITERALS:
            return '"', '"' + suffix
        return {_IRI: ("<", ">"), _BLANK: ("_:", "")}.get(group, ("", ""))

    def escape(self, text: str, group: int) -> str:
        return text.translate(self._ESCAPES) if group >= _LITERALS else text

    def triple(self, subject: str, predicate: str, target: str) -> str:
        return f"<<( {subject} {predicate} {target} )>>"


class _Csv(_Separated):
    SPECIAL = '",\n\r'
    SEPARATOR, LINE_END = ",", "\r\n"

    def header(self) -> str:
        return ",".join(self.names) + "\r\n"

    def wrapping(self, group: int, suffix: str) -> tuple[str, str]:
        return "_:" * (group == _BLANK), ""

    def escape(self, text: str, group: int) -> str:
        return '"' + text.replace('"', '""') + '"' if set(text) & set(self.SPECIAL) else text

    def triple(self, subject: str, predicate: str, target: str) -> str:
        parts = (
            x[1:-1].replace('""', '"') if x[:1] == '"' else x for x in (subject, predicate, target)
        )
        return self.escape(" ".join(parts), _TRIPLE)


class _Json(_Format):
    SPECIAL = '"\\' + "".join(map(chr, range(1, 32)))

    def header(self) -> str:
        names = ",".join(f'"{name}"' for name in self.names)
        return f'{{"head":{{"vars":[{names}]}},"results":{{"bindings":['

    def footer(self) -> str:
        return "]}}"

    def wrapping(self, group: int, suffix: str) -> tuple[str, str]:
        kind = {_IRI: "uri", _BLANK: "bnode", _TRIPLE: "triple"}.get(group, "literal")
        if group == _TRIPLE:
            return '{"type":"triple","value":', "}"
        more = "".join(f',"{name}":"{self.escape(x, group)}"' for name, x in _attributes(suffix))
        return f'{{"type":"{kind}","value":"', f'"{more}}}'

    def escape(self, text: str, group: int) -> str:
        return _as_json(text)[1:-1]

    def triple(self, subject: str, predicate: str, target: str) -> str:
        return f'{{"subject":{subject},"predicate":{predicate},"object":{target}}}'

    def rows(self, batch: Batch, is_first: bool) -> str:
        if batch.size <= _FEW_CELLS:
            cells = (self.whole_cells(batch.column(name), f'"{name}":') for name in self.names)
            rows = zip(*cells, [""] * batch.size, strict=True)
            return "".join([f",{{{','.join(filter(None, row))}}}" for row in rows])[is_first:]
        columns: list[Any] = [",{"]
        has_one = np.zeros(batch.size, np.bool_)
        for name in self.names:
            is_bound = (ids := batch.column(name)) != UNBOUND
            if (commas := has_one & is_bound).all() or not commas.any():
                columns += self.cells(ids, f'{"," * bool(commas[0])}"{name}":')
            else:
                columns += (
                    np.array(["", ","], object)[commas.view(np.uint8)],
                    *self.cells(ids, f'"{name}":'),
                )
            has_one |= is_bound
        return _joined(batch.size, [*columns, "}"])[is_first:]


class _Xml(_Format):
    SPECIAL = (
        *"&<>\"'\r",
        *(f"\0{space}" for space in " \t\n"),
        *(f"{space}\0" for space in " \t\n"),
    )

    def header(self) -> str:
        names = "".join(f'<variable name="{name}"/>' for name in self.names)
        opening = '<?xml version="1.0"?><sparql xmlns="http://www.w3.org/2005/sparql-results#">'
        return f"{opening}<head>{names}</head><results>"

    def footer(self) -> str:
        return "</results></sparql>"

    def wrapping(self, group: int, suffix: str) -> tuple[str, str]:
        kind = {_IRI: "uri", _BLANK: "bnode", _TRIPLE: "triple"}.get(group, "literal")
        more = "".join(f' {name}="{self.escape(x, group)}"' for name, x in _attributes(suffix))
        return f"<{kind}{more}{_ITS * ('its:dir' in more)}>", f"</{kind}>"

    def escape(self, text: str, group: int) -> str:
        """Some readers trim white space, unless it is written as references."""
        escaped = text.translate(_XML_ENTITIES)
        return _XML_EDGES.sub(lambda run: "".join(f"&#{ord(x)};" for x in run[0]), escaped)

    def triple(self, subject: str, predicate: str, target: str) -> str:
        ends = f"<subject>{subject}</subject>", f"<object>{target}</object>"
        return f"{ends[0]}<predicate>{predicate}</predicate>{ends[1]}"

    def rows(self, batch: Batch, is_first: bool) -> str:
        columns: list[Any] = ["<result>"]
        for name in self.names:
            columns += self.cells(batch.column(name), f'<binding name="{name}">', "</binding>")
        return _joined(batch.size, [*columns, "</result>"])


def _attributes(suffix: str) -> list[tuple[str, str]]:
    if not suffix.startswith("@"):
        return [("datatype", suffix[3:-1])] if suffix else []
    language, _, direction = suffix[1:].partition("--")
    return [("xml:lang", language), *[("its:dir", direction)] * bool(direction)]


_FORMATS: dict[ox.QueryResultsFormat, Callable[[Sequence[str], Terms], _Format]] = {
    ox.QueryResultsFormat.TSV: _Tsv,
    ox.QueryResultsFormat.CSV: _Csv,
    ox.QueryResultsFormat.JSON: _Json,
    ox.QueryResultsFormat.XML: _Xml,
}


def solutions_as(
    format: ox.QueryResultsFormat, names: Sequence[str], terms: Terms, batches: Iterable[Batch]
) -> Iterator[bytes]:
    """The document in pieces. The first holds the first rows, so an early error precedes it."""
    writer = _FORMATS[format](names, terms)
    pending, is_first = writer.header(), True
    for batch in _short_batches(batches):
        yield (pending + writer.rows(batch, is_first)).encode()
        pending, is_first = "", False
    yield (pending + writer.footer()).encode()


def triples_as_lines(
    names: Sequence[str], terms: Terms, batches: Iterable[Batch]
) -> Iterator[bytes]:
    """N-Triples, in pieces."""
    for batch in _short_batches(batches):
        ids = np.stack([batch.columns[name] for name in names], axis=1).ravel()
        texts = terms.text_list(ids)
        yield b"%b %b %b .\n" * batch.size % tuple(texts)


def _short_batches(batches: Iterable[Batch]) -> Iterator[Batch]:
    for batch in batches:
        is_short = 0 < batch.size <= _ROWS_AT_ONCE
        yield from (batch,) if is_short else batch.pieces(_ROWS_AT_ONCE, _ROWS_AT_ONCE)
