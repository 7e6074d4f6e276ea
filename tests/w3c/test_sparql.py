"""We pass each W3C test that pyoxigraph passes, and every property-path test."""

import re

import pyoxigraph as ox
import pytest

import rdfreach
from tests.conftest import DATA
from tests.w3c import suite

ELSEWHERE = {
    "ProtocolTest": "the server's tests cover the protocol",
    "ServiceDescriptionTest": "the server's tests cover its description",
    "GraphStoreProtocolTest": "the server's tests cover the Graph Store Protocol",
}
NETWORK = re.compile(r"^[^#]*\b(SERVICE|LOAD)\b", re.IGNORECASE | re.MULTILINE)
CASES = [
    pytest.param(case, id=f"{path.parent.parent.name}/{path.parent.name}/{case.name}")
    for path in sorted(DATA.glob("w3c-sparql/*/*/manifest.ttl"))
    for case in suite.cases(path)
]


class Forced(rdfreach.Store):
    """Runs every request on the operators, with every scan Oxigraph's or else none."""

    def __init__(self, leaf):
        super().__init__()
        self.leaf = leaf

    def _options(self, *given, **keywords):
        options = super()._options(*given, **keywords)
        options.leaf = self.leaf
        return options


def test_the_suites_are_found(outside_data):
    assert len(CASES) > 1_200


@pytest.mark.parametrize("case", CASES)
def test_case(case):
    if case.kind in ELSEWHERE:
        pytest.skip(ELSEWHERE[case.kind])
    if NETWORK.search(suite.text_of(case)):
        pytest.skip("it would reach the network; tests/remote runs SERVICE's cases on loopback")
    if "/property-path/" not in case.node.value and not suite.passes(case, ox.Store()):
        needs_inference = "/entailment/" in case.node.value
        pytest.skip("it needs an entailment regime" if needs_inference else "pyoxigraph fails it")
    assert suite.passes(case, rdfreach.Store())
    assert suite.passes(case, Forced(leaf=True))
    assert suite.passes(case, Forced(leaf=False))
