"""Names as the owners of some public data use them."""

import pytest

from rdfreach import UnknownTermError

WD = "http://www.wikidata.org/entity/"


def test_wikidata_exports(ontology):
    store = ontology("Q42.ttl.gz", "Q8413.ttl.gz")
    (found,) = store.connect(["Douglas Adams", "Constantine the Great"])
    assert [term.value for term in found.keywords] == [WD + "Q42", WD + "Q8413"]
    assert [match.candidates for match in found.matches] == [1, 1]
    assert store.term("Q42") == found.keywords[0]
    assert store.path("Douglas Adams", "St John's College", "educated at").describe() == (
        "Douglas Adams (wd:Q42)\n  ↓ educated at (wdt:P69)\nSt John's College (wd:Q691283)"
    )


def test_the_gene_ontology(ontology):
    store = ontology("go-nucleus.owl.gz")
    assert store.term("GO:0005634") == store.term("cell nucleus") == store.term("nucleus")
    assert len(store.path("nucleus", "organelle", "is_a")) == 3
    assert "[part of some cell]" in store.path("nucleus", "cell").describe()
    with pytest.raises(UnknownTermError, match="declared as a property, but no edge has it"):
        store.path("nuclear envelope", "nucleus", "part of")
    assert len(store.path("nuclear envelope", "nucleus", "part of", views=["owl"])) == 1


def test_brick(ontology):
    store = ontology("Brick.ttl.gz", "soda_brick.ttl.gz")
    assert len(store.path("ahu_A1", "room_R187", ["feeds", "hasPart"])) == 3
    assert store.connect(["ahu_A1", "Room"])[0].keywords[1] == store.term("brick:Room")
    store.create_view("owl")
    assert len(store.path("ahu_A1", "room_R187", ["feeds", "hasPart"])) == 3
    assert len(store.path("hvac_zone_R187", "ahu_A1", "isFedBy")) == 2
