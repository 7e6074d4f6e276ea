"""What is to be drawn, before it has a shape."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

import pyoxigraph as ox

from rdfreach.printable import view_mark
from rdfreach.vocabulary import RDF

Term: TypeAlias = ox.NamedNode | ox.BlankNode | ox.Literal | ox.Triple

_LONGEST_BLANK = 10
_REIFIES = ox.NamedNode(RDF + "reifies")


class Colours(NamedTuple):
    fill: str
    line: str


PLAIN = Colours("#f6f8fa", "#8792a2")
ROLE_COLOURS = {
    "source": Colours("#e7f0ff", "#2457c5"),
    "target": Colours("#e3f6ec", "#16744a"),
    "via": Colours("#fff1d6", "#9a5b00"),
    "keyword": Colours("#f0eaff", "#6639ba"),
}


class Note(NamedTuple):
    """What stands under an edge's name. A triple is drawn once for each different note."""

    lines: tuple[str, ...] = ()
    record: Term | None = None


class Picture(NamedTuple):
    """Edges run from earlier `vertices` to later ones, whichever way their arrows point."""

    vertices: Sequence[Term]
    triples: Sequence[ox.Triple]
    names: Mapping[Term, str]
    roles: Mapping[Term, str]
    views: Mapping[ox.Triple, str] = MappingProxyType({})  # of the derived triples
    notes: Sequence[Note] = ()  # none, or one for each triple
    caption: str = ""  # under the whole picture

    def edges(self) -> list[tuple[ox.Triple, Note]]:
        return list(zip(self.triples, self.notes or [Note()] * len(self.triples), strict=True))

    def name(self, term: Term) -> str:
        if isinstance(term, ox.Literal):
            return f"“{term.value}”"
        name = self.names.get(term) or str(term)
        if isinstance(term, ox.BlankNode) and name == str(term) and len(name) > _LONGEST_BLANK:
            return name[: _LONGEST_BLANK - 1] + "…"  # the rest is random digits
        return name

    def edge_name(self, triple: ox.Triple) -> str:
        return self.name(triple.predicate) + view_mark(self.views.get(triple))

    def colours(self, term: Term) -> Colours:
        return ROLE_COLOURS.get(self.roles.get(term, ""), PLAIN)


def merged(pictures: Iterable[Picture]) -> Picture:
    """Several answers to one question in one picture."""
    places: dict[Term, int] = {}
    edges: dict[tuple[ox.Triple, Note], None] = {}
    captions = []
    names: dict[Term, str] = {}
    roles: dict[Term, str] = {}
    views: dict[ox.Triple, str] = {}
    for picture in pictures:
        views |= picture.views
        for place, vertex in enumerate(picture.vertices):
            places[vertex] = max(place, places.get(vertex, 0))
        edges |= dict.fromkeys(picture.edges())
        captions.append(picture.caption)
        names |= picture.names
        roles |= picture.roles
    vertices = sorted(places, key=places.__getitem__)
    triples, notes = [triple for triple, _ in edges], [note for _, note in edges]
    caption = captions[0] if len(captions) == 1 else ""
    return Picture(vertices, triples, names, roles, views, notes, caption)


def of_triples(triples: Iterable[ox.Triple], names: Mapping[Term, str]) -> Picture:
    """Vertices go in reverse postorder, so an arrow points backwards only to close a cycle."""
    distinct = list(dict.fromkeys(triples))
    targets: dict[Term, list[Term]] = defaultdict(list)
    for triple in distinct:
        targets[triple.subject].append(triple.object)
    pointed_at = {triple.object for triple in distinct}
    seen: set[Term] = set()
    finished: list[Term] = []
    for root in sorted(targets, key=pointed_at.__contains__):
        stack = [] if root in seen else [root]
        seen.add(root)
        while stack:
            if not (waiting := targets[stack[-1]]):
                finished.append(stack.pop())
            elif (target := waiting.pop()) not in seen:
                seen.add(target)
                stack.append(target)
    return Picture(finished[::-1], distinct, names, {})


def with_records(triples: Sequence[ox.Triple], names: Mapping[Term, str]) -> Picture:
    """`of_triples`, but a record of one of them that has only literals stands under its edge."""
    distinct, picture = dict.fromkeys(triples), Picture((), (), names, {})
    about: dict[Term, list[ox.Triple]] = defaultdict(list)
    for triple in distinct:
        about[triple.subject].append(triple)
    linked: set[Term] = {triple.object for triple in distinct}
    linked |= {term.subject for term in linked if isinstance(term, ox.Triple)}
    notes: dict[Term, list[Note]] = defaultdict(list)
    for record, said in about.items():
        values = [(t.predicate, t.object) for t in said if isinstance(t.object, ox.Literal)]
        edges = [t.object for t in said if t.predicate == _REIFIES and t.object in distinct]
        if values and len(edges) == 1 == len(said) - len(values) and record not in linked:
            lines = sorted(f"{picture.name(key)} {value.value}" for key, value in values)
            notes[edges[0]].append(Note(tuple(lines), record))
    records = {note.record for each in notes.values() for note in each}
    picture = of_triples((triple for triple in distinct if triple.subject not in records), names)
    drawn = [(triple, note) for triple in picture.triples for note in notes.get(triple, [Note()])]
    return picture._replace(triples=[t for t, _ in drawn], notes=[note for _, note in drawn])
