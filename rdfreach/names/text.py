"""The text by which a term may be known, and the spellings under which it is compared."""

import re
import string
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import cast
from urllib.parse import unquote

import pyoxigraph as ox

from rdfreach.graph.terms import decode

MAX_NAME_BYTES = 400

_ACCENTS = re.compile("[\u0300-\u036f]")
_WIDE_PUNCTUATION = re.compile("[\u0080-\u00bf\u2000-\u206f\u3000-\u3003]")
# Letters whose stroke or ligature Unicode does not take apart.
_PLAIN_LETTERS = {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe"}
# "+" and "#" stay, or C, C++ and C# would be one name.
_SEPARATORS = bytes(set(string.punctuation.encode()) - set(b"+#") | set(range(32)) - {10})
_TO_SPACES = bytes.maketrans(_SEPARATORS, b" " * len(_SEPARATORS))
_HUMP = re.compile(r"(?=[A-Z])(?:(?<=[a-z0-9])|(?<=[A-Z])(?=.[a-z]))|(?=[0-9])(?<=[a-z]{3})")


def own_text(term_text: bytes) -> str:
    """A literal's value or an IRI's local name. Empty for other terms and for long texts."""
    if term_text[0] == ord('"'):
        value = term_text[1 : term_text.rindex(b'"')]
        if len(value) > MAX_NAME_BYTES:
            return ""
        return cast("ox.Literal", decode(term_text)).value if b"\\" in value else value.decode()
    if term_text[0] != ord("<") or term_text[1] == ord("<"):
        return ""
    return _name_in_iri(term_text[1:-1].decode())[:MAX_NAME_BYTES]


def _name_in_iri(iri: str) -> str:
    iri = iri.rstrip("/#")
    cut = max(iri.rfind("/"), iri.rfind("#"))
    name = iri[(iri.rfind(":") if cut < 0 else cut) + 1 :]
    return unquote(name) if "%" in name else name


def spellings(texts: Sequence[str]) -> tuple[bytes, bytes]:
    """A line for each text, without case, accents and punctuation: as is, and camelCase split."""
    lines = "\n".join([*(text.replace("\n", " ") for text in texts), ""])
    if not lines.isascii():
        lines = _ACCENTS.sub("", unicodedata.normalize("NFKD", lines))
        lines = _WIDE_PUNCTUATION.sub(" ", lines)
    return _folded(lines), _folded(_HUMP.sub(" ", lines))


def word_lists(text: str) -> list[tuple[bytes, ...]]:
    """The words of a text; then, if that differs, its words with camelCase split."""
    return list(dict.fromkeys(tuple(line.split()) for line in spellings([text])))


def squashed(text: str) -> bytes:
    """What "Birth place", "birthPlace" and "birth_place" have in common."""
    return b"".join(word_lists(text)[0])


def normalized(text: str) -> str:
    """One Unicode form and single spaces. Case, accents and punctuation stay."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def likeness(first: bytes, second: bytes) -> float:
    """From 0 to 1, how alike two squashed texts are."""
    return SequenceMatcher(None, first, second).ratio()


def local_name(iri: str) -> str:
    return iri[max(map(iri.rfind, "/#:")) + 1 :]


def _folded(text: str) -> bytes:
    text = text.casefold()
    if not text.isascii():
        for letter, plain in _PLAIN_LETTERS.items():
            text = text.replace(letter, plain)
    return text.encode(errors="replace").translate(_TO_SPACES)
