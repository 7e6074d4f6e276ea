import pytest
from rdflib import URIRef
from rdflib.plugins.sparql import operators


@pytest.fixture
def register(monkeypatch):
    """Registers a function with rdflib until the test ends."""

    def add(iri, function, raw=False):
        monkeypatch.setitem(operators._CUSTOM_FUNCTIONS, URIRef(iri), (function, raw))

    return add
