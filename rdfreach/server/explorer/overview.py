"""What the store holds, and example questions that have answers in it."""

from itertools import islice
from typing import Any

import numpy as np
import pyoxigraph as ox

from rdfreach.api.internals import allows_network, namer_of, remembered, snapshot_of
from rdfreach.api.store import Store
from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.graph.rows import degrees_of
from rdfreach.names.display import Namer
from rdfreach.server.explorer import forms
from rdfreach.server.explorer.forms import Form
from rdfreach.vocabulary import OWL, RDF, RDFS

_QUADS_SAMPLED = 5000
_STARTS_TRIED = 12
_VERTICES_VISITED = 60
_EDGES_PER_VERTEX = 60
_LONGEST_WALK = 4


def overview(store: Store, form: Form) -> dict[str, Any]:
    known = remembered(store, overview, lambda: _overview(store))
    return {"title": form["title"], **known}


def _overview(store: Store) -> dict[str, Any]:
    has_graphs = next(store.named_graphs(), None) is not None
    namer = namer_of(store)
    walks = (_walk_from(store, start, namer) for start in _starts(store, namer))
    walk = max(walks, key=len, default=[])
    return {
        "triples": len(store),
        "prefixes": store.prefixes,
        "graphs": has_graphs,
        "network": allows_network(store),
        "union": any(not isinstance(quad.graph_name, ox.DefaultGraph) for quad in walk),
        "examples": _examples(walk, namer),
    }


def _is_link(quad: ox.Quad) -> bool:
    is_between_iris = isinstance(quad.subject, ox.NamedNode) and type(quad.object) is ox.NamedNode
    return is_between_iris and not quad.predicate.value.startswith((RDF, RDFS, OWL))


def _starts(store: Store, namer: Namer) -> list[ox.NamedNode]:
    """Well-connected things with labels make examples that people recognise."""
    sample = filter(_is_link, islice(store, _QUADS_SAMPLED))
    things: list[Any] = sorted({quad.subject for quad in sample}, key=str)
    snapshot = snapshot_of(store)
    numbers = np.array([snapshot.dictionary.find(thing) for thing in things], np.int64)
    degrees = degrees_of(snapshot.adjacency, numbers, FORWARD)
    degrees = degrees + np.minimum(degrees, degrees_of(snapshot.adjacency, numbers, BACKWARD))
    best = [things[place] for place in np.argsort(-degrees, kind="stable")[: 10 * _STARTS_TRIED]]
    return sorted(best, key=lambda thing: namer.label(thing) is None)[:_STARTS_TRIED]


def _walk_from(store: Store, start: ox.NamedNode, namer: Namer) -> list[ox.Quad]:
    """The walk to the last vertex of a small breadth-first search."""
    needs_labels = namer.label(start) is not None
    walks: dict[Any, list[ox.Quad]] = {start: []}
    layer: list[Any] = [start]
    for _ in range(_LONGEST_WALK):
        known = len(walks)
        for vertex in layer[: _VERTICES_VISITED // _LONGEST_WALK]:
            for quad in islice(store.quads_for_pattern(vertex, None, None), _EDGES_PER_VERTEX):
                is_new = _is_link(quad) and quad.object not in walks
                if is_new and (not needs_labels or namer.label(quad.object)):
                    walks[quad.object] = [*walks[vertex], quad]
        layer = list(walks)[known:]
    return next(reversed(walks.values()))


def _examples(walk: list[ox.Quad], namer: Namer) -> dict[str, list[dict[str, Any]]]:
    queries = {"Some triples": "SELECT ?s ?p ?o WHERE {\n  ?s ?p ?o\n}\nLIMIT 25"}
    paths, connections = [], []
    if walk:
        stops = [walk[0].subject, *(quad.object for quad in walk)]
        first, middle, last = (forms.choice(namer, stops[i]) for i in (0, len(stops) // 2, -1))
        predicates = list(dict.fromkeys(namer.short(quad.predicate) for quad in walk))
        a, m, z = first["value"], middle["value"], last["value"]
        title = f"{first['name']} to {last['name']}"
        paths.append({"title": title, "form": {"from": a, "to": z}})
        if len(walk) > 1:
            paths.append(
                {"title": f"… via {middle['name']}", "form": {"from": a, "to": z, "via": m}}
            )
        keywords = {each["value"]: each["name"] for each in (first, middle, last)}
        connections.append(
            {"title": " + ".join(keywords.values()), "form": {"keywords": [*keywords]}}
        )
        steps = f"({'|'.join(predicates)})+"
        queries |= {
            "A path, edge by edge": "SELECT ?step ?s ?p ?o WHERE {\n"
            f"  PATH {a} {steps} {z}\n       EDGES (?s ?p ?o ?step)\n}}\nORDER BY ?step",
            "What is in reach": "SELECT ?thing ?hops WHERE {\n"
            f"  PATH {a} {steps} ?thing\n       WITHIN 3 LENGTH ?hops\n}}\n"
            "ORDER BY ?hops\nLIMIT 100",
            "A connection": "CONSTRUCT { ?s ?p ?o } WHERE {\n"
            f"  CONNECT ({' '.join(keywords)})\n          EDGES (?s ?p ?o)\n}}",
            "Distance, in plain SPARQL": "SELECT ?hops WHERE {\n"
            f"  BIND(reach:distance({a}, {z}) AS ?hops)\n}}",
        }
    editor = [{"title": title, "form": {"query": text}} for title, text in queries.items()]
    return {"path": paths, "connect": connections, "query": editor}
