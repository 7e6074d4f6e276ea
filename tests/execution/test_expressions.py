"""Every expression that is computed by column gives what Oxigraph gives."""

from itertools import product

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rdfreach
from rdfreach.execution.expressions import compiler, judge, vector
from tests.execution import values as v
from tests.graphs import XSD, iri

COMPARED = [f"?a {sign} ?b" for sign in ("=", "!=", "<", "<=", ">", ">=")]
COMPUTED = [f"?a {sign} ?b" for sign in "+-*/"]
ON_NUMBERS = [
    *("-?a", "+?a", "ABS(?a)", "CEIL(?a)", "FLOOR(?a)", "ROUND(?a)", "xsd:integer(?a)"),
    *("xsd:double(?a)", "STR(?a * 2)", "?a * 1.5 + 1 > 2", "DATATYPE(?a + 1)", "?a / 3", "!?a"),
    *("?a - 0.5 - 1", "IF(?a > 1, ?a * 2, 0.5)", "IF(?a < 1, 1e0, ?a + 1) * 2", "?a IN (1, 2.5)"),
]
ON_DATES = [f"{name}(?a)" for name in ("YEAR", "MONTH", "DAY", "HOURS", "MINUTES", "SECONDS")]
ON_ANY = [
    f"{name}(?a)"
    for name in [
        "STR",
        "LANG",
        "DATATYPE",
        "STRLEN",
        "UCASE",
        "LCASE",
        "ENCODE_FOR_URI",
        "MD5",
        "SHA1",
        "SHA256",
        "SHA384",
        "SHA512",
        "IRI",
        "URI",
        "isIRI",
        "isURI",
        "isBlank",
        "isLiteral",
        "isNumeric",
        "isTriple",
        "hasLang",
        "SUBJECT",
        "PREDICATE",
        "OBJECT",
        "xsd:string",
        "BOUND",
        "LANGDIR",
    ]
] + [
    *("?a IN ()", '?a NOT IN (:a, "a", "a"@en)', "?a IN (:a, 1)", "LCASE(STR(?a)) = 'a'"),
    *("LANGMATCHES(LANG(?a), 'EN')", "LANG(UCASE(?a))", "SUBSTR(?a, 2)", "SUBSTR(?a, 0, 2)"),
    *("SUBSTR(?a, 2, 1)", "SUBSTR('abc', ?a)", "SUBSTR('abc', 1, ?a)", "STRLEN(CONCAT(?a, 'x'))"),
    *("COALESCE(STRLEN(?a), -?a, ?a, 'none')", "STR(isIRI(?a))", "STRLANG(STR(?a), 'de')"),
]
ON_PAIRS = [
    f"{name}(?a, ?b)"
    for name in [
        "CONTAINS",
        "STRSTARTS",
        "STRENDS",
        "STRBEFORE",
        "STRAFTER",
        "CONCAT",
        "LANGMATCHES",
        "sameTerm",
    ]
] + ["?a || ?b", "?a && ?b", "?a IN (?b, 1)", "TRIPLE(?a, :p, ?b)", "STR(?a) < STR(?b)"]
PATTERNS = [
    *("a", "^a", "a$", "^a|c$", "a.c", r"a\\.c", "[a-c]+$", "[^a]", "(a|b)(c)?", "a{2}", r"\\d+"),
    *(r"\\w", r"\\s", "k", "i", "a*", "(a*)*b", "", "[", "b a", "a??", "^$", "é", "(a)|b", "a|"),
]
ON_TEXT = [
    *(f'REGEX(?a, "{pattern}"{flags})' for pattern in PATTERNS for flags in ("", ', "i"')),
    *(f'REPLACE(?a, "{pattern}", "{new}")' for pattern in PATTERNS for new in ("-", "[$1]")),
    *('REGEX(?a, "a.", "s")', 'REGEX(?a, "a$", "m")', 'REPLACE(?a, "(a)", "$1x")', "REGEX(?a, ?b)"),
]


def assert_same(stores, expression):
    text = f"SELECT ?n ?a ?b ?x {{ {v.ROWS} BIND({expression} AS ?x) }}"
    ours, theirs = (sorted(rows, key=str) for rows in v.both(stores, text))
    differing = [(a, b[-1]) for a, b in zip(ours, theirs, strict=True) if a != b]
    if expression == "?a + ?b":  # which operand Oxigraph lets be the duration depends on the names
        differing = [(a, x) for a, x in differing if x or "Duration" not in a[1].datatype.value]
    assert not differing, f"{expression}: {[[*map(str, a), str(x)] for a, x in differing[:3]]}"


@pytest.fixture(scope="module")
def singles():
    return v.stores_of([[a, ox.Literal("a")] for a in [*v.EVERYTHING, None]] * 2)


@pytest.fixture(scope="module")
def pairs():
    like = (product(kind, kind) for kind in (v.NUMBERS, v.TIMES, v.STRINGS[::2]))
    return v.stores_of([*(p for kind in like for p in kind), *product(v.EVERYTHING[::4], repeat=2)])


@pytest.mark.parametrize("expression", ON_NUMBERS + ON_DATES + ON_ANY + ON_TEXT)
def test_on_every_kind_of_term(singles, expression):
    assert_same(singles, expression)


