"""A picture as SVG. It has no ids, links, scripts or styles, so it can stand in any page."""

from collections import Counter
from collections.abc import Iterator
from html import escape
from itertools import pairwise
from typing import NamedTuple

import pyoxigraph as ox

from rdfreach.draw.layout import Layout, Link, Point, Size, lay_out
from rdfreach.draw.picture import PLAIN, Picture, Term
from rdfreach.draw.text import cleaned, width_of, wrapped

_MARGIN = 16
_INK, _SOFT_INK, _PAPER = "#1b2330", "#4b5668", "#ffffff"
_CAPTIONS = {"source": "FROM", "target": "TO"}
_CAPTION_SIZE, _CAPTION_HEIGHT = 9.5, 13.0
_ARROW = 8
_NOTE_WIDTH, _FOOTER_HEIGHT = 180, 26
_ROOM_PER_EDGE, _BROADEST_BOX = 10, 130


class _Style(NamedTuple):
    font_size: float
    line_height: float
    line_width: float
    padding_x: float
    padding_y: float


_VERTEX = _Style(14, 18, 150, 12, 9)
_LABEL = _Style(12, 15, 120, 5, 2)


class _Box(NamedTuple):
    term: Term
    style: _Style
    caption: str
    lines: list[str]
    width: float
    height: float


class _Drawing(NamedTuple):
    layout: Layout
    boxes: list[_Box]
    downwards: bool

    def xy(self, point: Point | Size) -> tuple[float, float]:
        return (point.across, point.along) if self.downwards else (point.along, point.across)

    @property
    def width(self) -> float:
        return self.xy(self.layout.size)[0] + 2 * _MARGIN


def to_svg(picture: Picture, width: float) -> str:
    """Left to right if that fits `width`; else whichever way is narrower."""
    labels = [
        _box(picture, t.predicate, picture.edge_name(t), _LABEL, note.lines)
        for t, note in picture.edges()
    ]
    drawing = _drawing(picture, labels, downwards=False)
    if drawing.width > width:
        drawing = min(drawing, _drawing(picture, labels, downwards=True), key=lambda d: d.width)
    across, down = (round(length) + 2 * _MARGIN for length in drawing.xy(drawing.layout.size))
    footer = []
    if caption := cleaned(picture.caption):
        length = width_of(caption, _LABEL.font_size)
        across, down = max(across, round(length) + 2 * _MARGIN), down + _FOOTER_HEIGHT
        footer.append(
            f'<text class="total" x="{across / 2 - _MARGIN:.1f}" y="{down - 2 * _MARGIN}"'
            f' font-size="{_LABEL.font_size}" fill="{_SOFT_INK}" textLength="{length:.1f}"'
            f' lengthAdjust="spacingAndGlyphs">{escape(caption)}</text>'
        )
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{across}" height="{down}"'
            f' viewBox="0 0 {across} {down}" role="img" aria-label="{_summary(picture)}"'
            " font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\""
            ' text-anchor="middle">',
            f'<rect class="paper" width="{across}" height="{down}" rx="8" fill="{_PAPER}"/>',
            f'<g transform="translate({_MARGIN} {_MARGIN})">',
            *_shapes(picture, drawing, labels),
            *footer,
            "</g></svg>\n",
        ]
    )


def _summary(picture: Picture) -> str:
    told = [
        " ".join(
            [picture.name(t.subject), picture.edge_name(t), picture.name(t.object), *note.lines]
        )
        for t, note in picture.edges()
    ]
    return escape(cleaned("; ".join(told or map(picture.name, picture.vertices))))


def _box(
    picture: Picture, term: Term, name: str, style: _Style, notes: tuple[str, ...] = ()
) -> _Box:
    role = picture.roles.get(term, "") if style is _VERTEX else ""
    caption = _CAPTIONS.get(role, cleaned(role).upper())
    lines = wrapped(name, style.font_size, style.line_width)
    lines += (line for note in notes for line in wrapped(note, style.font_size, _NOTE_WIDTH))
    widest = max(width_of(caption, _CAPTION_SIZE), *(width_of(x, style.font_size) for x in lines))
    height = len(lines) * style.line_height + _CAPTION_HEIGHT * bool(caption)
    width = max(widest, style.font_size) + 2 * style.padding_x
    return _Box(term, style, caption, lines, width, height + 2 * style.padding_y)


