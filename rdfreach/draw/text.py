"""Measuring and wrapping labels, with no font at hand."""

import unicodedata

MOST_LINES = 6
# More than the widest lines can hold, even of the narrowest letters.
_LONGEST_TEXT = 1000
_JOINERS = "\u200c\u200d"

# Advance widths in Helvetica and Arial, in thousandths of the font size.
_ADVANCES = {
    character: advance
    for advance, characters in {
        222: "ijl'",
        278: " !,./:;I[\\]ft|",
        333: "()-`r{}“”",
        389: '"*',
        500: "Jcksvxyz^",
        556: "#$0123456789?L_abdeghnopqu",
        584: "+<=>~",
        611: "FTZ",
        667: "&ABEKPSVXY",
        722: "CDHNRUw",
        778: "GOQ",
        833: "Mm",
        944: "W%",
        1000: "@…—",
    }.items()
    for character in characters
}


def cleaned(text: str) -> str:
    """One line, without controls: XML forbids some, and others reverse the text after them."""
    if len(text) > _LONGEST_TEXT:
        text = text[:_LONGEST_TEXT] + "…"
    return "".join(c if c.isprintable() or c in _JOINERS else "�" for c in " ".join(text.split()))


def width_of(text: str, size: float) -> float:
    return sum(map(_advance, text)) * size / 1000


def _advance(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    if unicodedata.east_asian_width(character) in "WF":
        return 1000
    unaccented = unicodedata.normalize("NFD", character)[0]
    return _ADVANCES.get(unaccented, 700 if character.isupper() else 570)


def wrapped(text: str, size: float, width: float) -> list[str]:
    """Lines no wider than `width`. What `MOST_LINES` cannot hold becomes an ellipsis."""
    rest = cleaned(text)
    lines: list[str] = []
    while len(lines) < MOST_LINES and width_of(rest, size) > width:
        if len(lines) == MOST_LINES - 1:
            return [*lines, rest[: _fitting(rest, size, width - size)].rstrip() + "…"]
        end = _fitting(rest, size, width)
        end = next((place for place in range(end, 0, -1) if _may_break(rest, place)), end)
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return [*lines, rest]


def _fitting(text: str, size: float, width: float) -> int:
    for count, character in enumerate(text):
        width -= width_of(character, size)
        if width < 0:
            return max(count, 1)
    return len(text)


def _may_break(text: str, place: int) -> bool:
    before, after = text[place - 1], text[place]
    if after == " " or (before.islower() and after.isupper() and " " not in text):
        return True
    return (before in "-/_#" and place > 3) or unicodedata.east_asian_width(after) == "W"
