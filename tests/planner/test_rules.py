"""Each rule has a file of cases in fixtures/, run on the fraud example.

A case is a title, a query, what the rule makes of it, and the rows that the query gives, in any
order. `bindings=` are ?given = :carol and ?node = a blank node.
"""

from importlib import import_module
from pathlib import Path

import pyoxigraph as ox
import pytest

from rdfreach.errors import ArgumentError
from rdfreach.execution.queries import QueryOptions, new_request
from rdfreach.execution.statistics import StoreStatistics
from rdfreach.names.prefixes import Prefixes
from rdfreach.planner import rules
from rdfreach.planner.context import Context
from rdfreach.planner.plan import Plan
from rdfreach.syntax import tree as t
from rdfreach.syntax.parser import parse_query
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.terms import given_term
from rdfreach.syntax.walk import mentioned

FIXTURES = Path(__file__).parent / "fixtures"
BINDINGS = {"given": ox.NamedNode("http://example.org/case/carol"), "node": ox.BlankNode("n")}
MORE_DATA = "INSERT DATA { GRAPH :g { :carol :paid :amy } GRAPH :h { :amy :paid :pete } }"
CASES = [
    pytest.param(path.stem, *case.splitlines()[1:], id=f"{path.stem}: {case.splitlines()[0][2:]}")
    for path in sorted(FIXTURES.glob("*.txt"))
    for case in path.read_text().strip().split("\n\n")
]


def rewritten(store, name, text):
    query = parse_query(text, store.prefixes)
    variables = mentioned(query)
    bindings = {t.Var(k): given_term(v) for k, v in BINDINGS.items() if t.Var(k) in variables}
    facts = StoreStatistics(new_request(store._core, QueryOptions()))
    context, form = Context(facts, Plan(), variables, bindings), query.form
    form = getattr(import_module(f"rdfreach.planner.rules.{name}"), name)(form, context)
    shown = to_text(t.Query(form), store.prefixes, indent=True).splitlines()
    return " ".join(line.strip() for line in shown if not line.startswith("PREFIX"))


def answer(store, text):
    rows = store.query(text, bindings={k: v for k, v in BINDINGS.items() if f"?{k}" in text})
    short = Prefixes(store.prefixes).short
    cells = ([short(term) if term else "-" for term in row] for row in rows)
    lines = (" ".join(cell.partition("^^")[0] for cell in row) for row in cells)
    return ", ".join(sorted(f"({line})" for line in lines)) or "none"


@pytest.mark.parametrize(("name", "text", "result", "rows"), CASES)
def test_rule(fraud, name, text, result, rows):
    fraud.update(MORE_DATA)
    if result.startswith("refused: "):
        with pytest.raises(ArgumentError) as refusal:
            fraud.query(text)
        assert result.removeprefix("refused: ") in str(refusal.value)
    else:
        assert "=> " + rewritten(fraud, name, text) == result
        assert "rows: " + answer(fraud, text) == rows


def test_every_rule_has_its_file():
    names = {path.stem for path in Path(rules.__file__).parent.glob("[a-z]*.py")}
    assert names == {path.stem for path in FIXTURES.glob("*.txt")}
