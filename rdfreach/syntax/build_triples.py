"""Builds terms, property paths and triples as the parser meets them. See grammar/sparql.lark."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import pyoxigraph

from rdfreach.errors import LimitError
from rdfreach.syntax import tree as t
from rdfreach.syntax.lexer import Refusal, absolute_iri, check_name, unescape
from rdfreach.syntax.limits import MAX_REPEAT
from rdfreach.vocabulary import RDF, REACH, XSD

# Oxigraph cannot read `!()`, so "any predicate" is printed as "any but this one".
NO_PREDICATE = t.Iri(REACH + "noPredicate")

_FIRST, _REST, _NIL, _REIFIES = (t.Iri(RDF + name) for name in ("first", "rest", "nil", "reifies"))
_INTEGER, _DECIMAL, _DOUBLE = XSD + "integer", XSD + "decimal", XSD + "double"
_FRESH = "anon"

KEYWORD_TERMS: dict[str, t.Term] = {
    "a": t.Iri(RDF + "type"),
    "TRUE": t.Literal("true", XSD + "boolean"),
    "FALSE": t.Literal("false", XSD + "boolean"),
}

# A verb and then its objects.
Property: TypeAlias = tuple[Any, ...]


class _Annotated(NamedTuple):
    term: t.Term
    reifiers: tuple[t.Term, ...]
    start: int


def whole_number(digits: str, most: int) -> int | None:
    """None if it is more than `most`. `int` alone refuses very long input."""
    digits = digits.lstrip("0") or "0"
    return int(digits) if len(digits) <= len(str(most)) and int(digits) <= most else None


class TripleBuilder:
    """The state of one parse. The parser sets `start` to where the token or rule at hand begins."""

    def __init__(self, text: str, prefixes: Mapping[str, str], base: str | None) -> None:
        self.text = text
        self.start = 0
        self.base = base
        self.declared: dict[str, str] = {}
        self.given = prefixes
        self.known: dict[str, Any] = {}  # token text -> value
        self.branches = 0  # nodes made that can hold one of their own kind
        self._spelt_out: list[t.Triple] = []
        self._taken_labels: set[str] | None = None
        self._fresh = 0

    def namespace(self, prefix: str) -> str | None:
        return self.declared.get(prefix) or self.given.get(prefix)

    # Tokens

    def VAR(self, token: str) -> t.Var:
        if not token.isascii():
            check_name(token, self.start)
        return t.Var(token[1:])

    def IRIREF(self, token: str) -> t.Iri:
        reference = token[1:-1]
        if "\\" in reference:
            reference = unescape(reference, self.start + 1, in_iri=True)
        return t.Iri(absolute_iri(reference, self.base))

    def PNAME(self, token: str) -> t.Iri:
        if not token.isascii():
            check_name(token, self.start)
        prefix, _, local = token.partition(":")
        return t.Iri(absolute_iri(f"{self.namespace(prefix)}" + local.replace("\\", ""), None))

    def BLANK(self, token: str) -> t.Blank:
        if not token.isascii():
            check_name(token, self.start)
        return t.Blank(token[2:])

    def STRING(self, token: str) -> t.Literal:
        self.last_string = token
        quotes = 3 if token.startswith(('"""', "'''")) else 1
        content = token[quotes:-quotes]
        return t.Literal(unescape(content, self.start + quotes) if "\\" in content else content)

    def LANGTAG(self, token: str) -> str:
        language, dashes, direction = token[1:].partition("--")
        if dashes and direction not in ("ltr", "rtl"):
            raise Refusal("a base direction is --ltr or --rtl")
        try:
            pyoxigraph.Literal("", language=language)
        except ValueError as error:
            raise Refusal(f"{token[:80]} is not a valid language tag: {error}") from None
        return language.lower() + dashes + direction

    def NUMBER(self, token: str) -> t.Literal:
        return t.Literal(token, _DOUBLE if "e" in token.lower() else _DECIMAL)

    def INTEGER(self, token: str) -> str:
        return token

    def FUNCTION(self, token: str) -> str:
        return token.upper()

    def NAMESPACE(self, token: str) -> str:
        if not token.isascii():
            check_name(token, self.start)
        return token[:-1]

    # Terms

    def integer(self, digits: str) -> t.Literal:
        return t.Literal(digits, _INTEGER)

    def signed(self, sign: str, number: str | t.Literal) -> t.Literal:
        if isinstance(number, str):
            return t.Literal(sign + number, _INTEGER)
        return t.Literal(sign + number.lexical, number.datatype)

    def tagged(self, string: t.Literal, language: str) -> t.Literal:
        return t.Literal(string.lexical, None, language)

    def typed(self, string: t.Literal, datatype: t.Iri) -> t.Literal:
        if datatype.value == XSD + "string":
            return string
        return t.Literal(string.lexical, datatype.value)

    def triple_term(self, subject: t.Term, verb: t.Var | t.Iri, value: t.Term) -> t.TripleTerm:
        if subject is _NIL or value is _NIL:
            raise Refusal("a triple term cannot hold (); write rdf:nil")
        self.branches += 1
        return t.TripleTerm(subject, verb, value)

    def _blank(self) -> t.Blank:
        if self._taken_labels is None:
            self._taken_labels = set(re.findall(f"_:({_FRESH}[0-9]+)", self.text))
        while True:
            self._fresh += 1
            if (label := f"{_FRESH}{self._fresh}") not in self._taken_labels:
                return t.Blank(label)

    # Triples

    def many(self, *parts: object) -> tuple[object, ...]:
        return parts

    def triples(self, subject: t.Term, *properties: Property) -> list[t.Triple]:
        self.subject(subject, *properties)
        made, self._spelt_out = self._spelt_out, []
        return made

    def subject(self, subject: t.Term, *properties: Property) -> t.Term:
        for verb, *values in properties:
            for value in values:
                if type(value) is _Annotated:
                    self._reify(subject, verb, value)
                    value = value.term
                self._spelt_out.append(t.Triple(subject, verb, value))
        return subject

    def anonymous(self, *properties: Property) -> t.Term:
        return self.subject(self._blank(), *properties)

    def collection(self, *members: t.Term) -> t.Term:
        rest: t.Term = _NIL
        for member in reversed(members):
            cell = self._blank()
            self._spelt_out += t.Triple(cell, _FIRST, member), t.Triple(cell, _REST, rest)
            rest = cell
        return rest

    def reified(
        self, subject: t.Term, verb: t.Var | t.Iri, value: t.Term, reifier: t.Term | None = None
    ) -> t.Term:
        reifier = reifier or self._blank()
        self._spelt_out.append(t.Triple(reifier, _REIFIES, self.triple_term(subject, verb, value)))
        return reifier

    def annotated(self, value: t.Term, *reifiers: t.Term) -> _Annotated:
        return _Annotated(value, reifiers, self.start)

    def _reify(self, subject: t.Term, verb: t.Var | t.Path, annotated: _Annotated) -> None:
        value = annotated.term
        while isinstance(verb, t.Inverse):
            subject, verb, value = value, verb.path, subject
        if not isinstance(verb, t.Var | t.Iri):
            raise Refusal("a property path cannot have a reifier or annotation", annotated.start)
        for reifier in annotated.reifiers:
            self.reified(subject, verb, value, reifier)

    # Property paths

    def alternative(self, *parts: t.Path) -> t.Alternative:
        self.branches += 1
        return t.Alternative(parts)

    def sequence(self, *parts_and_slashes: t.Path) -> t.Sequence:
        self.branches += 1
        return t.Sequence(parts_and_slashes[::2])

    def inverse(self, path: t.Path) -> t.Inverse:
        self.branches += 1
        return t.Inverse(path)

    def closure(self, path: t.Path, mark: str) -> t.Repeat:
        return self.repeat(path, t.CLOSURES[mark])

    def repeat(self, path: t.Path, count: tuple[int, int | None]) -> t.Repeat:
        self.branches += 1
        return t.Repeat(path, *count)

    def exactly(self, count: str) -> tuple[int, int | None]:
        return self.at_least(count, count)

    def at_most(self, most: str) -> tuple[int, int | None]:
        return self.at_least("0", most)

    def at_least(self, least: str, most: str | None = None) -> tuple[int, int | None]:
        low, high = _repeat_count(least), None if most is None else _repeat_count(most)
        if high is not None and low > high:
            raise Refusal(f"the least count, {low}, is more than the greatest, {high}")
        return low, high

    def negated(self, *excluded: t.Iri | t.Inverse) -> t.Negated:
        if excluded == (NO_PREDICATE,):
            return t.Negated(())
        backward = [edge.path for edge in excluded if isinstance(edge, t.Inverse)]
        return t.Negated(
            tuple(edge for edge in excluded if isinstance(edge, t.Iri)),
            tuple(edge for edge in backward if isinstance(edge, t.Iri)),
        )


def _repeat_count(digits: str) -> int:
    count = whole_number(digits, MAX_REPEAT)
    if count is None:
        raise LimitError(f"A repeat count in a path is at most {MAX_REPEAT:,}, not {digits[:30]}.")
    return count
