"""The page's conditions on edges, such as `:amount >= 100`, as patterns for `EACH EDGE`."""

import re
from contextlib import suppress
from datetime import date

import pyoxigraph as ox

from rdfreach.api.profiling import RecordKey, record_keys
from rdfreach.errors import ArgumentError
from rdfreach.names.resolver import Position
from rdfreach.server.explorer.forms import Form, field

_CONDITION = re.compile(r"(\S+) +(=|!=|<=?|>=?|contains) +(.+)", re.DOTALL)
_NUMBER = re.compile(r"[+-]?([0-9]+|[0-9]*\.[0-9]+)([eE][+-]?[0-9]+)?")
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_MINUTES = re.compile(r"(^|T)[0-9]{2}:[0-9]{2}(?![:0-9])")
_ZONE = re.compile(r"(Z|[+-][0-9]{2}:[0-9]{2})$")


def edge_patterns(form: Form) -> list[str]:
    with field("where"):
        return [_pattern(form, condition) for condition in form.texts("where")]


def _pattern(form: Form, condition: str) -> str:
    if (parts := _CONDITION.fullmatch(condition)) is None:
        raise ArgumentError("A condition is a property, a comparison and a value.")
    name, operator, value = parts.groups()
    predicate = form.browser.term(name, Position.PREDICATE)
    key = next((key for key in record_keys(form.browser) if key.predicate == predicate), None)
    if key is None:
        raise ArgumentError(f"No edge has a record with {name}.")
    return f"?e {form.namer.short(predicate)} ?v FILTER({_test(form, key, operator, value)})"


def _test(form: Form, key: RecordKey, operator: str, value: str) -> str:
    """What was typed enters the query only as a number, or written out from a term."""
    if operator == "contains":
        return f"CONTAINS(LCASE(STR(?v)), LCASE({ox.Literal(value)}))"
    if key.kind == "text":
        return f"STR(?v) {operator} {ox.Literal(value)}"
    if not isinstance(key.typical, ox.Literal):
        if operator not in ("=", "!=") or isinstance(
            term := form.browser.term(value), ox.BlankNode
        ):
            raise ArgumentError("A thing can only be equal or unequal to one that has a name.")
        return f"?v {operator} {form.namer.short(term)}"
    if key.kind == "number" and _NUMBER.fullmatch(value):
        return f"?v {operator} {value}"
    if key.kind == "time" and (test := _time_test(form, key.typical, operator, value)):
        return test
    noun = "a number" if key.kind == "number" else "a time"
    raise ArgumentError(f"{value[:80]!r} is not {noun} such as {key.typical.value}.")


def _time_test(form: Form, typical: ox.Literal, operator: str, value: str) -> str | None:
    """A day stands for all of that day. A time with no zone is in that of the data."""
    if _DAY.fullmatch(value) and "T" in typical.value[1:] and _DAY.search(typical.value):
        with suppress(ValueError):
            return f'SUBSTR(STR(?v), 1, 10) {operator} "{date.fromisoformat(value)}"'
        return None
    value = _MINUTES.sub(r"\g<0>:00", value.replace(" ", "T"), 1)
    if not _ZONE.search(value) and (zone := _ZONE.search(typical.value)):
        value += zone[0]
    if not form.store.query(
        f"ASK {{ FILTER(isLiteral({typical.datatype}({ox.Literal(value)}))) }}"
    ):
        return None
    return f"?v {operator} {ox.Literal(value)}^^{form.namer.short(typical.datatype)}"
