import pytest

from rdfreach import LoadError, Store
from rdfreach.io.archives import zstd

RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("# a note\n@prefix e: <urn:e> .", "only comments and declarations"),
        ("# <urn:a> <urn:p> <urn:b> .\n" * 50_000, "only comments and declarations"),
        ("<urn:g> { }", "gives nothing a property"),
        (f'<rdf:RDF {RDF}><rdf:Description rdf:about="urn:a"/></rdf:RDF>', "nothing a property"),
        ('{"@context": {}, "@id": "urn:a", "name": "x"}', "@context does not define"),
        ('{"@id": "a", "urn:name": "x"}', "relative"),
        ("<urn:a> <urn:p> .", "all that it states is invalid"),
    ],
    ids=range(7),
)
def test_a_file_without_triples_says_why(content, reason):
    with pytest.warns(UserWarning, match=reason):
        report = Store().load(content.encode(), lenient=True)
    assert reason in report.problems[-1].message


@pytest.mark.filterwarnings("error")
def test_only_that_file_is_named(tmp_path):
    for name, text in {
        "a.ttl": "<urn:a> a <urn:b> .",
        "b.ttl": "# later",
        "c.ttl": "\n",
        "d.rdf": "",
    }.items():
        (tmp_path / name).write_text(text)
    assert [problem.file for problem in Store().load(tmp_path).problems] == [
        f"{tmp_path / 'b.ttl'}"
    ]


def test_zstandard_that_is_cut_off(tmp_path):
    packed = zstd.compress(b"".join(b"<urn:a> <urn:p> <urn:%d> .\n" % n for n in range(50_000)))
    (file := tmp_path / "data.nt.zst").write_bytes(packed[:-5])
    with pytest.raises(LoadError, match="cut off"):
        (store := Store()).load(file)
    file.write_bytes(b"\x50\x2a\x4d\x18\0\0\0\0" + packed)
    store.load(file)
    assert len(store) == 50_000


@pytest.mark.parametrize(
    ("content", "kind", "format"),
    [
        ('<TriX xmlns="urn:trix:"><graph/></TriX>', "TriX", "rdf"),
        ('<graphml xmlns="urn:graphml:"><key/></graphml>', "without the RDF namespace", "rdf"),
        ('{"urn:s": {"urn:p": [{"type": "uri", "value": "urn:o"}]}}', "RDF/JSON", "jsonld"),
    ],
)
def test_what_only_passes_as_rdf_is_refused_unless_insisted_on(content, kind, format):
    store = Store()
    with pytest.raises(LoadError, match=kind):
        store.load(content.encode())
    store.load(content.encode(), format)
    assert len(store) == 2
