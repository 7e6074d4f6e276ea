import gzip
import json

import pytest
import rdflib
from typer.testing import CliRunner

from rdfreach import LoadError, Store
from rdfreach.cli.app import app
from tests.remote.servers import store_of

CONTEXTS = {
    "name": {"name": "urn:name", "@base": "urn:ignored/"},
    "both": ["name", {"knows": {"@id": "urn:knows", "@type": "@id"}}],
    "scoped": {"pet": {"@id": "urn:pet", "@context": "name"}},
    "importing": {"@version": 1.1, "@import": "name", "age": "urn:age"},
    "json": {"@version": 1.1, "data": {"@id": "urn:data", "@type": "@json"}},
    "circle": ["circle"],
}
JSON_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#JSON>"


@pytest.fixture
def site(serve):
    def answer(request):
        seen.append(request.path)
        if request.path == "/page":
            link = '</name>; rel="alternate"; type="application/ld+json"'
            return 200, {"Content-Type": "text/html", "Link": link}, b"<html></html>"
        return 200, {}, json.dumps({"@context": CONTEXTS[request.path[1:]]}).encode()

    seen = []
    return serve(answer), seen


@pytest.mark.parametrize("is_fetched", [False, True])
@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"@context": "~/name", "@id": "a", "name": "é"}, '<http://e/a> <urn:name> "é"'),
        (
            {"@context": "~/both", "name": "x", "knows": "b"},
            '[] <urn:name> "x"; <urn:knows> <http://e/b>',
        ),
        ({"@context": ["~/name", {"name": "urn:n"}], "name": 1.5}, "[] <urn:n> 1.5e0"),
        ({"@context": "~/scoped", "name": 0, "pet": {"name": 1}}, "[] <urn:pet> [ <urn:name> 1 ]"),
        ({"@context": "~/importing", "name": 1, "age": 2}, "[] <urn:name> 1; <urn:age> 2"),
        ({"urn:p": {"@context": "~/name", "name": 1}}, "[] <urn:p> [ <urn:name> 1 ]"),
        ([{"@context": "~/name", "name": n} for n in (1, 2)], "[] <urn:name> 1 . [] <urn:name> 2"),
        (
            {"@context": "~/json", "data": {"@context": "text"}},
            f"""[] <urn:data> '{{"@context":"text"}}'^^{JSON_TYPE}""",
        ),
    ],
)
def test_contexts_from_files_or_the_web(site, tmp_path, canonical, document, expected, is_fetched):
    url, seen = site
    files = {f"{url}/{name}": tmp_path / name for name in CONTEXTS}
    for name, context in CONTEXTS.items():
        (tmp_path / name).write_text(json.dumps({"@context": context}))
    options = {"allow_network": True} if is_fetched else {"contexts": files}
    content = json.dumps(document).replace("~", url).encode()
    (store := Store()).load(content, base_iri="http://e/", **options)
    assert canonical(store) == canonical(store_of(expected + " ."))
    assert len(seen) == len(set(seen)) and bool(seen) == is_fetched


def test_by_default_nothing_is_fetched(site):
    url, seen = site
    with pytest.raises(LoadError, match=rf"contexts=.*--context {url}/name=FILE.*--allow-network"):
        Store().load(json.dumps({"@context": f"{url}/name", "name": 1}).encode())
    assert not seen


def test_leave_to_fetch_opens_no_file(tmp_path):
    (tmp_path / "own.json").write_text('{"@context": {"name": "urn:name"}}')
    (file := tmp_path / "data.jsonld").write_text('{"@context": "own.json", "name": 1}')
    with pytest.raises(LoadError, match="not fetched"):
        Store().load(file, allow_network=True)
    (store := Store()).load(file, contexts={"own.json": tmp_path / "own.json"})
    assert len(store) == 1


def test_a_copy_may_be_packed_and_in_any_unicode_encoding(tmp_path):
    (copy := tmp_path / "c.gz").write_bytes(
        gzip.compress('{"@context": {"é": "urn:e"}}'.encode("utf-16"))
    )
    (store := Store()).load('{"@context": "urn:c", "é": 1}'.encode(), contexts={"urn:c": copy})
    assert [quad.predicate.value for quad in store] == ["urn:e"]


def test_a_link_is_followed_and_a_circle_is_not(site):
    document = '{{"@context": "{}/{}", "name": 1}}'.format
    (store := Store()).load(document(site[0], "page").encode(), allow_network=True)
    assert len(store) == 1
    with pytest.raises(LoadError, match="includes itself"):
        store.load(document(site[0], "circle").encode(), allow_network=True)


def test_schema_org(outside_data, tmp_path):
    folder = outside_data / "ontologies"
    copy = folder / "schemaorgcontext.jsonld.gz"
    arguments = [str(tmp_path / "db"), str(folder / "movie.jsonld")]
    CliRunner().invoke(app, ["load", *arguments, "--context", f"http://schema.org/={copy}"])
    whole = json.loads((folder / "movie.jsonld").read_bytes())
    whole |= json.loads(gzip.decompress(copy.read_bytes()))
    expected = rdflib.Graph().parse(data=json.dumps(whole), format="json-ld")
    with Store(tmp_path / "db") as store:
        assert sorted(q.predicate.value for q in store) == sorted(str(p) for _, p, _ in expected)
