"""Small stores to try views on."""

import pyoxigraph as ox

import rdfreach
from tests.views import reference

TRANSFERS = "CONSTRUCT { ?a :sent ?b ~ ?t } WHERE { ?t :debtor ?a ; :creditor ?b }"
PAYMENTS = """
    :t1 :debtor :ann ; :creditor :bob ; :amount 5 .
    :t2 :debtor :bob ; :creditor :cy ; :amount 70 .
    :t3 :debtor :ann ; :creditor :bob ; :amount 9 .
"""


def store_of(data="", *views, path=None, **options):
    """`data` is TriG, or triples as the reference writes them. A view may be (name, query)."""
    store = rdfreach.Store(path, **options)
    for prefix, namespace in reference.NAMESPACES.items():
        store.bind(prefix, namespace)
    if isinstance(data, str):
        head = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in reference.NAMESPACES.items())
        store.extend(ox.parse(head + data, ox.RdfFormat.TRIG))
    else:
        store.extend(map(reference.quad, data))
    for view in views:
        store.create_view(*([view] if isinstance(view, str) else view))
    return store


def rows(store, query, **options):
    return sorted(
        (
            tuple(cell and reference.text(cell) for cell in row)
            for row in store.query(query, **options)
        ),
        key=str,
    )


def column(store, query, **options):
    return [row[0] for row in rows(store, query, **options)]


def seen(store, **options):
    """Every triple of the default graph, each of which must come once."""
    found = rows(store, "SELECT ?s ?p ?o { ?s ?p ?o }", **options)
    assert len(found) == len(set(found))
    return set(found)


def reach(store, start, *labels, **options):
    return set(map(reference.text, store.reach(start, labels or None, **options))) - {start}
