"""A picture as Graphviz source."""

from rdfreach.draw.picture import PLAIN, Picture
from rdfreach.draw.text import cleaned, wrapped

_FONT_SIZE, _LINE_WIDTH = 14, 200


def to_dot(picture: Picture) -> str:
    place = {vertex: number for number, vertex in enumerate(picture.vertices)}
    lines = [
        "rankdir=LR",
        'node [shape=box, style="rounded,filled", fontname=Helvetica]',
        f'edge [fontname=Helvetica, fontsize=12, color="{PLAIN.line}"]',
    ]
    for vertex, number in place.items():
        fill, line = picture.colours(vertex)
        lines.append(
            f"v{number} [label={_label(picture.name(vertex))},"
            f' tooltip="{_escaped(cleaned(str(vertex)))}", fillcolor="{fill}", color="{line}"]'
        )
    if picture.caption:
        lines.append(f'graph [label="{_escaped(cleaned(picture.caption))}", fontname=Helvetica]')
    for triple, note in picture.edges():
        subject, predicate, target = triple
        attributes = f"label={_label(picture.edge_name(triple), *note.lines)}"
        if (colours := picture.colours(predicate)) is not PLAIN:
            attributes += f', color="{colours.line}", fontcolor="{colours.line}"'
        lines.append(f"v{place[subject]} -> v{place[target]} [{attributes}]")
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _label(*texts: str) -> str:
    lines = (line for text in texts for line in wrapped(text, _FONT_SIZE, _LINE_WIDTH))
    return '"' + "\\n".join(map(_escaped, lines)) + '"'


def _escaped(text: str) -> str:
    """Graphviz reads both backslash escapes and HTML entities in a quoted string."""
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
