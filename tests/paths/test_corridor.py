"""With both ends known, listing paths does not search all that the source reaches."""

import pyoxigraph as ox
import pytest

import rdfreach
from rdfreach.paths import single_source
from tests.graphs import EX, iri

FAR = 3_000


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ("TOP 3", 3),
        ("ALL SHORTEST", 2),
        ("VIA EACH ?m { ?m a :Stop }", 3),
        ("VIA EACH ?m { ?m :p ?any } WITHIN 2", 4),
    ],
)
def test_a_long_tail_is_not_searched(monkeypatch, options, rows):
    near = "s a, s b, a t, b t, a c, c t, s 0, t 0, u t"
    pairs = [pair.split() for pair in near.split(", ")]
    pairs += [(str(n), str(n + 1)) for n in range(FAR)]
    store = rdfreach.Store()
    store.extend(ox.Quad(iri(a), iri("p"), iri(b)) for a, b in pairs)
    store.update(f"PREFIX : <{EX}> INSERT DATA {{ :a a :Stop . :b a :Stop . :c a :Stop }}")
    sweeps, begin = [], single_source.SingleSourceSearch.__init__

    def noted(self, *arguments):
        sweeps.append(self)
        begin(self, *arguments)

    monkeypatch.setattr(single_source.SingleSourceSearch, "__init__", noted)
    found = store.query(f"PREFIX : <{EX}> SELECT * {{ PATH :s :p+ :t {options} LENGTH ?n }}")
    assert len(list(found)) == rows
    assert sum(len(sweep.tree()) for sweep in sweeps) < FAR / 20
