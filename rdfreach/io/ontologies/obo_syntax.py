"""The OBO flat file syntax, versions 1.0 to 1.4: stanzas of `tag: value {qualifiers} ! comment`.

fastobo reads only strict 1.4, and so refuses forms that published files have: 1.0's tags, a
synonym without a scope, a definition without references, a space in a reference, a tag of the
file's own. This reader takes them all.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rdfreach.io.ontologies.axioms import BadAxiomError

_STANZA = re.compile(r"\[\s*(\w+)\s*\]\s*(?:!.*)?")
_CLAUSE = re.compile(r"([\w.-]+)\s*:\s*(.*)")
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_QUALIFIER = re.compile(rf'([^\s=,{{}}"]++)\s*=\s*({_QUOTED}|[^\s,{{}}"]++)')
_QUALIFIERS = re.compile(rf"(?:^|(?<=[\s\]\"]))\{{((?:[\s,]*+{_QUALIFIER.pattern})++)\s*\}}$")
# In a name or a comment, "!" starts a comment only as a word of its own.
_BEFORE_COMMENT = re.compile(rf"(?:{_QUOTED}|\\.|[^!]|(?<=\S)!(?!\s))*+")
# A quotation ends before its scope, type or references, so that bare quotes inside it are text.
_QUOTATION = re.compile(
    r'"((?:[^\\]|\\.)*?)"(?=(?:\s+[^\s"\[]+){0,2}\s*(?:\[.*\])?$)\s*([^\[]*)(?:\[(.*)\])?$'
)
_REFERENCE = re.compile(rf'((?:[^,"\\{{]|\\.|\{{(?![^}}]*=))++)({_QUOTED})?\s*(?:\{{[^}}]*\}})?')
_WORD = re.compile(rf"{_QUOTED}|(?:[^\s\\]|\\.)++")
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "t": "\t", "W": " "}


class Clause(NamedTuple):
    """One tag with its value, which still has its escapes."""

    line: int
    tag: str
    value: str
    qualifiers: tuple[tuple[str, str], ...] = ()

    def text(self) -> str:
        return unescaped(self.value)

    def words(self, least: int, most: int) -> list[str]:
        """The ids and quotations in the value. A quotation keeps its quotes."""
        words = _WORD.findall(self.value)
        if not least <= len(words) <= most:
            wanted = f"{least}" if least == most else f"{least} to {most}"
            raise BadAxiomError(
                f"{self.tag} takes {wanted} value{'s' * (most > 1)}, and has {len(words)}. "
                "A comment starts with '!'."
            )
        return list(map(unescaped, words))

    def quotation(self) -> tuple[str, list[str], list[str]]:
        """The parts of `"text" WORDS [references]`."""
        if not self.value.startswith('"'):
            return self.text(), [], []
        found = _QUOTATION.match(self.value)
        if found is None:
            raise BadAxiomError(f'{self.tag} should read "text" [references], and end there.')
        listed = (unescaped(each[1].strip()) for each in _REFERENCE.finditer(found[3] or ""))
        return unescaped(found[1]), found[2].split(), list(filter(None, listed))

    def reference(self) -> tuple[str, str | None]:
        """The parts of `id "description"`."""
        found = re.fullmatch(r'(.+?)\s+"(.*)"', self.value)
        return (unescaped(found[1]), unescaped(found[2])) if found else (self.text(), None)


@dataclass
class Stanza:
    """A `[Term]`, `[Typedef]` or the like, with `kind` in lower case; the header's is empty."""

    line: int
    kind: str
    clauses: list[Clause] = field(default_factory=list)

    def values(self, tag: str) -> list[str]:
        return [clause.text() for clause in self.clauses if clause.tag == tag]

    def says(self, tag: str) -> bool:
        return any(value.lower() == "true" for value in self.values(tag))


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda m: _ESCAPED.get(m[1], m[1]), text) if "\\" in text else text


def read_stanzas(
    lines: Iterable[str], reject: Callable[[int, str], None], only: str | None = None
) -> Iterator[Stanza]:
    """The header, then each stanza, or `only` those of one kind. `reject` gets each bad line."""
    stanza, wanted = Stanza(1, ""), True
    for number, line in _logical_lines(lines):
        if line[0] == "[":
            if wanted:
                yield stanza
            start = _STANZA.fullmatch(line)
            if start is None:
                reject(number, f"{line[:60]!r} should be a stanza's start, such as [Term].")
            stanza = Stanza(number, start[1].lower() if start else "")
            wanted = start is not None and only in (None, stanza.kind)
        elif not wanted:
            continue
        elif found := _CLAUSE.match(line):
            stanza.clauses.append(_clause(number, found[1].lower(), found[2]))
        else:
            reject(number, f"{line[:60]!r} should read 'tag: value'.")
    if wanted:
        yield stanza


def _logical_lines(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The lines that say something, with those that end in a backslash joined to the next."""
    held, first = "", 0
    for number, line in enumerate(lines, 1):
        line = line.strip().lstrip("\ufeff")  # Files that were joined keep their marks.
        if not held and (not line or line[0] in "!#"):
            continue
        first = first if held else number
        if line.endswith("\\") and (len(line) - len(line.rstrip("\\"))) % 2:
            held += line[:-1]
            continue
        yield first, held + line
        held = ""
    if held:
        yield first, held


def _clause(line: int, tag: str, value: str) -> Clause:
    if "!" in value and (kept := _BEFORE_COMMENT.match(value)):
        value = kept[0].rstrip()
    if value.endswith("}") and (found := _QUALIFIERS.search(value)):
        pairs = tuple(
            (unescaped(key), unescaped(text[1:-1] if text[0] == '"' else text))
            for key, text in _QUALIFIER.findall(found[1])
        )
        return Clause(line, tag, value[: found.start()].rstrip(), pairs)
    return Clause(line, tag, value)
