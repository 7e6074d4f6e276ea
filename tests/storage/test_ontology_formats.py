"""OBO, OBO Graphs, OWL/XML and functional syntax, against Turtle written from their mappings."""

import gzip
import json
import sys
import zipfile
from collections import defaultdict

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach import LoadError

PREFIXES = """
PREFIX : <http://purl.obolibrary.org/obo/> PREFIX t: <http://purl.obolibrary.org/obo/t#>
PREFIX e: <http://e/> PREFIX oio: <http://www.geneontology.org/formats/oboInOwl#>
PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
"""
TERM = "format-version: 1.2\nontology: t\n\n[Term]\nid: A:1\n"
PART_OF = "\n[Typedef]\nid: part_of\nxref: OBO_REL:part_of\nxref: BFO:0000050\n"
SOME = "[ a owl:Restriction ; owl:onProperty :BFO_0000050 ; owl:someValuesFrom :A_2 ]"
GRAPHS = {
    "graphs": [
        {
            "nodes": [{"id": "A:1", "type": "CLASS", "lbl": "é"}],
            "edges": [{"sub": "A:1", "pred": "BFO:0000050", "obj": "A:2"}],
        }
    ]
}
SAME = {
    "obo": TERM + "name: é\nrelationship: part_of A:2\n" + PART_OF,
    "obographs": json.dumps(GRAPHS, indent=1, ensure_ascii=False),
    "ofn": """Prefix(:=<http://purl.obolibrary.org/obo/>)
Ontology(<http://e/o> # a comment (
AnnotationAssertion(rdfs:label :A_1 "é")
SubClassOf(:A_1 ObjectSomeValuesFrom(:BFO_0000050 :A_2))
)""",
    "owx": """<?xml version="1.0"?>
<!DOCTYPE Ontology [<!ENTITY obo "http://purl.obolibrary.org/obo/">]>
<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="&obo;" ontologyIRI="http://e/o">
<Prefix name="obo" IRI="&obo;"/>
<AnnotationAssertion><AnnotationProperty abbreviatedIRI="rdfs:label"/><IRI>A_1</IRI>
<Literal datatypeIRI="http://www.w3.org/1999/02/22-rdf-syntax-ns#PlainLiteral">é</Literal>
</AnnotationAssertion>
<SubClassOf><Class IRI="A_1"/><ObjectSomeValuesFrom><ObjectProperty IRI="&obo;BFO_0000050"/>
<Class abbreviatedIRI="obo:A_2"/></ObjectSomeValuesFrom></SubClassOf>
</Ontology>""",
}


def facts(quads):
    """Each named subject's triples and each free blank node, with blank nodes spelt out."""
    out = defaultdict(list)
    for quad in quads:
        out[quad.subject].append(quad)
    used = {quad.object for each in out.values() for quad in each}

    def spelt(term):
        if not isinstance(term, ox.BlankNode):
            return str(term)
        return frozenset((str(q.predicate), spelt(q.object)) for q in out[term])

    named = (q for s, each in list(out.items()) if isinstance(s, ox.NamedNode) for q in each)
    free = {spelt(s) for s in list(out) if isinstance(s, ox.BlankNode) and s not in used}
    return {(str(q.subject), str(q.predicate), spelt(q.object)) for q in named} | free


def loaded(source, **options):
    store = rdfreach.Store()
    store.load(source.encode() if isinstance(source, str) else source, **options)
    return facts(store)


def turtle(text):
    store = ox.Store()
    store.load(PREFIXES + text, ox.RdfFormat.TURTLE)
    return facts(store)


def axiom(predicate, target, about):
    return (
        f":A_1 {predicate} {target} . [] a owl:Axiom ; owl:annotatedSource :A_1 ; "
        f"owl:annotatedProperty {predicate} ; owl:annotatedTarget {target} ; {about} ."
    )


def restriction(rest):
    return f":A_1 rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :BFO_0000050 ; {rest} ] ."


