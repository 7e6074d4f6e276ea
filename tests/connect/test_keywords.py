"""Terms in, connections out."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.connect import exact, ranking
from rdfreach.connect.keywords import build_sketch, diagnose, find_connections, finding
from rdfreach.connect.sketch import Sketch
from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError, LimitError, QueryTimeoutError, UnknownTermError
from rdfreach.graph.catalog import IndexCatalog
from rdfreach.graph.changes import with_changes
from tests.connect.reference import Reference, context_of
from tests.graphs import LITERALS, NODES, PREDICATES, iri, padded, quads

PEOPLE = """
    :ann a :Person ; rdfs:label "Ann Lee" ; :age 42 ; :knows :bob .
    :bob a :Person ; rdfs:label "Bob" ; :worksAt :mill .
    :cy a :Person ; rdfs:label "Cy Lee" ; :worksAt :mill .
    :dee a :Robot ; rdfs:label "Dee" ; :age 42 .
"""


def connect(context, keywords, **options):
    context = context_of(context) if isinstance(context, str) else context
    return find_connections(context, keywords, **{"deadline": Deadline(), **options})


def grid(width):
    cells = [(x, y) for x in range(width) for y in range(width)]
    steps = [(x, y, x + dx, y + 1 - dx) for x, y in cells for dx in (0, 1)]
    return context_of([ox.Quad(iri(f"{a}-{b}"), iri("p"), iri(f"{c}-{d}")) for a, b, c, d in steps])


def diagonal(count):
    return [iri(f"{n}-{n * 7 % 20}") for n in range(count)]


def test_the_text_shows_the_tree_the_readings_and_the_proof():
    (found,) = connect(PEOPLE, ["mill", "lee", "age"])
    assert str(found).splitlines() == [
        ":mill *",
        "└─ ← :worksAt Bob (:bob)",
        "   └─ ← :knows Ann Lee (:ann) *",
        "      └─ :age * → 42",
        "",
        '"mill" is :mill',
        '"lee" is only part of the name of Ann Lee (:ann), the best of 2 matches',
        '"age" is :age',
        '3 triples, proved minimal, but "lee" matched only part of a name',
    ]
    assert found.keywords == [iri("mill"), iri("ann"), iri("age")]
    assert (found.names[iri("ann")], found.names[iri("mill")]) == ("Ann Lee", ":mill")


def test_a_label_cannot_drive_the_terminal():
    (found,) = connect(r':a rdfs:label "x\u001B[2J\ny" ; :p :b .', [iri("a"), iri("b")])
    assert str(found).splitlines()[0] == r"x\x1b[2J\ny (:a) *"


def test_classes_and_literals_join_only_as_keywords():
    ann, cy, dee = iri("ann"), iri("cy"), iri("dee")
    assert connect(PEOPLE, [ann, dee]) == []
    assert [len(c) for c in connect(PEOPLE, [ann, cy])] == [3]
    assert [len(c) for c in connect(PEOPLE, [ann, cy, iri("Person")])] == [2]
    assert [len(c) for c in connect(PEOPLE, [ann, dee, ox.Literal(42)])] == [2]
    assert [len(c) for c in connect(PEOPLE, [ann, dee], through_values=True)] == [2]


@pytest.mark.parametrize(
    "schema",
    [
        ":A rdfs:subClassOf :B .",
        ":A owl:equivalentClass :B .",
        ":A a owl:Class . :B a owl:Class .",
        ":C owl:unionOf (:D :A :B) .",
        "[] owl:onProperty :A ; owl:someValuesFrom :B .",
    ],
)
def test_the_schema_connects_nothing(schema):
    data = schema + ":a :p :A . :b :p :B ."
    assert connect(data, [iri("a"), iri("b")], through_values=True) == []


def test_of_equal_connections_the_one_without_a_hub_comes_first():
    data = ":a :p :hub, :quiet . :b :p :hub, :quiet . :c :p :hub, :quiet . :hub :p :x, :y, :z ."
    for names in ("ab", "abc"):
        found = connect(data, list(map(iri, names)), top=2)
        assert [c.vertices[1] for c in found] == [iri("quiet"), iri("hub")]


def test_a_repeated_keyword_counts_once():
    (found,) = connect(PEOPLE, [iri("bob"), "Bob", "bob", iri("bob")])
    assert found and len(found) == 0 and found.optimal
    assert found.keywords == found.vertices == [iri("bob")]
    assert [row[0] for row in found.answers()] == [iri("bob")]


def test_a_term_that_is_not_there_connects_to_nothing():
    assert connect(PEOPLE, [iri("nobody")]) == connect(PEOPLE, [iri("ann"), iri("nobody")]) == []
    assert connect(":g { :a :p :b }", [iri("a")]) == connect("", [iri("a"), iri("b")]) == []


@pytest.mark.parametrize(
    ("keywords", "options", "error", "message"),
    [
        ([], {}, ArgumentError, "at least one keyword"),
        ("Bob", {}, ArgumentError, "must be a list"),
        ([" "], {}, ArgumentError, "cannot be empty"),
        (["knows", iri("age")], {}, ArgumentError, "every keyword is a predicate"),
        (["Anne Lee"], {}, UnknownTermError, r"Did you mean :ann \(Ann Lee\)"),
        ([iri(str(n)) for n in range(1001)], {}, LimitError, "at most 1,000 keywords"),
        (["Bob"], {"top": 0}, ArgumentError, "top must be"),
        (["Bob"], {"top": 1001}, LimitError, "at most 1,000 answers"),
        (["Bob"], {"strategy": "sketch"}, ArgumentError, "build_index"),
    ],
)
def test_bad_input(keywords, options, error, message):
    with pytest.raises(error, match=message):
        connect(PEOPLE, keywords, **options)


def test_a_strategy_for_paths_is_refused(fraud):
    with pytest.raises(ArgumentError, match="auto, exact, sketch"):
        fraud.connect(["Carol", "Amy"], strategy="2hop")


def test_exact_refuses_what_it_cannot_prove(monkeypatch):
    context = grid(20)
    with pytest.raises(LimitError, match="at most 16 keywords"):
        connect(context, diagonal(20), strategy="exact")
    monkeypatch.setattr(ranking, "EXACT_BUDGET", 1000)
    with pytest.raises(LimitError, match="ran out"):
        connect(context, diagonal(9), strategy="exact")
    monkeypatch.undo()
    assert connect(context, diagonal(9), strategy="exact")[0].optimal


def test_the_table_of_states_grows_up_to_its_limit(monkeypatch):
    context = grid(20)
    (expected,) = connect(context, diagonal(9), strategy="exact")
    network = finding.network_for(context, finding.Options(None, None, True, False), Deadline())
    workspace = network.workspaces.take()
    workspace.states = workspace.states[: 2 * len(network.closed)]
    network.workspaces.give_back(workspace)
    assert connect(context, diagonal(9), strategy="exact")[0].triples == expected.triples
    monkeypatch.setattr(exact, "MAX_STATES", 1)
    with pytest.raises(LimitError, match="memory"):
        connect(context, diagonal(9), strategy="exact")


def test_an_interrupted_search_leaves_nothing_behind():
    class Fuse(Deadline):
        def __init__(self, checks):
            super().__init__()
            self.checks = checks

        def check(self):
            self.checks -= 1
            if self.checks < 0:
                raise QueryTimeoutError("now")

    context = grid(20)
    counter = Fuse(10**9)
    connect(context, diagonal(4))
    (expected,) = connect(context, diagonal(4), deadline=counter)
    for checks in range(10**9 - counter.checks):
        with pytest.raises(QueryTimeoutError):
            connect(context, diagonal(4), deadline=Fuse(checks))
        assert connect(context, diagonal(4))[0].triples == expected.triples


def test_threads_get_the_answers_of_one():
    context = grid(20)

    def triples(count):
        return connect(context, diagonal(count))[0].triples

    counts = [3, 5, 7, 9] * 4
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(triples, counts)) == list(map(triples, counts))


def test_a_long_chain_has_one_answer():
    context = context_of([ox.Quad(iri(str(n)), iri("p"), iri(str(n + 1))) for n in range(5000)])
    found = connect(context, [iri("0"), iri("700"), iri("5000")], top=2)
    assert [(len(c), c.optimal) for c in found] == [(5000, True)]


@pytest.mark.parametrize("strategy", ["auto", "sketch"])
@given(
    padded(quads(max_size=6)),
    st.dictionaries(
        quads(max_size=1).filter(bool).map(lambda one: one[0]), st.booleans(), max_size=4
    ),
)
def test_writes_are_seen(strategy, first, changes):
    context, keywords = context_of(first), NODES[:3]
    build_sketch(context.snapshot, context.catalog, Deadline())
    connect(context, keywords, strategy=strategy)
    context = replace(context, snapshot=with_changes(context.snapshot, changes))
    now = [quad for quad in {*first, *changes} if changes.get(quad, True) and quad.subject in NODES]
    expected = Reference(now, [[("vertex", node)] for node in keywords]).minimal_answers()
    found = connect(context, keywords, strategy=strategy, top=100)
    assert {frozenset(map(tuple, c.triples)) for c in found} == {triples for _, triples in expected}


def test_the_sketch_is_saved_and_follows_a_reload(tmp_path):
    context = replace(context_of(PEOPLE), catalog=IndexCatalog(tmp_path))
    stages = set()
    build_sketch(context.snapshot, context.catalog, Deadline(), lambda stage, *_: stages.add(stage))
    assert stages == {"Sketching", "Labelling"}
    reloaded = replace(context_of(":a :p :b . :b :p :c ."), catalog=IndexCatalog(tmp_path))
    assert len(connect(reloaded, ["a", "c"], strategy="sketch")[0]) == 2
    assert IndexCatalog(tmp_path).get("sketch", 1).version == reloaded.snapshot.version


def test_labels_know_the_shortest_paths_within_their_radius():
    context = grid(8)
    dictionary = context.snapshot.dictionary
    sketch = Sketch(build_sketch(context.snapshot, context.catalog, Deadline()).arrays)
    for x in range(1, 8):
        for y in range(1, 8):
            if 0 < (distance := abs(x - 4) + abs(y - 4)) <= 3:
                ends = dictionary.find(iri("4-4")), dictionary.find(iri(f"{x}-{y}"))
                path = set(sketch.between(*ends))
                assert len(path) == distance + 1 and path >= set(ends)
                assert len(sketch.around(ends[1])) > 1


AWKWARD = [ox.Literal('a "b" \\u0022 \\ } #\n\t'), ox.Literal(1.5), ox.Triple(*NODES[:3])]


@given(quads(), st.lists(st.sampled_from(NODES + LITERALS + PREDICATES + AWKWARD), max_size=3))
def test_the_query_returns_the_answer_among_its_rows(data, keywords):
    data = data + [ox.Quad(NODES[0], PREDICATES[0], term) for term in AWKWARD]
    for found in connect(context_of(data), [NODES[0], *keywords], top=2):
        named = {k for k in found.keywords if isinstance(k, ox.NamedNode | ox.Literal)}
        free = set(found.vertices) - named if found.triples else named
        assert any(set(row) == free for row in found.answers())


@pytest.mark.parametrize(
    ("keywords", "options", "cut_off", "remedies"),
    [
        (["Dee", "Ann Lee", "Bob"], {}, ["Dee"], (True, False, False)),
        (["Bob", iri("nobody")], {}, [iri("nobody")], (False, False, False)),
        (
            ["Bob", "mill", "Ann Lee"],
            {"predicates": [iri("worksAt")]},
            ["Ann Lee"],
            (False, False, True),
        ),
        (["Bob", "Agent"], {"refine": False}, ["Agent"], (False, True, False)),
    ],
)
def test_diagnosis(keywords, options, cut_off, remedies):
    context = context_of(PEOPLE + ":Person rdfs:subClassOf :Agent .")
    assert connect(context, keywords, **options) == []
    found = diagnose(context, keywords, deadline=Deadline(), **options)
    assert found.cut_off == cut_off
    assert found.together == [keyword for keyword in keywords if keyword not in cut_off]
    assert (
        found.through_values_helps,
        found.refining_helps,
        found.dropping_filters_helps,
    ) == remedies
