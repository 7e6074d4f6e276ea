"""The shapes of tokens, and the decoding of their text.

The expressions take any character beyond ASCII for a letter, because the exact classes are slow to
compile; `check_name` then looks at the few names that hold one.
"""

import re

import pyoxigraph


class Refusal(Exception):
    """A syntax error on its way to the parser, which knows the text.

    Without a position it concerns the token or rule at hand.
    """

    def __init__(self, message: str, position: int | None = None) -> None:
        super().__init__(message)
        self.position = position


# Characters in a prefix. Without a bound, looking for the colon of `a-a-a-…` is quadratic.
MAX_PREFIX = 1_000

_LETTER = r"[^\x00-@\[-`{-\x7f]"
_WORD_CHAR = r"[^\x00-/:-@\[-^`{-\x7f]"  # letters, digits and _
_NAME_CHAR = r"[^\x00-,./:-@\[-^`{-\x7f]"  # and -
_LOCAL_CHAR = r"[^\x00-,./;-@\[-^`{-\x7f]"  # and :
_LOCAL_ESCAPE = r"%[0-9A-Fa-f]{2}|\\[_~.\-!$&'()*+,;=/?#@%]"
_LOCAL_RUN = rf"(?:{_LOCAL_CHAR}++|{_LOCAL_ESCAPE})++"
_NAME_TAIL = rf"{_NAME_CHAR}*+(?:\.++{_NAME_CHAR}++)*+"
SPACE = r"[ \t\r\n]*+(?:#[^\r\n]*+[ \t\r\n]*+)*+"
IRI_FORBIDDEN = r'<>"{}|^`\x00-\x20'
_STRING = "|".join(
    [rf"{q * 3}(?:{q}{{0,2}}+(?:[^{q}\\]++|\\.))*+{q * 3}" for q in "\"'"]
    + [rf"{q}(?:[^{q}\\\r\n]++|\\.)*+{q}" for q in "\"'"]
)


def token_pattern(dots: str) -> re.Pattern[str]:
    """Space, then one token. `dots` says how many runs of dots a local name may hold."""
    return re.compile(
        rf"""{SPACE}(?:
          (?P<VAR>[?$]{_WORD_CHAR}++)
        | (?P<IRIREF><[^{IRI_FORBIDDEN}]*+>)
        | (?P<mark>\{{\|?|\|[|}}]?|\)>>|<<\(?|>>|[<>!]=?|&&|\^\^?|\.(?![0-9])|[}}()\[\];,*/+\-=?~])
        | (?P<overlong>{_LETTER}[^\x00-,/:-@\[-^`{{-\x7f]{{{MAX_PREFIX}}})
        | (?P<PNAME>(?:{_LETTER}{_NAME_TAIL})?:(?:(?!-){_LOCAL_RUN}(?:\.++{_LOCAL_RUN}){dots})?)
        | (?P<word>{_LETTER}{_WORD_CHAR}*+)
        | (?P<STRING>{_STRING})
        | (?P<NUMBER>(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)[eE][+-]?[0-9]++|[0-9]*+\.[0-9]++)
        | (?P<INTEGER>[0-9]++)
        | (?P<BLANK>_:{_WORD_CHAR}{_NAME_TAIL})
        | (?P<LANGTAG>@[a-zA-Z]++(?:-[a-zA-Z0-9]++)*+(?:--[a-zA-Z]++)?)
        | (?P<other>.|\Z))""".replace("#", r"\#"),
        re.VERBOSE | re.DOTALL,
    )


TOKEN = token_pattern("*+")
VIEW_NAME = re.compile(r"[^\W\d_][\w-]*")

_NOT_IN_NAMES = (
    "[\x80-\xb6\xb8-\xbf\xd7\xf7\u037e\u2000-\u200b\u200e-\u203e\u2041-\u206f\u2190-\u2bff"
    "\u2ff0-\u3000\ud800-\uf8ff\ufdd0-\ufdef\ufffe\uffff\U00010000-\U0010ffff]"
    "|(?:^[?$]?|^[^:]*:)[\xb7\u0300-\u036f\u203f\u2040]"
)
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.?))", re.DOTALL)
_IRI_ESCAPES = re.compile(rf"[{IRI_FORBIDDEN}\\]")
_ESCAPED = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))


def is_token(text: str, kind: str) -> bool:
    """Whether all of `text` is one token of this kind."""
    found = TOKEN.match(text)
    return (
        found is not None
        and found[kind] == text
        and (text.isascii() or not re.search(_NOT_IN_NAMES, text))
    )


def check_name(token: str, start: int) -> None:
    if found := re.search(_NOT_IN_NAMES, token):
        character = found[0][-1]
        raise Refusal(
            f"the character U+{ord(character):04X} cannot stand here", start + found.end() - 1
        )


def unescape(content: str, start: int, *, in_iri: bool = False) -> str:
    """Decode the backslash escapes of a string or IRI whose content begins at `start`."""

    def decode(escape: re.Match[str]) -> str:
        if digits := escape[1] or escape[2]:
            code = int(digits, 16)
            if code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF:
                return chr(code)
            raise Refusal(f"{escape[0]} is not a Unicode character", start + escape.start())
        if escape[3] in _ESCAPED and not in_iri:
            return _ESCAPED[escape[3]]
        hint = "" if in_iri else r"; write \\ for a backslash"
        raise Refusal(f"{escape[0]} is not a valid escape{hint}", start + escape.start())

    return _ESCAPE.sub(decode, content)


def absolute_iri(reference: str, base: str | None) -> str:
    """Validate an IRI and resolve it against `base`, both by Oxigraph's own code."""
    try:
        pyoxigraph.NamedNode(reference)
    except ValueError as error:
        if base is not None:
            return _resolve(reference, base)
        if ":" not in reference:
            raise Refusal(f"<{reference[:80]}> is a relative IRI, and there is no BASE") from None
        raise Refusal(f"<{reference[:80]}> is not a valid IRI: {error}") from None
    return reference


def escape_iri(value: str) -> str:
    """Text that cannot end the `<…>` around it."""
    return _IRI_ESCAPES.sub(lambda found: f"\\u{ord(found[0]):04X}", value)


def _resolve(reference: str, base: str) -> str:
    document = f"<urn:s> <{escape_iri(reference)}> <urn:o> ."
    try:
        quad = next(pyoxigraph.parse(document, pyoxigraph.RdfFormat.TURTLE, base_iri=base))
    except (SyntaxError, ValueError):
        raise Refusal(f"<{reference[:80]}> is not a valid IRI under the base <{base}>") from None
    return quad.predicate.value
