"""Each built-in view against a plain evaluation of its rules, before and after writes."""

from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.views import reference
from tests.views.reference import SUBCLASS, TYPE, quad
from tests.views.stores import reach, seen, store_of

# :A and :B are punned.
CLASSES = st.sampled_from([":A", ":B", ":C", ":D"])
THINGS = st.sampled_from([":x", ":y", "_:z", ":A", ":B"])
PROPERTIES = st.sampled_from([":p", ":q", ":r", ":s"])
VALUES = THINGS | st.just('"text"')
EXPRESSIONS = st.recursive(
    CLASSES,
    lambda inner: st.one_of(
        st.tuples(
            st.sampled_from(["some", "some", "only", "0", "2", "inverse"]), PROPERTIES, inner
        ),
        st.tuples(st.just("value"), PROPERTIES, VALUES),
        st.tuples(st.sampled_from(["intersectionOf", "intersectionOf", "unionOf"]), inner, inner),
        st.tuples(st.just("complementOf"), inner),
    ),
    max_leaves=4,
)
ABOUT_PROPERTIES = ["rdfs:subPropertyOf", "owl:equivalentProperty", "owl:inverseOf"]
AXIOMS = st.one_of(
    st.tuples(CLASSES, st.sampled_from([SUBCLASS, "owl:equivalentClass"]), EXPRESSIONS),
    st.tuples(EXPRESSIONS, st.sampled_from([SUBCLASS, "owl:equivalentClass"]), CLASSES),
    st.tuples(PROPERTIES, st.sampled_from(ABOUT_PROPERTIES), PROPERTIES),
    st.tuples(PROPERTIES, st.just(TYPE), st.just("owl:SymmetricProperty")),
    st.tuples(PROPERTIES, st.just("rdfs:subPropertyOf"), st.sampled_from([TYPE, SUBCLASS])),
    st.tuples(THINGS, st.just(TYPE), EXPRESSIONS),
    st.tuples(THINGS, PROPERTIES, VALUES),
    st.tuples(THINGS, PROPERTIES | st.just(":other"), THINGS),
)


def spelt_out(axioms):
    """The axioms as triples, by OWL's mapping to RDF."""
    triples, numbers = [], count()

    def node(expression):
        if isinstance(expression, str):
            return expression
        kind, *parts = expression
        own = f"_:n{next(numbers)}"
        if kind in ("intersectionOf", "unionOf"):
            first, second = own + "a", own + "b"
            pairs = [(first, "rdf:first", node(parts[0])), (first, "rdf:rest", second)]
            pairs += [(second, "rdf:first", node(parts[1])), (second, "rdf:rest", "rdf:nil")]
            triples.extend([(own, "owl:" + kind, first), *pairs])
        elif kind == "complementOf":
            triples.append((own, "owl:complementOf", node(parts[0])))
        else:
            prop = own + "i" if kind == "inverse" else parts[0]
            filled = {"only": "allValuesFrom", "value": "hasValue", "0": "onClass", "2": "onClass"}
            triples.append((own, "owl:onProperty", prop))
            triples.append((own, "owl:" + filled.get(kind, "someValuesFrom"), node(parts[1])))
            if kind == "inverse":
                triples.append((prop, "owl:inverseOf", parts[0]))
            if kind.isdigit():
                triples.append((own, "owl:minQualifiedCardinality", kind))
        return own

    stated = [(node(s), p, node(o)) for s, p, o in axioms]
    return list(dict.fromkeys(triples + stated))


ONTOLOGIES = st.lists(AXIOMS, min_size=4, max_size=14).map(spelt_out)
NODES = st.sampled_from([":m", ":n", "_:o"])
FACTS = st.tuples(st.sampled_from([":x", "_:z"]), st.sampled_from([":p", ":q"]), VALUES)


@st.composite
def reifications(draw):
    triples = []
    for fact in draw(st.lists(FACTS, min_size=1, max_size=4)):
        names = draw(
            st.sampled_from(
                [
                    ("rdf:subject", "rdf:predicate", "rdf:object"),
                    ("owl:annotatedSource", "owl:annotatedProperty", "owl:annotatedTarget"),
                ]
            )
        )
        node = draw(NODES)
        triples += [fact, *((node, *pair) for pair in zip(names, fact, strict=True))]
    return list(dict.fromkeys(triples))


