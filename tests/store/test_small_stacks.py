"""On a small stack a request is answered or refused. An overflow would end the child process."""

import pytest

CHILD = """
import threading
from functools import partial
store = rdfreach.Store()
store.extend(map(link, range(3)))
binds = "?s ?p ?o " + " ".join(f"BIND({n} AS ?v{n})" for n in range(900))
total = "+".join(["1"] * 2900)
nested = "ABS(" * 45 + "1" + ")" * 45
union = " UNION ".join(["{ <urn:n0> ?p ?o }"] * 2000)
def count(text, **options):
    return len(list(store.query(text, **options)))
def changed(text, **options):
    store.update(text, **options)
    return len(list(store.quads_for_pattern(None, ox.NamedNode("urn:sum"), None)))
def load(text, format):
    other = rdfreach.Store()
    other.load(text.encode(), format)
    return len(other.dump(format="nq")) > 0
size = {ox.NamedNode("urn:size"): lambda: ox.Literal(len(store))}
calls, writes = [], []
for strategy in "native", "auto":
    ask = partial(count, strategy=strategy)
    calls += [
        (partial(ask, f"SELECT ?v899 {{ {binds} }}"), 3),
        (partial(ask, f"SELECT * {{ ?s ?p ?o FILTER({total} = 2900) }}"), 3),
        (partial(ask, f"CONSTRUCT {{ ?s ?p ?n }} {{ ?s ?p ?o BIND({nested} AS ?n) }}"), 3),
        (partial(ask, f"SELECT * {{ {union} }}"), 2000),
        (partial(ask, "SELECT * " + "{" * 49 + "?s ?p ?o" + "}" * 49), 3),
        (partial(ask, f"SELECT * {{ FILTER({total}) oops }}"), rdfreach.QuerySyntaxError),
    ]
    update = f"INSERT {{ <urn:n0> <urn:sum> ?n }} WHERE {{ BIND({total}+0*<urn:size>() AS ?n) }}"
    writes.append((partial(changed, update, strategy=strategy, custom_functions=size), 1))
days = "+".join(['"P1D"^^xsd:duration'] * 1400)
quoted = "<a:s> <a:p> " + "<<( <a:s> <a:p> " * 499 + "1" + " )>>" * 499 + "."
calls += [
    (partial(count, f"SELECT * {{ ?s <urn:next>+ ?o }} ORDER BY({days})"), 6),
    (lambda: len(store.path("<urn:n0>", "<urn:n3>", via=f"?x ?p ?o FILTER({total})")), 3),
    *writes,
    (partial(load, quoted, "ttl"), True),
    (partial(load, '{"@context": {}, "a:p":' + '{"a:p":' * 498 + "1" + "}" * 499, "jsonld"), True),
]
def run():
    for number, (call, expected) in enumerate(calls):
        try:
            found = call()
        except rdfreach.Error as error:
            found = type(error)
        print(number, found == expected or found)
threading.stack_size(int(sys.argv[1]))
threading.Thread(target=run).start()
"""


@pytest.mark.parametrize("size", [2 << 20, 512 << 10])
def test_deep_requests_are_answered(spawn, size):
    child = spawn(CHILD, size)
    assert child.stdout.read().splitlines() == [f"{number} True" for number in range(18)]
    assert child.wait() == 0
