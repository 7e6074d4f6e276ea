from concurrent.futures import ThreadPoolExecutor

import pyoxigraph as ox
import pytest

from rdfreach.errors import QuerySyntaxError
from rdfreach.syntax import tree as t
from rdfreach.syntax.parser import parse_path, parse_pattern, parse_query, parse_term, parse_update
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.walk import walk

PREFIXES = {"": "urn:x:", "xsd": "http://www.w3.org/2001/XMLSchema#"}
P, Q, A, B = (t.Iri("urn:x:" + name) for name in "pqab")
S, M = t.Var("s"), t.Var("m")


def elements(text):
    return parse_pattern(text, PREFIXES).elements


def test_path_clause_with_every_option_in_any_order_and_case():
    options = ["via ?m {?m :p :a}", "AVOID ?m {}", "Within 6", "length ?n", "top 2", "id ?k"]
    options.append("edges (?a ?b ?c ?i)")
    expected = t.PathClause(
        A,
        t.Repeat(t.Alternative((P, Q)), 1, None),
        S,
        via=(t.VertexPattern(M, t.Group((t.Triple(M, P, A),))),),
        avoid=(t.VertexPattern(M, t.Group()),),
        within=6,
        length=t.Var("n"),
        edges=tuple(map(t.Var, "abci")),
        top=2,
        id=t.Var("k"),
    )
    assert elements("path :a (:p|:q)+ ?s " + " ".join(options)) == (expected,)
    assert elements("PATH :a (:p|:q)+ ?s " + " ".join(options[::-1]) + " .") == (expected,)


def test_vias_keep_their_order():
    (clause,) = elements("PATH :a :p* :b VIA ?m {} ALL SHORTEST VIA EACH ?s {} VIA ?m {}")
    assert [(via.variable, via.each) for via in clause.via] == [(M, False), (S, True), (M, False)]
    assert clause.all_shortest


def test_connect_clause():
    text = 'CONNECT (:a "b" ?s) THROUGH VALUES USING (:p :q) OPTIMAL ?m TOP 3 VALUES ?s {:a}'
    assert elements(text) == (
        t.ConnectClause((A, t.Literal("b"), S), (P, Q), top=3, through_values=True, optimal=M),
        t.Values((S,), ((A,),)),
    )


def test_a_clause_needs_no_dot_on_either_side():
    kinds = [type(element) for element in elements("?s :p :a PATH :a :p :b ?s :p :a")]
    assert kinds == [t.Triple, t.PathClause, t.Triple]


@pytest.mark.parametrize(
    ("count", "least", "most"),
    [("{2}", 2, 2), ("{2,5}", 2, 5), ("{2,}", 2, None), ("{,5}", 0, 5), (" { 0 } ", 0, 0)],
)
def test_counts(count, least, most):
    assert elements(f"?s :p{count} ?m") == (t.Triple(S, t.Repeat(P, least, most), M),)


def test_path_precedence():
    assert parse_path("^:p*/:q|!(:a|^:b)", PREFIXES) == t.Alternative(
        (t.Sequence((t.Inverse(t.Repeat(P, 0, None)), Q)), t.Negated((A,), (B,)))
    )


def test_keywords_in_strings_iris_comments_and_names_are_left_alone():
    query = parse_query(
        """PREFIX path: <urn:PATH:> PREFIX via: <urn:via:> PREFIX top:<urn:top:>
        SELECT ?top { # PATH :a :p :b
          path:a via:b "PATH :a :p :b", '''\nCONNECT (:a)''', <urn:PATH>, ?path .
          top: :id ?top }""",
        PREFIXES,
    )
    assert [type(element) for element in query.form.where.elements] == [t.Triple] * 5
    assert query.form.where.elements[0].object == t.Literal("PATH :a :p :b")


