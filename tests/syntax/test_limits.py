import subprocess
import sys

import pytest

from rdfreach.errors import LimitError, QuerySyntaxError
from rdfreach.syntax import limits
from rdfreach.syntax.limits import check_text
from rdfreach.syntax.parser import parse_path, parse_query
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.variables import certainly_bound, in_scope
from rdfreach.syntax.walk import rewrite

PREFIXES = {"": "urn:x:"}
DEEP = "(" * 60 + "1" + ")" * 60


def nested(frame, before, middle, after):
    return lambda n: frame.replace("§", before * n + middle + after * n)


def chained(frame, part, separator=" "):
    return lambda n: frame.replace("§", separator.join(part.replace("%", str(i)) for i in range(n)))


GROUP, FILTER = "ASK { ?s ?p ?o § }", "ASK { ?s ?p ?o FILTER(§) }"

# Each shape with a size that must be allowed. Oxigraph runs these quickly even at the limit.
QUICK = {
    "calls": (nested(FILTER, "STR(", "?o", ")"), 40),
    "exists": (nested(GROUP, "FILTER EXISTS {", "", "}"), 30),
    "optionals": (nested(GROUP, "OPTIONAL {", "", "}"), 40),
    "subqueries": (nested("ASK {§}", "SELECT * {", "", "}"), 40),
    "triple terms": (nested("ASK { ?s ?p § }", "<<( ?s ?p ", "1", ")>>"), 40),
    "paths": (nested("ASK { ?s § ?o }", "^(:p|:q/", ":p", ")*"), 25),
    "operators": (nested(FILTER, "(1||1&&1=1+1*-", "1", ")"), 15),
    "negations": (nested(FILTER, "!", "?o", ""), 100),
    "sums": (chained(FILTER, "?o", "+"), 2000),
    "mixed sums": (chained(FILTER, "?o-1", "+"), 50),
    "minuses": (chained(GROUP, "MINUS {?s ?p %}"), 400),
    "binds": (chained(GROUP, "BIND(1 AS ?v%)"), 900),
    "filters": (chained(GROUP, "FILTER(?o != %)"), 900),
    "steps": (chained("ASK { ?s (§)* ?o }", ":p", "/"), 900),
    "alternatives": (chained("ASK { ?s § ?o }", ":p%", "|"), 2000),
    "assignments": (chained("SELECT § {}", "(1 AS ?v%)"), 900),
    "described": (chained("DESCRIBE §", ":a%"), 900),
}
SLOW = {
    "unions": (chained(GROUP, "{?s :p %. ?s :q 1}", "UNION"), 2000),
    "disjunctions": (chained(FILTER, "?o = %", "||"), 2000),
    "triples": (chained("ASK {§}", "?s :p ?o%", "."), 900),
    "objects": (chained("ASK { ?s :p § }", "?o%", ","), 900),
    "collection": (chained("ASK { ?s :p (§) }", "1"), 400),
    "replacements": (nested(FILTER, "REPLACE(", "?o", ",'a','b')"), 16),
    "negated brackets": (nested(FILTER, "!(", "?o", ")"), 16),
    "members": (nested(FILTER, "(", "?o", " IN (1,2))"), 16),
    "annotations": (nested("ASK { ?s :p § }", "1 {| :p ", "1", " |}"), 16),
}


def largest(shape, check, size):
    refused = 4000
    while refused - size > 1:
        middle = (size + refused) // 2
        try:
            check(shape(middle))
            size = middle
        except LimitError:
            refused = middle
    return shape(size)


@pytest.mark.parametrize("name", [*QUICK, *SLOW])
def test_real_sizes_pass_and_huge_ones_are_refused(name):
    shape, size = (QUICK | SLOW)[name]
    parse_query(shape(size), PREFIXES)
    with pytest.raises(LimitError):
        check_text(shape(40 if size == 16 else 4000))


