"""Writing paths and connections to stdout, in the format asked for."""

import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import StrEnum
from itertools import islice, pairwise, starmap
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from rdfreach.cli.messages import say

if TYPE_CHECKING:
    from rdfreach.api.path import Path
    from rdfreach.draw.picture import Picture
    from rdfreach.draw.subgraph import Subgraph

Answer = TypeVar("Answer", bound="Subgraph")


class PictureFormat(StrEnum):
    TEXT = "text"
    SVG = "svg"
    DOT = "dot"
    JSON = "json"
    TURTLE = "turtle"


Format = Annotated[
    PictureFormat,
    typer.Option("--format", help="How to write the answers. svg, dot and turtle merge them."),
]


def write_answers(
    answers: Sequence[Answer],
    format: PictureFormat,
    prefixes: Mapping[str, str],
    as_text: Callable[[Answer], str] = str,
    details: Callable[[Answer], Mapping[str, Any]] = lambda _: {},
) -> None:
    """`details` adds keys to an answer's JSON. With no answers, JSON is `[]` and the rest empty."""
    if format is PictureFormat.JSON:
        listed = [{**_as_json(answer), **details(answer)} for answer in answers]
        print(json.dumps(listed, indent=2, ensure_ascii=False, default=_term_as_json))
    elif answers and format is PictureFormat.TEXT:
        print("\n\n".join(map(as_text, answers)))
    elif answers:
        from rdfreach.draw.picture import merged

        write_picture(merged(answer._picture() for answer in answers), format, prefixes)
    sys.stdout.flush()


def write_paths(
    paths: "Iterable[Path]", limit: int | None, format: PictureFormat, prefixes: Mapping[str, str]
) -> tuple[int, bool]:
    """How many were written, and whether there are more. Text is written as the paths come."""
    stream, count, has_twins = iter(paths), 0, False
    if format is PictureFormat.TEXT:
        previous = None
        for count, path in enumerate(islice(stream, limit), 1):
            print("\n" * (count > 1) + path.describe(), flush=True)
            has_twins = has_twins or (previous is not None and _are_twins(previous, path))
            previous = path
    else:
        count = len(taken := list(islice(stream, limit)))
        write_answers(taken, format, prefixes, details=_edge_data)
        has_twins = any(starmap(_are_twins, pairwise(taken)))
    if has_twins:
        say("Some look the same, because an edge has equal records, such as repeated rows.")
    return count, any(stream)


def _are_twins(one: "Path", other: "Path") -> bool:
    return (
        one.triples == other.triples and one.records != other.records and one.values == other.values
    )


def _edge_data(path: "Path") -> dict[str, Any]:
    data = {"records": path.records, "values": path.values} if any(path.records) else {}
    if (cost := path.cost) is None:
        return data
    return data | {"cost": cost if isinstance(cost, int) else float(cost)}


def write_picture(picture: "Picture", format: PictureFormat, prefixes: Mapping[str, str]) -> None:
    sys.stdout.write(_as_one_graph(picture, format, prefixes))
    sys.stdout.flush()


def _as_one_graph(picture: "Picture", format: PictureFormat, prefixes: Mapping[str, str]) -> str:
    import pyoxigraph as ox

    from rdfreach.draw.dot import to_dot
    from rdfreach.draw.drawable import PAGE_WIDTH
    from rdfreach.draw.svg import to_svg

    if format is PictureFormat.SVG:
        return to_svg(picture, PAGE_WIDTH)
    if format is PictureFormat.DOT:
        return to_dot(picture)
    spelt = "".join(map(str, picture.triples))
    used = {name: namespace for name, namespace in prefixes.items() if f"<{namespace}" in spelt}
    turtle = ox.serialize(dict.fromkeys(picture.triples), format=ox.RdfFormat.TURTLE, prefixes=used)
    return (turtle or b"").decode()


def _as_json(answer: "Subgraph") -> dict[str, Any]:
    picture = answer._picture()

    def described(term: Any) -> dict[str, Any]:
        role = {"role": picture.roles[term]} if term in picture.roles else {}
        return {**_term_as_json(term), "name": picture.name(term), **role}

    return {
        "length": len(answer.triples),
        "vertices": [described(vertex) for vertex in answer.vertices],
        "triples": [
            _positions(triple, described)
            | ({"view": picture.views[triple]} if triple in picture.views else {})
            for triple in answer.triples
        ],
    }


def _positions(triple: Any, convert: Callable[[Any], Any]) -> dict[str, Any]:
    return dict(zip(("subject", "predicate", "object"), map(convert, triple), strict=True))


def _term_as_json(term: Any) -> dict[str, Any]:
    """As in SPARQL's JSON results."""
    import pyoxigraph as ox

    from rdfreach.vocabulary import XSD

    if isinstance(term, ox.Triple):
        return {"type": "triple", "value": _positions(term, _term_as_json)}
    if not isinstance(term, ox.Literal):
        return {"type": "uri" if isinstance(term, ox.NamedNode) else "bnode", "value": term.value}
    literal = {"type": "literal", "value": term.value}
    if term.language:
        direction = {"its:dir": str(term.direction)} if term.direction else {}
        return literal | {"xml:lang": term.language} | direction
    is_plain = term.datatype.value == XSD + "string"
    return literal if is_plain else literal | {"datatype": term.datatype.value}