@pytest.mark.parametrize(
    "text",
    [
        "SELECTDISTINCT?sWHERE{?sWHERE?p?o}ORDERBYDESC(?o)?p LIMIT2OFFSET1",
        "PREFIXex:<urn:x:>SELECT*WHERE{?s ex:p?o FILTERxsd:boolean(?o)}",
        "SELECT * {?s a:b}",
        "SELECT * {?s :p ?a,?b,?c,?d FILTER(?a<?b&&?c>?d)}",
        "SELECT * {?s :p ?a,?b FILTER(ABS(?a)<=?b&&?b>1)FILTERregex('a','a')}",
        "SELECT * {?s :p ?a FILTER(?s<<urn:x:b>||?a-1>0)}",
        "SELECT * {?s :p ?o.?s :p 1.FILTERNOTEXISTS{?s :q true}}",
        "SELECT * {?s :p+1}",
        "SELECT * {?s :p??o}",
        "SELECT * {?s :p :c.d.:a :p ?o}",
        "SELECT * {VALUES?x{truefalseUNDEF-1+2.5.5e1}}",
        "SELECT (8-2-1+3 AS ?a) (8/2/2*3 AS ?b) (8-(2-1) AS ?c) (- -1 AS ?d) (!!true AS ?e) {}",
        r"SELECT ('\u00e9\\u0041\U0001F600\t' AS ?é) (<urn:\u0078> AS $1) ('a'@EN--rtl AS ?b) {}",
        "VERSION '1.2' SELECT * {?s :p ?o ~ ?r {| :q ?z |} LATERAL {?s ^:p ?y ~}}",
        "BASE <http://h/a/b?q#f> BASE <c/> SELECT (<../d> AS ?x) (IRI('e') AS ?y) (<> AS ?z) {}",
    ],
)
def test_text_is_read_as_oxigraph_reads_it(text):
    store = ox.Store()
    store.update("INSERT DATA {:a a :b; :p 1, 2, 3, :c.d, :e. :e :p 1}", prefixes=PREFIXES)
    printed = to_text(parse_query(text, PREFIXES))
    expected = sorted(map(str, store.query(text, prefixes=PREFIXES)))
    assert sorted(map(str, store.query(printed))) == expected


def test_a_plus_sign_in_data_belongs_to_the_number():
    (insert,) = parse_update("INSERT DATA {:a :p +1 :a :p -2.0}", PREFIXES).operations
    assert [quad.triple.object.lexical for quad in insert.quads] == ["+1", "-2.0"]


def test_a_custom_aggregate():
    (member,) = parse_query("SELECT (:p(DISTINCT ?s) AS ?m) {}", PREFIXES).form.projection
    assert member == t.Bind(t.Call(P, (S,), distinct=True), M)


def test_the_own_prefix_wins_and_is_recorded():
    query = parse_query("PREFIX : <urn:y:> PREFIX : <urn:z:> DESCRIBE :a", PREFIXES)
    assert query.form.targets == (t.Iri("urn:z:a"),)
    assert query.prefixes == (("", "urn:z:"),)
    update = parse_update("CLEAR GRAPH :a; PREFIX : <urn:y:> CLEAR GRAPH :a", PREFIXES)
    assert [operation.target for operation in update.operations] == [A, t.Iri("urn:y:a")]


def test_fresh_labels_avoid_those_of_the_text():
    (first,) = elements("[] :p :a")
    group = parse_pattern(f"[] :p (1) . _:{first.subject.label} :p _:anon2", PREFIXES)
    assert len({node for node in walk(group) if isinstance(node, t.Blank)}) == 4


def test_terms():
    assert parse_term(" :J.R.R._Tolkien ", PREFIXES) == t.Iri("urn:x:J.R.R._Tolkien")
    assert parse_term(r":a\(b\)%20", PREFIXES) == t.Iri("urn:x:a(b)%20")
    assert parse_term('"a"^^xsd:string', PREFIXES) == t.Literal("a")
    assert parse_term("<<(:a :p ?s)>>", PREFIXES) == t.TripleTerm(A, P, S)


