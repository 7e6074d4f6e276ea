"""A clean table, and ways to read what loading a table stored."""

from collections import Counter

import pyoxigraph as ox

import rdfreach

BASE = "http://example.org/"
XSD = "http://www.w3.org/2001/XMLSchema#"
REIFIES = ox.NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies")
EDGE = {"source": "from", "target": "to", "relation": ":sent"}
HEADER = "from,to,amount,day,note\n"
ROWS = "007,7,1200.5,2024-03-13,é\n007,7,1200.5,2024-03-13,é\n7,a b,3,2024-01-02,\n"
CLEAN = HEADER + ROWS


def loaded(table, **options):
    store = rdfreach.Store()
    store.load_table(table.encode() if isinstance(table, str) else table, **(options or EDGE))
    return set(store)


def short(term):
    if isinstance(term, ox.NamedNode):
        return term.value.removeprefix(BASE)
    return term.value, term.datatype.value.removeprefix(XSD)


def records(quads):
    """How many records there are with each triple and properties."""
    found = Counter()
    for each in (quad for quad in quads if quad.predicate == REIFIES):
        assert ox.Quad(*each.object) in quads
        own = (q for q in quads if q.subject == each.subject and q.predicate != REIFIES)
        found[
            *map(short, each.object), frozenset((short(q.predicate), short(q.object)) for q in own)
        ] += 1
    return found
