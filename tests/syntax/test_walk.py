import pytest

from rdfreach.syntax import tree as t
from rdfreach.syntax.parser import parse_pattern
from rdfreach.syntax.variables import certainly_bound, in_scope
from rdfreach.syntax.walk import map_children, mentioned, rewrite, walk


def pattern(text):
    return parse_pattern(text, {"": "urn:x:"})


def letters(variables):
    return "".join(sorted(variable.name for variable in variables))


@pytest.mark.parametrize(
    ("text", "certain", "scope", "written"),
    [
        ("?a ?b <<(?c :p [])>> FILTER(?d)", "abc", "abc", "abcd"),
        ("?a :p 1 OPTIONAL {?b :p 1} MINUS {?c :p 1}", "a", "ab", "abc"),
        ("{?a :p ?b} UNION {?a :p ?c}", "a", "abc", "abc"),
        ("BIND(1 AS ?a) BIND(?c AS ?b)", "a", "ab", "abc"),
        ("VALUES (?a ?b) {(1 1) (1 UNDEF)}", "a", "ab", "ab"),
        ("GRAPH ?a {?b :p 1} GRAPH ?c {VALUES ?d {1}}", "abcd", "abcd", "abcd"),
        ("SERVICE SILENT ?a {?b :p 1} LATERAL {?c :p 1}", "c", "bc", "abc"),
        ("SELECT ?a ?b (SUM(?c) AS ?d) {?a :p ?c} GROUP BY ?a ?b", "a", "abd", "abcd"),
        ("SELECT * {?a :p 1} VALUES ?b {UNDEF}", "a", "ab", "ab"),
        (
            "PATH ?a :p ?b VIA EACH ?c {?c :p ?x} VIA ?y {} AVOID ?z {} LENGTH ?d EDGES (?e ?f ?g)",
            "abcd",
            "abcdefg",
            "abcdefgxyz",
        ),
        ("CONNECT (?a :k) ID ?b OPTIMAL ?c EDGES (?d ?e ?f)", "abc", "abcdef", "abcdef"),
    ],
)
def test_variables(text, certain, scope, written):
    group = pattern(text)
    assert letters(certainly_bound(group)) == certain
    assert letters(in_scope(group)) == scope
    assert letters(mentioned(group)) == written


def test_walk_goes_parents_first_and_through_rows():
    kinds = [type(node) for node in walk(pattern("VALUES ?a {:b UNDEF} FILTER(!1)"))]
    assert kinds == [t.Group, t.Values, t.Var, t.Iri, t.Filter, t.Operation, t.Literal]


def test_rewrite_works_bottom_up_and_shares_what_is_unchanged():
    def rename(node):
        if isinstance(node, t.Optional):
            assert t.Var("a") not in mentioned(node)
        return t.Var("z") if node == t.Var("a") else node

    group = pattern("?b :p 1 OPTIONAL { VALUES ?a {1} }")
    changed = rewrite(group, rename)
    assert changed == pattern("?b :p 1 OPTIONAL { VALUES ?z {1} }")
    assert changed.elements[0] is group.elements[0]
    assert rewrite(changed, rename) is changed


def test_map_children_goes_one_level_down():
    group, seen = pattern("?a :p 1 { ?b :p 1 }"), []
    assert map_children(group, lambda child: seen.append(child) or child) is group
    assert tuple(seen) == group.elements
