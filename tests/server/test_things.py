"""A thing's details and neighbours, against plain loops over the triples."""

from collections import defaultdict

import pyoxigraph as ox
from hypothesis import given
from hypothesis import strategies as st

import rdfreach
from rdfreach.server.explorer import answer

EX = "http://example.org/"
things = st.sampled_from([f":{name}" for name in "abcd"])
triples = st.tuples(things, st.sampled_from([":p", ":q"]), things | st.sampled_from(['"1"', '"2"']))
quads = st.lists(st.tuples(triples, st.sampled_from([None, ":g", ":h"])), max_size=14)


def as_quad(triple, graph):
    def term(text):
        return ox.NamedNode(EX + text[1:]) if text[0] == ":" else ox.Literal(text[1])

    return ox.Quad(*map(term, triple), graph and term(graph))


def drawn(found):
    return sorted((edge["from"], edge["predicate"], edge["to"]) for edge in found["scene"]["edges"])


@given(quads, quads, st.booleans())
def test_details_and_neighbours(early, late, union):
    early = [((":a", ":p", ":b"), None), *early]
    visible = {triple for triple, graph in early + late if union or graph is None}
    links, values = defaultdict(set), defaultdict(set)
    for s, p, o in visible:
        if s == ":a" and o[0] == '"':
            values[p].add(o[1])
        elif s == ":a":
            links[p, False].add((s, p, o))
        if o == ":a":
            links[p, True].add((s, p, o))

    with rdfreach.Store() as store:

        def ask(question, **form):
            return answer(store, question, {"thing": ":a", "union": union, **form})

        store.bind("", EX)
        for written in (early, late):  # the later ones are a patch on the snapshot
            store.extend(as_quad(*quad) for quad in written)
            found = ask("thing")
        assert {
            x["title"]: {cell["text"] for cell in x["cells"]} for x in found["values"]
        } == values
        counts = {(x["predicate"], x["backward"]): x["count"] for x in found["links"]}
        assert counts == {key: len(edges) for key, edges in links.items()}
        for (predicate, backward), edges in links.items():
            assert drawn(ask("neighbours", predicate=predicate, backward=backward)) == sorted(edges)
        assert set(drawn(ask("neighbours"))) == set().union(*links.values())
        inside = sorted((s, p, o) for s, p, o in visible if {s, o} <= {":a", ":b"})
        assert drawn(ask("among", things=[":a", ":b"])) == inside


def test_the_pages_of_a_hub_have_each_neighbour_once():
    edges = [(":hub", ":p", f":n{n}") for n in range(45)] + [(":n44", ":q", ":hub")]
    with rdfreach.Store() as store:
        store.bind("", EX)
        store.extend(as_quad(edge, None) for edge in edges)
        for form, expected in (({"predicate": ":p"}, edges[:-1]), ({}, edges)):
            form |= {"thing": ":hub"}
            pages = [answer(store, "neighbours", form | {"offset": n}) for n in (0, 20, 40)]
            assert sorted(edge for page in pages for edge in drawn(page)) == sorted(expected)
            assert pages[0]["scene"]["edges"][0]["to"] == ":n44"  # the best connected


def test_entailed_inverses_are_set_aside():
    with rdfreach.Store() as store:
        store.bind("", EX)
        store.update("INSERT DATA { :a :feeds :b . :feeds owl:inverseOf :fedBy }")
        form = {"thing": ":a", "things": [":a", ":b"], "views": ["owl"]}
        links = answer(store, "thing", form)["links"]
        assert [(x["name"], x["aside"]) for x in links] == [("feeds", False), ("fedBy", True)]
        for question in ("neighbours", "among"):
            assert drawn(answer(store, question, form)) == [(":a", ":feeds", ":b")]
