import pytest

from rdfreach.errors import QuerySyntaxError
from rdfreach.syntax import tree as t
from rdfreach.syntax.glance import is_long_and_plain
from rdfreach.syntax.parser import parse_query, parse_update
from rdfreach.syntax.printer import to_text

PREFIXES = {"": "urn:x:"}
INLINE = "VIEW { ?a :q ?b ~ ?t } WHERE { ?t :from ?a ; :to ?b FILTER(?a != ?b) }"


@pytest.mark.parametrize("name", ["owl", "co-stars", "a", "select", "größe_2", "true", "STR"])
def test_any_word_names_a_view(name):
    query = parse_query(f"view {name} PREFIX p: <urn:p:> ASK {{ ?s a true }}", PREFIXES)
    assert query.views == (t.NamedView(name),)
    assert query.form == parse_query("ASK { ?s a true }", PREFIXES).form


def test_an_inline_view_is_a_construct():
    query = parse_query(f"VIEW owl {INLINE} SELECT * {{ ?s :q ?o }}", PREFIXES)
    construct = parse_query(INLINE.replace("VIEW", "CONSTRUCT"), PREFIXES).form
    assert query.views == (t.NamedView("owl"), construct)
    assert parse_query(to_text(query, PREFIXES), {}) == query


def test_an_update_names_views():
    update = parse_update(f"{INLINE} VIEW owl DELETE WHERE {{ ?s :q ?o }}", PREFIXES)
    assert len(update.views) == 2 and len(update.operations) == 1
    assert parse_update(to_text(update), {}) == update


def test_a_view_without_a_name_is_located():
    with pytest.raises(QuerySyntaxError, match=r"line 2, column 6: expected .* a view's name"):
        parse_query("\nVIEW 12 ASK {}", PREFIXES)


def test_a_long_query_with_a_view_is_read():
    text = "SELECT ?s { VALUES ?s { " + "<urn:x:a> " * 500 + "} }"
    assert is_long_and_plain(text) and not is_long_and_plain("VIEW owl " + text)