@pytest.mark.parametrize("format", SAME)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_recognised_by_content_wherever_it_lies(format, encoding, tmp_path):
    content = SAME[format].replace("\n", "\r\n").encode(encoding)
    (tmp_path / "a.owl.gz").write_bytes(gzip.compress(content))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.json", content)
        archive.writestr("README.txt", "Note: nothing here")
    expected = turtle(f':A_1 rdfs:label "é" ; rdfs:subClassOf {SOME} .')
    for source in (content, tmp_path / "a.owl.gz", tmp_path / "a.zip"):
        store = rdfreach.Store()
        assert store.load(source).views == ("owl",)
        assert expected <= facts(store)
    assert expected <= loaded(content, format=format)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("is_a: A:2 ! two", ":A_1 rdfs:subClassOf :A_2 . :A_2 a owl:Class ."),
        ("is_a: http://e/x", ":A_1 rdfs:subClassOf e:x ."),
        ("relationship: near A:2", "t:near a owl:ObjectProperty ."),
        (
            "intersection_of: A:3\nintersection_of: part_of A:2",
            f":A_1 owl:equivalentClass [ a owl:Class ; owl:intersectionOf (:A_3 {SOME}) ] .",
        ),
        ("intersection_of: A:3", ":A_1 rdfs:subClassOf :A_3 ."),
        (
            'relationship: part_of A:2 {cardinality="0"}',
            restriction("owl:allValuesFrom [ a owl:Class ; owl:complementOf :A_2 ]"),
        ),
        (
            "relationship: part_of A:2 {minCardinality=2}",
            restriction("owl:minQualifiedCardinality 2 ; owl:onClass :A_2"),
        ),
        ('relationship: part_of A:2 {all_only="true"}', restriction("owl:allValuesFrom :A_2")),
        (
            'is_a: A:3 {gci_relation="part_of", gci_filler="A:2"}',
            f"[ a owl:Class ; owl:intersectionOf (:A_1 {SOME}) ; rdfs:subClassOf :A_3 ] .",
        ),
        (
            'is_a: A:2 {source="a, b ! c"} ! x',
            axiom("rdfs:subClassOf", ":A_2", 'oio:source "a, b ! c"'),
        ),
        ('exact_synonym: "x" []', ':A_1 oio:hasExactSynonym "x" .'),
        ('synonym: "x [y]"', ':A_1 oio:hasRelatedSynonym "x [y]" .'),
        (
            'synonym: "x" NARROW abbr []',
            axiom("oio:hasNarrowSynonym", '"x"', "oio:hasSynonymType t:abbr"),
        ),
        ('def: "a "b" c! \\"d\\"\\n" []', ':A_1 :IAO_0000115 "a \\"b\\" c! \\"d\\"\\n" .'),
        (
            'def: "x" [ISBN:1 2, u:a\\,b "why, then"]',
            axiom(":IAO_0000115", '"x"', 'oio:hasDbXref "ISBN:1 2", "u:a,b"'),
        ),
        ("xref_analog: KEGG COMPOUND:C1", ':A_1 oio:hasDbXref "KEGG COMPOUND:C1" .'),
        ('name: 5" {b} no!se ! comment', ':A_1 rdfs:label "5\\" {b} no!se" .'),
        ("name: a \\\n  b", ':A_1 rdfs:label "a b" .'),
        ("creation_date: 12/3/2009", ':A_1 oio:creation_date "12/3/2009" .'),
        ('property_value: A:9 "2" xsd:integer', ":A_1 :A_9 2 ."),
        ("is_obsolete: true\nreplaced_by: A:2", ":A_1 owl:deprecated true ; :IAO_0100001 :A_2 ."),
        ("alt_id: A:7", ":A_7 owl:deprecated true ; :IAO_0100001 :A_1 ."),
        ("relationship: m A:2\n[Typedef]\nid: m\nis_metadata_tag: true", ":A_1 t:m :A_2 ."),
        (
            "[Typedef]\nname: r\nid: r\ntransitive_over: part_of\nis_symmetric: true",
            "t:r a owl:SymmetricProperty ; owl:propertyChainAxiom (t:r :BFO_0000050) .",
        ),
        (
            "[Instance]\nid: i\ninstance_of: A:1\nproperty_value: part_of j",
            "t:i a :A_1, owl:NamedIndividual ; :BFO_0000050 t:j .",
        ),
    ],
)
def test_obo_clauses(lines, expected):
    assert turtle(expected) <= loaded(TERM + lines + PART_OF)


def test_a_live_term_is_not_deprecated_by_an_alt_id():
    found = loaded(TERM + "alt_id: A:2\n[Term]\nid: A:2")
    assert not turtle(":A_2 owl:deprecated true .") <= found


@pytest.mark.parametrize(
    ("format", "old", "new", "line"),
    [
        ("obo", "name: é", "name: é\nis_a A:2", 7),
        ("obo", "name: é", 'name: é\ndef: "cut o', 7),
        ("obo", "name: é", "name: é\nis_a: A:2 two", 7),
        ("obo", "name: é", "name: é\nintersection_of: A:3\nintersection_of: part_of A:", 8),
        ("obo", "[Typedef]", "[Term]\nname: no id\n[Typedef]", 9),
        ("obographs", '"edges": [', '"edges": [\n{"sub": "A:1", "pred": "is_a"},', 12),
        ("obographs", '"nodes": [', '"nodes": [\n7,', 5),
        ("ofn", "SubClassOf", "SubClassOf(:a)\nSubClassOf", 4),
        ("ofn", "SubClassOf", "SubClassOf(:a unknown:b)\nSubClassOf", 4),
        ("owx", "<SubClassOf>", '<SubClassOf><Clas IRI="a"/></SubClassOf>\n<SubClassOf>', 8),
    ],
)
def test_a_fault_has_its_line_and_lenient_skips_only_it(format, old, new, line):
    bad, store = SAME[format].replace(old, new).encode(), rdfreach.Store()
    with pytest.raises(LoadError, match=f"line {line}:"):
        store.load([SAME["obo"].encode(), bad])
    assert len(store) == 0
    report = store.load(bad, lenient=True)
    assert (report.skipped, report.problems[0].line) == (1, line)
    assert facts(store) - turtle(":A_3 a owl:Class .") == loaded(SAME[format])