@pytest.mark.parametrize("expression", COMPARED + COMPUTED + ON_PAIRS)
def test_on_pairs(pairs, expression):
    assert_same(pairs, expression)


@pytest.mark.parametrize(
    ("terms", "expressions"),
    [
        (v.numbers, COMPARED + COMPUTED + ON_NUMBERS),
        (v.dates, COMPARED + ON_DATES),
        (v.texts, COMPARED + ON_ANY + ON_PAIRS + ON_TEXT),
    ],
    ids=["numbers", "dates", "texts"],
)
@settings(max_examples=settings().max_examples // 2)
@given(st.data())
def test_on_generated_values(terms, expressions, data):
    stores = v.stores_of(data.draw(st.lists(st.tuples(terms, terms), min_size=1, max_size=12)))
    for expression in data.draw(st.lists(st.sampled_from(expressions), min_size=8, max_size=8)):
        assert_same(stores, expression)


ON_BYTES = [
    f"{name}({text}, '{part}')"
    for name in ("CONTAINS", "STRSTARTS", "STRENDS", "STRBEFORE", "STRAFTER")
    for text in ("?a", "UCASE(STR(?a))")
    for part in ("", "a", "ab", "A B", "é", "\\n", "\\u0000")
] + ["REGEX(?a, 'a b?c')", "REGEX(?a, '(ab)c', 'i')", "STRLEN(STRAFTER(SUBSTR(?a, 2, 3), 'a'))"]


@pytest.mark.parametrize("alphabet", ["ab AB\n\0\\", "abc Kk\u212aé"])
@settings(max_examples=settings().max_examples // 8)
@given(st.data())
def test_long_columns_of_text_are_worked_on_as_bytes(monkeypatch, alphabet, data):
    monkeypatch.setattr(vector, "_FEW_STRINGS", 0)
    texts = st.builds(
        ox.Literal, st.text(alphabet, max_size=6), language=st.sampled_from([None, "en"])
    )
    rows = [*data.draw(st.lists(texts, min_size=1, max_size=70)), iri("ab"), ox.Literal(1), None]
    stores = v.stores_of([[a, ox.Literal("a")] for a in rows])
    for kind in (ON_BYTES, ON_ANY, ON_TEXT):
        for expression in data.draw(st.lists(st.sampled_from(kind), min_size=8, max_size=8)):
            assert_same(stores, expression)


def test_every_function_with_a_fast_path_is_compared():
    compared = " ".join(ON_NUMBERS + ON_DATES + ON_ANY + ON_PAIRS + ON_TEXT).upper()
    names = [name.replace(XSD, "xsd:").upper() for name in compiler.FUNCTIONS]
    assert [name for name in names if f"{name}(" not in compared] == []


def test_common_expressions_do_without_oxigraph(monkeypatch):
    rows = [[ox.Literal(n), ox.Literal(f"Name {n}", language="en")] for n in range(50)]
    store, _ = v.stores_of(rows)
    monkeypatch.setattr(judge.Judge, "__call__", None)
    test = "?a * 2.5 > 10 && LANG(?b) = 'en' && REGEX(LCASE(?b), '^name 1.$') && ?a / 4 != 3"
    assert (
        len(list(store.query(f"SELECT * {{ {v.ROWS} FILTER({test}) }}", prefixes=v.PREFIXES))) == 9
    )


def test_oxigraph_judges_each_distinct_tuple_once(monkeypatch):
    store, _ = v.stores_of([[ox.Literal(f"w{n % 3}")] for n in range(3000)])
    asked, ask = [], judge.Judge.ask
    monkeypatch.setattr(judge.Judge, "ask", lambda s, x, n: asked.append(n) or ask(s, x, n))
    rows = store.query(f"SELECT (STRLANG(?a, 'de') AS ?x) {{ {v.ROWS} }}", prefixes=v.PREFIXES)
    assert (len(list(rows)), asked) == (3000, [3])


def test_a_users_function_is_called_for_each_row_that_needs_it():
    store, _ = v.stores_of([[ox.Literal(n % 2)] for n in range(10)])
    calls = []

    def note(term):
        calls.append(term)
        return ox.Literal(1 // (len(calls) - 1))  # fails the first time

    text = f"SELECT (IF(?a = 1, :f(?a), 'no') AS ?x) {{ {v.ROWS} }}"
    rows = store.query(text, prefixes=v.PREFIXES, custom_functions={iri("f"): note})
    assert [row[0] for row in rows].count(None) == 1
    assert calls == [ox.Literal(1)] * 5


def test_an_unknown_function_fails_even_without_rows():
    with pytest.raises(RuntimeError, match="not supported"):
        rdfreach.Store().query("SELECT * { ?s ?p ?o FILTER(<urn:f>(?o)) } ORDER BY ?s")


def test_now_is_one_value_and_random_values_are_many():
    text = "SELECT (NOW() AS ?t) (NOW() AS ?u) (RAND() AS ?r) (UUID() AS ?i) (BNODE() AS ?b)"
    rows = list(rdfreach.Store().query(text + "{ VALUES ?n { 1 1 1 } }"))
    assert [len(set(column)) for column in zip(*rows, strict=True)] == [1, 1, 3, 3, 3]
    assert rows[0]["t"] == rows[0]["u"]