def test_threads_do_not_disturb_each_other():
    def parse(number):
        return parse_pattern("[] :p :a . " * 50, {"": f"urn:{number}:"})

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(parse, range(40))) == list(map(parse, range(40)))


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("PATH :a :p :b WITHIN 1 §WITHIN 2", "WITHIN is given twice"),
        ("PATH :a :p :b TOP 1 §ALL SHORTEST", "exclude each other"),
        ("PATH :a :p :b ALL SHORTEST §TOP 1", "exclude each other"),
        ("PATH :a :p :b §TOP 0", "at least 1"),
        ("PATH :a :p :b §WITHIN " + "9" * 5000, "at most"),
        ("PATH :a :p :b WITHIN §-1", "a whole number"),
        ("PATH :a :p :b §WITHN 1", "Did you mean WITHIN?"),
        ("PATH :a :p ?b §LENGTH ?b", "already an end"),
        ("PATH ?a :p :b §VIA EACH ?a {}", "already an end"),
        ("PATH :a :p :b ID ?x §EDGES (?s ?x ?o)", "already an output"),
        ("PATH :a :p :b §EDGES (?s ?p ?s)", "already an output"),
        ("PATH :a §?p :b", "expected a property path"),
        ("CONNECT (?k) §OPTIMAL ?k", "already a keyword"),
        ("CONNECT (:a) EDGES (?s ?p ?o §?i)", "expected ')'"),
        ("CONNECT (:a) THROUGH VALUES §THROUGH VALUES", "THROUGH VALUES is given twice"),
        ("?s :p§{3,2} ?o", "is more than"),
        ("?s :p ?o §} UNION { ?s ?p ?o", "found '}'"),
        ("?s :p\n  §xds:a", "Did you mean xsd:?"),
        ("?s §age:x ?o", "'age:' is not declared"),
        ("§path:a :p ?o", "'path:' is not declared"),
        ("?s :p §", "found the end"),
        ("?s :p §'open", "never closed"),
        ("?s :p §<urn:a b>", "not closed before ' '"),
        ("?s :p §<relative>", "no BASE"),
        (r"?s :p §<urn:a\u003E>", "not a valid IRI"),
        (r"?s :p 'a§\d'", "not a valid escape"),
        (r"?s :p '§\uD800'", "not a Unicode character"),
        ("?s :p 'a'§@en--up", "--ltr or --rtl"),
        ("?s :p 'a'§@abcdefghijk", "language tag"),
        ("?s§\u00a0:p ?o", "U+00A0"),
        ("?s :p/:q §?o {| :p 1 |}", "cannot have a reifier"),
        ("FILTER(§STRLEN(?a, ?b))", "takes 1 argument, not 2"),
        ("FILTER(§STRLN(?a))", "Did you mean STRLEN?"),
        ("VALUES (?a ?b) { (1 2) §(1) }", "UNDEF"),
    ],
    ids=lambda value: value[:40],
)
def test_errors_name_the_cause_and_the_place(marked, message):
    before = marked.partition("§")[0].split("\n")
    with pytest.raises(QuerySyntaxError) as caught:
        elements(marked.replace("§", ""))
    assert message in caught.value.msg
    assert (caught.value.lineno, caught.value.offset) == (len(before), len(before[-1]) + 1)


@pytest.mark.parametrize(
    "marked",
    ["INSERT DATA { :a :p 1 . :a :p §?x }", "DELETE { §_:b :p ?x } WHERE {}", "INSERT {:a :p§* 1}"],
)
def test_what_data_and_templates_cannot_hold(marked):
    with pytest.raises(QuerySyntaxError) as caught:
        parse_update(marked.replace("§", ""), PREFIXES)
    assert caught.value.offset == marked.index("§") + 1


def test_a_bad_base_or_namespace_is_refused():
    with pytest.raises(QuerySyntaxError, match="base"):
        parse_query("ASK {}", {}, "no base")
    with pytest.raises(QuerySyntaxError, match="not a valid IRI"):
        parse_term(":a", {"": "urn:x> <urn:"})
