"""What the page needs to know before its first question."""

from functools import cache

from rdfreach.api import internals
from rdfreach.api.profiling import record_keys
from rdfreach.graph.labels import DEFAULT_GRAPH
from rdfreach.server.explorer.forms import Form
from rdfreach.server.explorer.scenes import Json, Painter
from rdfreach.syntax.functions import ARITY
from rdfreach.syntax.tables import load_tables

# The grammar's words that standard SPARQL lacks.
EXTENSIONS = """ACYCLIC AVOID CHEAPEST CONNECT COST EACH EARLIEST EDGE EDGES ID LENGTH LONGEST
    OPTIMAL ORDERED PATH PATHS SHORTEST SIMPLE STRICTLY THROUGH TOP TRAIL VIA VIEW WITHIN"""

_PURPOSES = {
    "owl": "Reads OWL and RDFS axioms as edges, such as “part of” between classes.",
    "wikidata": "Gives each Wikidata edge its statements, with their qualifiers.",
    "reified": "Gives each edge the statements and axioms that describe it.",
}
_MOST_KEYS = 300


def overview(form: Form) -> Json:
    store = form.store
    facts = internals.remembered(store, overview, lambda: _facts(form))
    return {"title": form.text("title"), "words": _words(), **facts}


def _facts(form: Form) -> Json:
    store = form.store
    snapshot = internals.snapshot_of(store)  # an index-only folder has nothing else
    graphs = set(snapshot.labels.graphs[snapshot.edges_by_label() > 0].tolist())
    has_graphs = bool(graphs - {DEFAULT_GRAPH})
    on = internals.views_on(store)
    fitting = internals.views_that_apply(store, "union" if has_graphs else None)
    # Whoever started the server with a choice of views gets that choice.
    at_first = on if internals.has_chosen_views(store) else on + fitting
    views = [
        {"name": name, "on": name in at_first, "purpose": _PURPOSES.get(name, "A stored view.")}
        for name in dict.fromkeys([*on, *internals.stored_views(store), *fitting])
    ]
    return {
        "triples": snapshot.edge_count,
        "prefixes": store.prefixes,
        "graphs": has_graphs,
        "union": has_graphs and DEFAULT_GRAPH not in graphs,
        "network": internals.allows_network(store),
        "views": views,
    }


@cache
def _words() -> Json:
    """For the editor, from the parser's own tables."""
    keywords = {word for word in load_tables().fixed if word.isalpha() and word.isupper()}
    extensions = EXTENSIONS.split()
    return {
        "keywords": sorted(keywords.difference(extensions)),
        "extensions": extensions,
        "functions": sorted(ARITY),
    }


def keys(form: Form) -> Json:
    """The properties that records have, each with a typical value."""
    painter = Painter(form.browser)
    return {
        "keys": [
            {
                "value": form.namer.short(key.predicate),
                "name": painter.name(key.predicate),
                "kind": key.kind,
                "typical": (painter.cell(key.typical) or {})["text"],
            }
            for key in record_keys(form.browser)[:_MOST_KEYS]
        ]
    }
