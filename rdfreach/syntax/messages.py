"""The wording of syntax errors."""

import re
from collections.abc import Iterable

from rdfreach.syntax.functions import ARITY
from rdfreach.syntax.tables import END

_TERM = {"VAR", "IRIREF", "PNAME", "STRING", "NUMBER", "INTEGER", "TRUE", "FALSE", "<<(", "+", "-"}
_NODE = _TERM | {"BLANK", "[", "("}
_PATH = {"IRIREF", "PNAME", "a", "^", "!", "("}
_ELEMENTS = {"OPTIONAL", "MINUS", "LATERAL", "GRAPH", "SERVICE", "FILTER", "BIND", "VALUES", "{"}
_OPERATORS = {"||", "&&", "*", "/", "+", "-"}

# A phrase, the tokens that call for it, and more that it covers. The first that fits wins.
_PHRASES: list[tuple[str, set[str], set[str]]] = [
    ("an expression", _TERM | {"FUNCTION", "("}, {"!", "EXISTS", "NOT"}),
    ("a variable, IRI or literal", _NODE, {"<<"}),
    ("a predicate", _PATH | {"VAR"}, set()),
    ("a property path", _PATH, set()),
    ("a predicate", {"VAR", "IRIREF", "PNAME", "a"}, set()),
    ("a value", _TERM - {"VAR"}, set()),
    ("a keyword such as FILTER or OPTIONAL", _ELEMENTS, {"PATH", "CONNECT"}),
    ("an operator", _OPERATORS, {"=", "!=", "<", ">", "<=", ">=", "IN", "NOT"}),
    ("a path operator", {"|", "/"}, {"*", "+", "?", "{"}),
    ("a function call", {"FUNCTION"}, {"IRIREF", "PNAME", "EXISTS", "NOT"}),
    ("an IRI", {"IRIREF", "PNAME"}, set()),
    ("an IRI in angle brackets", {"IRIREF"}, set()),
    ("a variable", {"VAR"}, set()),
    ("a blank node", {"BLANK"}, set()),
    ("a string", {"STRING"}, set()),
    ("a number", {"NUMBER"}, {"INTEGER"}),
    ("a whole number", {"INTEGER"}, set()),
    ("a prefix such as ex:", {"NAMESPACE"}, set()),
    ("a view's name", {"VIEW_NAME"}, set()),
]
_CLASSES = _NODE - {"TRUE", "FALSE"} | {"LANGTAG", "FUNCTION", "NAMESPACE", "VIEW_NAME"}
_SELDOM_MEANT = {"~", "{|", "^^", "LANGTAG", "VERSION", "VIEW"}


def unexpected(text: str, start: int, token: str, expected: set[str]) -> str:
    if token in ('"', "'"):
        return "this string is never closed"
    if token == "<" and "IRIREF" in expected:
        stop = re.compile(r'[<"{}|^`\x00-\x20]').search(text, start + 1)
        if stop is None or stop[0] in "\r\n":
            return "this IRI is never closed"
        return f"this IRI is not closed before {stop[0]!r}, which an IRI cannot hold"
    found = repr(token if len(token) <= 40 else token[:40] + "…") if token else "the end"
    message = f"expected {_choices(expected)}, but found {found}"
    if token.isidentifier():
        words = [kind for kind in expected if kind.isalpha() and kind not in _CLASSES]
        near = _near(token.upper(), [*words, *(ARITY if "FUNCTION" in expected else ())])
        if near:
            message += f". Did you mean {near[0]}?"
    return message


def unknown_prefix(prefix: str, declared: Iterable[str]) -> str:
    names = set(declared)
    near = sorted(name for name in names if name.lower() == prefix.lower()) or _near(prefix, names)
    message = f"the prefix '{prefix[:40]}:' is not declared"
    if near:
        return f"{message}. Did you mean {' or '.join(name + ':' for name in near)}?"
    return message


def _near(word: str, candidates: Iterable[str]) -> list[str]:
    from difflib import get_close_matches

    return get_close_matches(word[:40], sorted(candidates), cutoff=0.65)


def _choices(expected: set[str]) -> str:
    left = expected - _SELDOM_MEANT - {END}
    phrases = []
    for phrase, needed, covered in _PHRASES:
        # A long list may overlap one that was named before; a short one would only repeat it.
        if needed <= left or (len(needed) > 4 and needed <= expected and needed & left):
            phrases.append(phrase)
            left -= needed | covered
    names = [kind if kind.isupper() else f"'{kind}'" for kind in sorted(left)]
    choices = [*names, *dict.fromkeys(phrases), *(["the end"] if END in expected else [])]
    return " or ".join(filter(None, [", ".join(choices[:-1]), *choices[-1:]]))
