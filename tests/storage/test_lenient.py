import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.errors import LoadError
from rdfreach.io import batches, formats, sources
from rdfreach.io.loading import load
from rdfreach.io.report import NoTriples
from rdfreach.storage.database import Database

GOOD_LINES = ['<urn:s{}> <urn:p> "a . # b" .', "_:x <urn:p> <urn:o{}#.> . # it's fine"]
BAD_LINES = [
    "<http://e:port/{}> <urn:p> <urn:o> .",
    '<urn:s{}> <urn:p> "never closed .',
    "<urn:s{}> <urn:p> <urn:never-closed .",
    "<urn:s{}> <urn:p> <urn:o> <urn:a> <urn:b> .",
    '<urn:s{}> <urn:p> "caf\udce9" .',
]
GOOD_STATEMENTS = [
    *GOOD_LINES,
    ':s{} :p 1.5, :a.b ;\n  :q """one .\n"two" }} .\n""" .',
    "<< :s{} :p :o >> :q ( 1 '.' ) {{| :r [] |}} .",
    ":s{} :p 1.",
]
BAD_STATEMENTS = [*BAD_LINES, ":s{} :p :o ;\n  :q unknown:o ;\n  :r :o ."]


@pytest.mark.parametrize(
    ("format", "before", "after", "good", "bad"),
    [
        ("nt", "", "", GOOD_LINES, [*BAD_LINES, "<urn:s{}> <urn:p> <urn:no-dot>"]),
        ("ttl", "PREFIX : <urn:e:>\n", "", GOOD_STATEMENTS, BAD_STATEMENTS),
        ("trig", "@prefix : <urn:e:> .\n:g {\n", "}\n:a :b :c .", GOOD_STATEMENTS, BAD_STATEMENTS),
    ],
    ids=["nt", "ttl", "trig"],
)
@given(data=st.data())
def test_exactly_the_bad_statements_are_skipped(
    canonical, monkeypatch, format, before, after, good, bad, data
):
    monkeypatch.setattr(sources, "CHUNK_BYTES", data.draw(st.sampled_from([7, 1000])))
    monkeypatch.setattr(formats, "HEAD_BYTES", 8)
    monkeypatch.setattr(batches, "LARGE_BYTES", data.draw(st.sampled_from([8, 10_000])))
    whole, clean, bad_spans = before, before, []
    for number, template in enumerate(data.draw(st.lists(st.sampled_from(good + bad), max_size=8))):
        statement = template.format(number) + "\n"
        line = whole.count("\n") + 1
        whole += statement
        if template in good:
            clean += statement
        else:
            bad_spans.append(range(line, line + statement.count("\n")))
    database, expected = Database(None), ox.Store()
    expected.load(clean + after, formats.format_for(format))
    report = load(database, (whole + after).encode(errors="surrogateescape"), format, lenient=True)
    assert canonical(database.oxigraph) == canonical(expected)
    problems = [problem for problem in report.problems if not isinstance(problem, NoTriples)]
    assert report.skipped == len(problems) == len(bad_spans)
    assert all(p.line in span for p, span in zip(problems, bad_spans, strict=True))


def test_the_first_hundred_problems_are_kept(database):
    report = load(
        database, b"<urn:a> <urn:b> <urn:c> . <urn:a> <urn:b> x:y .\n" * 150, "ttl", lenient=True
    )
    assert (report.skipped, len(report.problems), len(database.oxigraph)) == (150, 100, 1)
    expected = "<input>, line 2, column 43: The prefix x: has not been declared."
    assert str(report.problems[1]) == expected


def test_a_graph_with_a_bad_name_is_not_poured_into_another(database):
    content = b"x:g { <urn:a> <urn:b> 1 . <urn:a> <urn:b> 2 } <urn:g> { <urn:a> <urn:b> 3 . "
    report = load(database, content, "trig", lenient=True)
    assert [(q.object.value, q.graph_name.value) for q in database.oxigraph] == [("3", "urn:g")]
    assert report.skipped == 2


def test_n3_rules_are_skipped_whole(database):
    content = b"@prefix : <urn:> . { ?x :p :o . ?x :q :o } => { ?x :r :o } . :a :b :c ."
    assert load(database, content, "n3", lenient=True).skipped == 1
    assert [str(quad) for quad in database.oxigraph] == ["<urn:a> <urn:b> <urn:c>"]


def test_rdf_xml_loses_only_the_triples_with_bad_iris(database):
    content = b"""<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:">
    <rdf:Description rdf:about="urn:s">
    <p rdf:resource="http://e:port/"/>
    <p rdf:resource="urn:good"/>
    </rdf:Description></rdf:RDF>"""
    assert [problem.line for problem in load(database, content, lenient=True).problems] == [3]
    assert [quad.object.value for quad in database.oxigraph] == ["urn:good"]
    with pytest.raises(LoadError, match="not well-formed"):
        load(database, content[:-3], lenient=True)


@pytest.mark.parametrize("format", ["nt", "nq", "ttl", "trig", "n3"])
@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("<http://e/x?k[]=1>", "<http://e/x?k%5B%5D=1>"),
        ("<http://[::1]/a|b>", "<http://[::1]/a%7Cb>"),
        ("<http://e/50%>", "<http://e/50%25>"),
        ("<http://e/a%20b c#d#e >", "<http://e/a%20b%20c#d%23e>"),
        ("<http://e/\\u00E9\\u0020x>", "<http://e/é%20x>"),
        ('"<a b>"@en_GB', '"<a b>"@en-gb'),
    ],
)
def test_what_can_be_mended_is_kept_and_reported(database, format, written, stored):
    content = f"<urn:a> <urn:p> <urn:b> .\n<urn:s> <urn:p> {written} . # <c d>\n".encode()
    with pytest.raises(SyntaxError, match="line 2"):
        load(database, content, format)
    report = load(database, content, format, lenient=True)
    assert {str(quad.object) for quad in database.oxigraph} == {"<urn:b>", stored}
    assert (report.skipped, report.mended, report.problems[0].line) == (0, 1, 2)
    assert "was read as" in report.problems[0].message


def test_prefixes_and_graph_names_are_mended(database):
    content = b"@prefix : <http://e/a b/> . <http://e/g[1]> { :s :p :o }"
    assert load(database, content, "trig", lenient=True).mended == 2
    ((subject, *_, graph),) = database.oxigraph
    assert (subject.value, graph.value) == ("http://e/a%20b/s", "http://e/g%5B1%5D")


def test_json_ld_with_a_tagged_type_and_no_tag(database):
    kind = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"
    content = f'{{"@id": "urn:a", "urn:p": {{"@value": "x", "@type": "{kind}"}}}}'.encode()
    with pytest.raises(SyntaxError, match="no language tag"):
        load(database, content, "jsonld")
    assert load(database, content, "jsonld", lenient=True).mended == 1
    assert [quad.object for quad in database.oxigraph] == [ox.Literal("x")]


@pytest.mark.parametrize("content", [b"junk", b"<html><body>", b"\xff\xfe\xfd", b"{} 1"])
@pytest.mark.parametrize("format", ["ttl", "nt", "nq", "trig", "n3", "rdf", "jsonld"])
def test_bad_content_is_a_syntax_error_too(database, content, format):
    with pytest.raises(LoadError) as raised:
        load(database, content, formats.format_for(format))
    assert isinstance(raised.value, SyntaxError)
