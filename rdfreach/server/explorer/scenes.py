"""Terms as the cells of a table, and triples as the nodes and edges of the canvas."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypeAlias

import pyoxigraph as ox

from rdfreach.api.browsing import Browser
from rdfreach.api.profiling import number_of
from rdfreach.draw.layout import Link, Size, lay_out
from rdfreach.errors import ArgumentError
from rdfreach.graph.terms import Term
from rdfreach.server.explorer.forms import Form
from rdfreach.vocabulary import OWL, RDF, RDFS, XSD

Json: TypeAlias = dict[str, Any]

MOST_EDGES_DRAWN = 1000
_PLAIN_TYPES = {XSD + name for name in ("string", "integer", "decimal", "double", "boolean")}
_VALUES_ON_AN_EDGE = 3
_LARGEST_SIZE = 10_000


class Painter:
    """Describes terms to the page. A term's `id` is what to type to mean it."""

    def __init__(self, browser: Browser) -> None:
        self._browser = browser
        self._namer = browser.namer
        self.cell = cache(self._cell)
        self.node = cache(self._node)
        self.name = cache(self._name)

    def scene(
        self,
        triples: Sequence[ox.Triple],
        vertices: Iterable[Term] = (),
        roles: Mapping[Term, str] | None = None,
    ) -> Json:
        """The `vertices` come first, and need have no edge."""
        ends = (end for triple in triples for end in (triple.subject, triple.object))
        nodes = [
            self.node(term) | {"role": (roles or {}).get(term)}
            for term in dict.fromkeys([*vertices, *ends])
        ]
        return {"nodes": nodes, "edges": list(map(self.edge, triples))}

    def edge(
        self, triple: ox.Triple, record: Term | None = None, keys: Sequence[Term] = ()
    ) -> Json:
        """With a `record`, or if the triple has just one, its first values stand on the edge."""
        short = self._namer.short
        records, count = ([record], 1) if record else self._browser.records(triple, 1)
        notes = [f"{count:,} records"] if count > 1 else []
        if count == 1:
            properties = self._namer.properties(records[0], self._browser.scope)
            properties.sort(key=lambda pair: pair[0] not in keys)
            notes = [
                f"{self.name(key)} {value.value.removesuffix('T00:00:00Z')}"
                for key, value in properties
                if isinstance(value, ox.Literal)
            ][:_VALUES_ON_AN_EDGE]
        return {
            "from": short(triple.subject),
            "predicate": short(triple.predicate),
            "to": short(triple.object),
            "name": self.name(triple.predicate),
            "view": self._namer.views([triple])[0],
            "record": short(records[0]) if count == 1 else None,
            "notes": notes,
        }

    def rows(self, triples: Sequence[ox.Triple]) -> list[list[Any]]:
        """A derived edge's predicate has its `view`."""
        rows = [list(map(self.cell, triple)) for triple in triples]
        for row, view in zip(rows, self._namer.views(triples), strict=True):
            if view and row[1]:
                row[1] = row[1] | {"view": view}
        return rows

    def _name(self, term: Term) -> str:
        """A picture has no room for prefixes."""
        if isinstance(term, ox.Triple):
            return " ".join(map(self.name, term))
        if not isinstance(term, ox.NamedNode) or (short := self._namer.short(term))[0] == "<":
            return self._namer.name(term)
        return self._namer.label(term) or short.partition(":")[2] or short

    def _node(self, term: Term) -> Json:
        node = {"id": self._namer.short(term), "name": self.name(term)}
        if isinstance(term, ox.Triple):
            return node | {"value": True}
        if isinstance(term, ox.Literal):
            return node | {"name": f"“{term.value}”", "value": True}
        classes = (each for each in self._browser.classes(term) if _says_something(each))
        kind = next(classes, None)
        return node | {"kind": None if kind is None else self.name(kind)}

    def _cell(self, term: Term | None) -> Json | None:
        """A table shows `text`, then `note` more faintly, and `title` under the pointer."""
        namer = self._namer
        if term is None:
            return None
        if isinstance(term, ox.Literal):
            datatype = namer.short(term.datatype)
            kind = "" if term.datatype.value in _PLAIN_TYPES else datatype
            note = f"@{term.language}" if term.language else kind
            return {"text": term.value, "note": note, "title": datatype, "number": number_of(term)}
        if isinstance(term, ox.Triple):
            return {"text": self.name(term), "note": "triple", "title": str(term)}
        label, brief = namer.label(term), namer.brief(term)
        note = brief if label and not isinstance(term, ox.BlankNode) else ""
        return {"text": label or brief, "note": note, "title": str(term), "id": namer.short(term)}


def _says_something(kind: Term) -> bool:
    """Nearly every vertex of an ontology is an `owl:Class`."""
    return isinstance(kind, ox.NamedNode) and not kind.value.startswith((RDF, RDFS, OWL))


def layout(form: Form) -> Json:
    """Layered layouts, left to right and top down, of boxes that the page has measured.

    A box is `[width, height]`. A link is `[first, second, width, height]`, with `first <= second`
    and the size of its label.
    """
    boxes, links = _numbers(form, "boxes", 2), _numbers(form, "links", 4)
    if not all(first <= second < len(boxes) for first, second, *_ in links):
        raise ArgumentError("a link must be a pair of boxes, in order")
    layouts = []
    for order in (1, -1):
        found = lay_out(
            [Size(*box[::order]) for box in boxes],
            [Link(first, second, Size(*size[::order])) for first, second, *size in links],
        )
        layouts.append(
            {
                "downwards": order < 0,
                "size": found.size[::order],
                "nodes": [point[::order] for point in found.vertices],
                "labels": [point[::order] for point in found.labels],
                "routes": [[point[::order] for point in route] for route in found.routes],
            }
        )
    return {"layouts": layouts}


def _numbers(form: Form, name: str, width: int) -> list[list[int]]:
    rows = form.fields.get(name, [])
    if not isinstance(rows, list) or not all(
        isinstance(row, list)
        and len(row) == width
        and all(type(number) is int and 0 <= number <= _LARGEST_SIZE for number in row)
        for row in rows
    ):
        raise ArgumentError(f"{name} must be a list of lists of {width} whole numbers")
    return rows