def _drawing(picture: Picture, labels: list[_Box], downwards: bool) -> _Drawing:
    def size(box: _Box) -> Size:
        return Size(box.height, box.width) if downwards else Size(box.width, box.height)

    place = {vertex: number for number, vertex in enumerate(picture.vertices)}
    ends = [sorted((place[triple.subject], place[triple.object])) for triple in picture.triples]
    links = [Link(a, b, size(label)) for (a, b), label in zip(ends, labels, strict=True)]
    degrees = Counter(a for a, _ in ends) | Counter(b for _, b in ends)
    boxes = []
    for number, vertex in enumerate(picture.vertices):
        box = _box(picture, vertex, picture.name(vertex), _VERTEX)
        breadth = max(size(box).across, min(_ROOM_PER_EDGE * (degrees[number] + 1), _BROADEST_BOX))
        boxes.append(box._replace(width=breadth) if downwards else box._replace(height=breadth))
    return _Drawing(lay_out([size(box) for box in boxes], links), boxes, downwards)


def _shapes(picture: Picture, drawing: _Drawing, labels: list[_Box]) -> Iterator[str]:
    place = {vertex: number for number, vertex in enumerate(picture.vertices)}
    for triple, route in zip(picture.triples, drawing.layout.routes, strict=True):
        points = route if place[triple.subject] <= place[triple.object] else route[::-1]
        yield _edge(picture, triple.predicate, points, drawing)
    centres = drawing.layout.labels + drawing.layout.vertices
    for box, centre in zip(labels + drawing.boxes, centres, strict=True):
        yield _framed_text(picture, box, *drawing.xy(centre))


def _edge(picture: Picture, predicate: Term, route: list[Point], drawing: _Drawing) -> str:
    def at(along: float, across: float) -> str:
        return "{:.1f},{:.1f}".format(*drawing.xy(Point(along, across)))

    tip = route[-1]
    heading = next(tip.along - p.along for p in reversed(route) if abs(p.along - tip.along) > 0.1)
    step = _ARROW if heading > 0 else -_ARROW
    base = Point(tip.along - step, tip.across)
    while len(route) > 1 and (route[-1].along - base.along) * step >= 0:
        route = route[:-1]
    path = [f"M{at(*route[0])}"]
    for here, there in pairwise([*route, base]):
        middle = (here.along + there.along) / 2
        bend = f"C{at(middle, here.across)} {at(middle, there.across)} "
        path.append(("L" if here.across == there.across else bend) + at(*there))
    head = f"{at(*tip)} {at(base.along, tip.across - 4)} {at(base.along, tip.across + 4)}"
    colour = picture.colours(predicate).line
    return (
        f'<g class="{_classes("edge", picture, predicate)}">'
        f'<path d="{" ".join(path)}" fill="none" stroke="{colour}" stroke-width="1.4"/>'
        f'<polygon points="{head}" fill="{colour}"/></g>'
    )


def _framed_text(picture: Picture, box: _Box, x: float, y: float) -> str:
    colours, is_vertex = picture.colours(box.term), box.style is _VERTEX
    if is_vertex or colours is not PLAIN:
        frame = f'fill="{colours.fill}" stroke="{colours.line}"'
        frame += ' stroke-dasharray="4 3"' * isinstance(box.term, ox.Literal)
    else:
        frame = f'fill="{_PAPER}"'
    parts = [
        f'<g class="{_classes("vertex" if is_vertex else "label", picture, box.term)}">',
        f"<title>{escape(cleaned(str(box.term)))}</title>",
        f'<rect x="{x - box.width / 2:.1f}" y="{y - box.height / 2:.1f}" width="{box.width:.1f}"'
        f' height="{box.height:.1f}" rx="{8 if is_vertex else 5}" {frame}/>',
    ]
    rows = [(box.caption, _CAPTION_SIZE, _CAPTION_HEIGHT, colours.line)] if box.caption else []
    ink = _INK if is_vertex else _SOFT_INK
    rows += [(line, box.style.font_size, box.style.line_height, ink) for line in box.lines]
    top = y - sum(row[2] for row in rows) / 2
    for text, size, height, colour in rows:
        kind = ' class="caption"' * (size == _CAPTION_SIZE)
        # textLength holds the text to its box in whatever font the viewer has.
        parts.append(
            f'<text{kind} x="{x:.1f}" y="{top + height / 2 + 0.35 * size:.1f}" font-size="{size}"'
            f' fill="{colour}" textLength="{width_of(text, size):.1f}"'
            f' lengthAdjust="spacingAndGlyphs">{escape(text)}</text>'
        )
        top += height
    return "".join(parts) + "</g>"


def _classes(kind: str, picture: Picture, term: Term) -> str:
    return escape(f"{kind} {picture.roles.get(term, '')}".strip())