def test_oxigraph_survives_the_largest_texts_on_a_thread_with_less_than_the_usual_stack():
    program = """if True:
        import sys, threading, pyoxigraph
        def run():
            store = pyoxigraph.Store()
            store.update("INSERT DATA { <urn:x:s> <urn:x:p> <urn:x:s> }")
            for text in sys.stdin:
                result = store.query(text, prefixes={"": "urn:x:"})
                isinstance(result, pyoxigraph.QueryBoolean) or list(result)
                print("ok")
        threading.stack_size(6 << 20)
        threading.Thread(target=run).start()
    """
    texts = "\n".join(largest(shape, check_text, size) for shape, size in QUICK.values())
    output = subprocess.check_output([sys.executable, "-c", program], input=texts, text=True)
    assert output.split() == ["ok"] * len(QUICK)


@pytest.mark.parametrize("name", [name for name, (_, size) in QUICK.items() if size <= 100])
def test_the_deepest_trees_fit_pythons_stack(name):
    shape, size = QUICK[name]
    text = largest(shape, lambda text: parse_query(text, PREFIXES), size)
    query, twin = parse_query(text, PREFIXES), parse_query(text, PREFIXES)

    def work(frames_in_use):
        if frames_in_use:
            return work(frames_in_use - 1)
        assert query == twin and hash(query) == hash(twin) and repr(query) == repr(twin)
        assert to_text(query) == to_text(rewrite(twin, lambda node: node))
        return certainly_bound(query.form.where) <= in_scope(query.form.where)

    assert work(250)


@pytest.mark.parametrize("frame", ["ASK { :s :p § }", "INSERT DATA { :s :p § }"])
def test_brackets_count_only_outside_strings_iris_and_comments(frame):
    inert = f"'{DEEP}', \"{DEEP}\", '''\n{DEEP}''', (<urn:a'> <urn:{DEEP}>), :a" + r"\(" * 60
    check_text(frame.replace("§", f"{inert} # {DEEP}\n"))
    with pytest.raises(LimitError, match="nests brackets"):
        check_text(frame.replace("§", f"{inert}, <urn:a#b>, {DEEP}"))


@pytest.mark.parametrize(
    "text",
    [
        f"ASK {{ FILTER(1<{DEEP}&&2>1) }}",
        f"ASK {{ FILTER(1<'>'&&{DEEP}&&'a') }}",
        f"ASK {{ FILTER:f(1<{DEEP}&&2>1) }}",
        f"ASK {{ {{ SELECT (1<{DEEP}&&2>1 AS ?x) {{}} }} }}",
    ],
    ids=range(4),
)
def test_a_comparison_is_not_taken_for_an_iri(text):
    with pytest.raises(LimitError):
        check_text(text)


@pytest.mark.parametrize(
    "shape",
    [
        chained("INSERT DATA { GRAPH :g {§} }", ":s :p [ :q % ]", "."),
        chained("§", "DELETE WHERE { ?s :p % }", ";"),
        chained("§ ASK {}", "PREFIX p%: <urn:p%>"),
        chained(GROUP.replace("§", "VALUES (?a ?b) {§}"), "(<urn:a> -%)"),
        chained(FILTER.replace("§", "?o IN (§)"), "1 - %", ","),
    ],
)
def test_long_lists_are_free(shape):
    check_text(shape(10_000))


def test_repeat_counts():
    assert parse_path(":p{10000}", PREFIXES).most == limits.MAX_REPEAT
    for count in ("10001", "1,10001", "9" * 5000 + ","):
        with pytest.raises(LimitError, match="10,000"):
            parse_path(f":p{{{count}}}", PREFIXES)


def test_sizes_and_characters():
    with pytest.raises(LimitError, match="characters"):
        check_text(" " * (limits.MAX_TEXT + 1))
    with pytest.raises(LimitError, match="word or prefix"):
        check_text("b-" * 5000)
    with pytest.raises(QuerySyntaxError, match="column 14"):
        check_text("ASK { ?s ?p '\ud800' }")