@st.composite
def statements(draw):
    triples = []
    for s, p, o in draw(st.lists(FACTS, min_size=1, max_size=4)):
        own, node = {":p": "P1", ":q": "P2"}[p], draw(NODES)
        rank = draw(st.sampled_from(["Normal", "Preferred", "Deprecated"]))
        triples += [(s, "wdt:" + own, o), (s, "p:" + own, node), (node, "ps:" + own, o)]
        triples.append((node, "wikibase:rank", f"wikibase:{rank}Rank"))
    return list(dict.fromkeys(triples))


DATA = {"owl": ONTOLOGIES, "reified": reifications(), "wikidata": statements()}


@pytest.mark.parametrize("view", DATA)
@given(data=st.data())
def test_a_view_gives_what_its_rules_do(view, data):
    triples = data.draw(DATA[view])
    present, rules = set(triples), getattr(reference, view)
    store = store_of(triples, view)
    assert seen(store) == rules(present)
    unrelated = st.tuples(THINGS | NODES, st.just(":note"), st.sampled_from([":new", '"new"']))
    for triple in data.draw(st.lists(st.sampled_from(triples) | unrelated, max_size=4)):
        (store.remove if triple in present else store.add)(quad(triple))
        present ^= {triple}
        assert seen(store) == rules(present)
    assert seen(store, views=[]) == present


@given(ONTOLOGIES)
def test_any_predicate_reaches_what_the_edges_between_things_do(triples):
    """Entailed parallels are passed over, which must lose nothing."""

    def is_of_subject(node):
        return not node.startswith(("_:n", "owl:"))

    # Whether an anonymous individual that is made a class is left out is of no matter.
    triples = [tuple(":z" if node == "_:z" else node for node in triple) for triple in triples]
    edges = {
        (s, o)
        for s, p, o in reference.owl(set(triples))
        if (p[0] == ":" or p in (TYPE, SUBCLASS)) and is_of_subject(s) and is_of_subject(o)
    }
    store = store_of(triples, "owl")
    for start in {s for s, _ in edges}:
        expected = reference.reached({start}, lambda node: {o for s, o in edges if s == node})
        assert reach(store, start) == expected - {start}


INDIVIDUALS = st.sampled_from([":x", ":y", ":z"])


@settings(max_examples=15)
@given(
    st.lists(
        st.one_of(
            st.tuples(CLASSES, st.sampled_from([SUBCLASS, "owl:equivalentClass"]), CLASSES),
            st.tuples(
                CLASSES, st.just(SUBCLASS), st.tuples(st.just("intersectionOf"), CLASSES, CLASSES)
            ),
            st.tuples(PROPERTIES, st.sampled_from(ABOUT_PROPERTIES), PROPERTIES),
            st.tuples(PROPERTIES, st.just(TYPE), st.just("owl:SymmetricProperty")),
            st.tuples(INDIVIDUALS, st.just(TYPE), CLASSES),
            st.tuples(INDIVIDUALS, PROPERTIES, INDIVIDUALS),
        ),
        min_size=8,
        max_size=14,
    ).map(spelt_out)
)
def test_owlrl_says_the_same_of_individuals(triples):
    owlrl, rdflib = pytest.importorskip("owlrl"), pytest.importorskip("rdflib")
    graph = rdflib.Graph().parse(data="".join(f"{quad(t)} .\n" for t in triples), format="nt")
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)

    def of_individuals(found):
        return {
            (s, p, o)
            for s, p, o in found
            if s in (":x", ":y", ":z") and (p[0] == ":" or p == TYPE) and o[0] == ":"
        }

    short = {reference.NAMESPACES["rdf"] + "type": TYPE}
    theirs = (
        [
            short.get(str(node)) or str(node).replace(reference.NAMESPACES[""], ":")
            for node in triple
        ]
        for triple in graph
    )
    assert of_individuals(seen(store_of(triples, "owl"))) == of_individuals(theirs)
