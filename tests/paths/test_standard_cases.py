import json

import pyoxigraph as ox
import pytest

import rdfreach
from tests.graphs import EX
from tests.queries import WAYS, run


@pytest.mark.parametrize("way", WAYS)
def test_the_cases_that_other_engines_get_wrong(outside_data, way):
    cases = json.loads((outside_data / "path-cases.json").read_text())
    assert cases
    for case in cases:
        store = rdfreach.Store()
        store.load(f"@prefix : <{EX}> . {case['data']}", ox.RdfFormat.TRIG)
        result = run(store, case["query"], way)
        if isinstance(result, ox.QueryBoolean):
            rows = [str(bool(result)).lower()]
        else:
            rows = [" ".join(term.value.removeprefix(EX) for term in row) for row in result]
        assert sorted(rows) == sorted(case["rows"]), case["case"]
