"""Small generated graphs, shared by the tests."""

import pyoxigraph as ox
from hypothesis import strategies as st

EX = "http://example.org/"
XSD = "http://www.w3.org/2001/XMLSchema#"


def iri(name):
    return ox.NamedNode(EX + name)


NODES = [iri(name) for name in "abcde"] + [ox.BlankNode("x"), ox.BlankNode("y")]
LITERALS = [ox.Literal(0), ox.Literal('say "PATH"\n', language="en")]
PREDICATES = [iri(name) for name in "pqr"]
GRAPHS = [ox.DefaultGraph(), iri("g1"), iri("g2")]
# They sort before and between the predicates above, whose labels then lie beyond 64.
PADDING = [
    ox.Quad(iri("pad"), iri(f"{stem}{number}"), iri("pad"))
    for stem in ("o", "pp")
    for number in range(35)
]


def quads(graphs=GRAPHS[:1], max_size=14):
    """Cycles, loops, parallel edges, blank nodes and literals all turn up."""
    quad = st.builds(
        ox.Quad,
        st.sampled_from(NODES),
        st.sampled_from(PREDICATES),
        st.sampled_from(NODES + NODES + LITERALS),
        st.sampled_from(graphs),
    )
    sizes = st.integers(0, max_size)
    return sizes.flatmap(lambda size: st.lists(quad, min_size=size, max_size=size))


def padded(quad_lists):
    """Sometimes with more than 64 predicates."""
    return st.builds(lambda data, pad: data + PADDING * pad, quad_lists, st.booleans())
