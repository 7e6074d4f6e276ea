"""We pass each W3C test that pyoxigraph passes, and every property-path test."""

import re

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.execution.queries import run_query
from rdfreach.planner.plan import Way
from tests.conftest import DATA
from tests.w3c import suite

ELSEWHERE = {
    "ProtocolTest": "the server's tests cover the protocol",
    "ServiceDescriptionTest": "the server's tests cover its description",
    "GraphStoreProtocolTest": "rdfreach has no Graph Store Protocol",
}
NETWORK = re.compile(r"^[^#]*\b(SERVICE|LOAD)\b", re.IGNORECASE | re.MULTILINE)
CASES = [
    pytest.param(case, id=f"{path.parent.parent.name}/{path.parent.name}/{case.name}")
    for path in sorted(DATA.glob("w3c-sparql/*/*/manifest.ttl"))
    for case in suite.cases(path)
]


class Reordering(rdfreach.Store):
    """Rewrites every join and streams every path, however small the data."""

    def query(self, query, **keywords):
        options = self._options(keywords)
        options.forced = Way.STREAM
        return run_query(self._core, query, options)


def test_the_suites_are_found(outside_data):
    assert len(CASES) > 1_200


@pytest.mark.parametrize("case", CASES)
def test_case(case):
    if case.kind in ELSEWHERE:
        pytest.skip(ELSEWHERE[case.kind])
    if NETWORK.search(suite.text_of(case)):
        pytest.skip("it would reach the network; the parser's tests cover its syntax")
    if "/property-path/" not in case.node.value and not suite.passes(case, ox.Store()):
        needs_inference = "/entailment/" in case.node.value
        pytest.skip("it needs an entailment regime" if needs_inference else "pyoxigraph fails it")
    assert suite.passes(case, rdfreach.Store())
    assert "Negative" in case.kind or suite.passes(case, Reordering())
