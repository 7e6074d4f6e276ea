import pytest

from rdfreach.syntax.glance import LONG_QUERY, is_long_and_plain

PADDING = "VALUES ?v { " + '<http://example.org/a/path+x> "a|b*" ' * (LONG_QUERY // 30) + "}"


@pytest.mark.parametrize(
    "where",
    [
        "?s :p ?o",
        "?s ?p ?o FILTER(?o != 1 || !BOUND(?x))",
        "{ SELECT (COUNT(*) AS ?n) { ?s ^:p 1 } }",
    ],
)
def test_plain(where):
    assert is_long_and_plain(f"SELECT * {{ {PADDING} {where} }}")
    assert not is_long_and_plain(f"SELECT * {{ {where} }}")


@pytest.mark.parametrize(
    "where",
    [
        *(
            f"?s {path} ?o"
            for path in (
                ":p*",
                ":p+",
                ":p?",
                ":p|:q",
                "!:p",
                ":p/:q",
                ":p{2}",
                ":p{,2}",
                ":p{ 2 }",
                ":p{2 ,}",
            )
        ),
        "?s :p??o",
        "?s :select* ?o",
        "?s !bound:p ?o",
        "?s <http://example.org/p>* ?o",
        'FILTER("#") ?s :p* ?o FILTER("a")',
        "FILTER('\"') ?s :p* ?o FILTER('\"')",
        'FILTER("\\"") ?s :p* ?o FILTER("a")',
        'FILTER("""a\n""") ?s :p* ?o FILTER("""b\n""")',
        'FILTER("a\'") ?s :p* ?o FILTER("a")',
        "path ?s :p ?o",
        "CONNECT (:a :b)",
        "FILTER(<urn:rdfreach:reachable>(:a, :b))",
    ],
)
def test_not_plain(where):
    assert not is_long_and_plain(f"SELECT * {{ {PADDING} {where} }}")
