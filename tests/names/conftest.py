import pytest

import rdfreach

HEAD = """
    @prefix : <http://example.org/> .
    @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    @prefix owl: <http://www.w3.org/2002/07/owl#> .
    @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
    @prefix schema: <http://schema.org/> .
    @prefix foaf: <http://xmlns.com/foaf/0.1/> .
    @prefix obo: <http://purl.obolibrary.org/obo/> .
    @prefix oio: <http://www.geneontology.org/formats/oboInOwl#> .
    @prefix wikibase: <http://wikiba.se/ontology#> .
"""


@pytest.fixture(scope="session")
def store_of():
    """Makes a store in memory from TriG text."""

    def make(trig, **options):
        store = rdfreach.Store(**options)
        store.load((HEAD + trig).encode(), "trig")
        return store

    return make


@pytest.fixture(scope="session")
def ontology(outside_data):
    """Makes a store in memory from files of the outside data."""

    def make(*files):
        store = rdfreach.Store()
        for name in files:
            store.load(outside_data / "ontologies" / name)
        return store

    return make