@pytest.mark.parametrize("format", ["obographs", "ofn", "owx"])
def test_a_cut_off_file_is_refused(format):
    with pytest.raises(LoadError, match=r"line \d+"):
        loaded(SAME[format][:-12], lenient=True)


def test_a_late_fault_in_a_large_file_loads_nothing(tmp_path):
    terms = "".join(f"[Term]\nid: A:{n}\nis_a: A:0\n" for n in range(2, 6000))
    with rdfreach.Store(tmp_path / "s") as store:
        with pytest.raises(LoadError, match="line 18000:"):
            store.load((TERM + terms + "oops").encode())
        assert len(store) == 0


def test_what_the_owl_library_gets_wrong_alone():
    functional = "Prefix(:=<http://e/>) Ontology(%s)"
    classes = "".join(f'<Class IRI="http://e/{name}"/>' for name in "abc")
    pairs = turtle("e:a owl:disjointWith e:b, e:c . e:b owl:disjointWith e:c .")
    assert pairs <= loaded(functional % "DisjointClasses(:a :b :c)")
    assert pairs <= loaded(f"<Ontology><DisjointClasses>{classes}</DisjointClasses></Ontology>")
    assert turtle("[] a owl:AllDifferent ; owl:members (e:a e:b e:c) .") <= loaded(
        functional % "DifferentIndividuals(:a :b :c)"
    )
    labels = (
        f'DataPropertyAssertion(:p :a "{x}"^^rdf:PlainLiteral)' for x in ("x@y@fr", "z@", "w")
    )
    assert turtle('e:a e:p "x@y"@fr, "z", "w" .') <= loaded(functional % " ".join(labels))
    store = rdfreach.Store()
    cycle = "ObjectPropertyAssertion(:p _:x _:y) ObjectPropertyAssertion(:p _:y _:x)"
    store.load((functional % cycle).encode())
    one, other = store
    assert isinstance(one.subject, ox.BlankNode)
    assert (one.subject, one.object) == (other.object, other.subject)
    with pytest.raises(LoadError, match="nested"):
        loaded(functional % ("SubClassOf(:a " + "ObjectComplementOf(" * 5000 + ":b" + ")" * 5001))


def test_without_the_owl_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyhornedowl", None)
    with pytest.raises(LoadError, match=r"rdfreach\[owl\]"):
        loaded(SAME["ofn"])


def test_large_plain_json_is_refused():
    with pytest.raises(LoadError, match="plain JSON"):
        loaded(json.dumps({"rows": [{"a": n} for n in range(20_000)]}))


def test_the_gene_ontology_says_the_same_in_each_syntax(outside_data):
    owl, obo, graphs = (
        loaded(outside_data / "ontologies" / f"go-nucleus.{extension}.gz")
        for extension in ("owl", "obo", "json")
    )

    def saying(found, *names):
        ends = tuple(f"#{name}>" for name in names)
        return {f for f in found if isinstance(f, tuple) and f[1].endswith(ends)}

    shared = ("subClassOf", "inverseOf", "propertyChainAxiom", "domain", "range", "deprecated")
    shared += ("hasExactSynonym", "hasDbXref", "inSubset")
    assert len(saying(owl, "subClassOf")) > 300
    assert saying(owl, *shared) == saying(obo, *shared) == saying(graphs, *shared)
    assert saying(owl, "equivalentClass", "disjointWith") == saying(
        obo, "equivalentClass", "disjointWith"
    )


@pytest.mark.parametrize("format", SAME)
def test_the_owl_view_is_on_and_stays_on(format, tmp_path):
    with rdfreach.Store(tmp_path) as store:
        assert store.load(b"<urn:a> <urn:p> <urn:b> .").views == ()
        assert store.info()["views"] == {}
        assert store.load(SAME[format].encode()).views == ("owl",)
        assert store.load((TERM.replace("A:1", "A:2") + "is_a: A:3").encode()).views == ("owl",)
    with rdfreach.Store(tmp_path, read_only=True) as store:
        ask = PREFIXES + "ASK { :A_1 :BFO_0000050/rdfs:subClassOf :A_3 }"
        assert store.query(ask) and not store.query(ask, views=[])


@pytest.mark.parametrize("extension", ["obo", "json"])
def test_the_gene_ontologys_ancestors(outside_data, extension):
    folder, store = outside_data / "ontologies", rdfreach.Store()
    lines = (folder / "go-nucleus-ancestors.tsv").read_text().splitlines()
    expected = {tuple(line.split("\t")) for line in lines}
    store.load(folder / f"go-nucleus.{extension}.gz")
    rows = store.query("SELECT ?a ?b { ?a (rdfs:subClassOf|obo:BFO_0000050)+ ?b FILTER(?a != ?b) }")
    ids = (tuple(term.value.rpartition("/")[2].replace("_", ":") for term in row) for row in rows)
    found = {pair for pair in ids if all(each.startswith(("GO:", "CL:")) for each in pair)}
    # The list has no rows for these classes.
    unlisted = {"GO:0009579", "GO:0015979", "GO:0031150", "GO:0034357"}
    assert len(expected) == 456
    assert {pair for pair in found if pair[0] not in unlisted} == expected
