"""Completing names, finding paths, and connecting keywords."""

from typing import Any

import pyoxigraph as ox

from rdfreach.api.arguments import is_in_use, spelt_term
from rdfreach.api.connection_methods import why_unconnected
from rdfreach.api.internals import catalog_of, snapshot_of
from rdfreach.api.path import Path
from rdfreach.api.store import Store
from rdfreach.connect.keywords import Connection
from rdfreach.draw import Drawable
from rdfreach.draw.text import cleaned
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer, local_name
from rdfreach.names.index import name_index
from rdfreach.server.explorer import forms, spelling
from rdfreach.server.explorer.forms import Fields, Form
from rdfreach.vocabulary import RDF

TOP_PATHS = 10
TOP_CONNECTIONS = 5
MOST_EDGES_DRAWN = 150
_COMPLETIONS = 8
_LONGEST_NAME = 200


def complete(store: Store, form: Form) -> dict[str, Any]:
    typed, snapshot = forms.text(form, "text").strip()[:_LONGEST_NAME], snapshot_of(store)
    only_predicates = bool(form.get("predicates"))
    numbers = []
    if isinstance(spelt := spelt_term(typed, store.prefixes), ox.NamedNode):
        number = snapshot.dictionary.find(spelt)
        if is_in_use(snapshot, number):
            numbers.append(number)
        if numbers or typed.partition(":")[0] in store.prefixes or "/" in typed:
            typed = local_name(spelt.value)
    index = name_index(snapshot, catalog_of(store))
    numbers += index.complete(typed, 2 * _COMPLETIONS, only_predicates)
    if not numbers and not only_predicates:
        numbers = index.suggest(typed)
    is_predicate = snapshot.labels.by_predicate.__contains__
    if only_predicates or form.get("vertices"):
        numbers = [number for number in numbers if is_predicate(number) == only_predicates]
    namer, choices = forms.namer_of(store), []
    for number in list(dict.fromkeys(numbers))[:_COMPLETIONS]:
        term = snapshot.dictionary.term(number)
        kind = "predicate" if is_predicate(number) else _class_of(store, term, namer)
        choices.append({**forms.choice(namer, term), "brief": namer.brief(term), "kind": kind})
    return {"choices": choices}


def _class_of(store: Store, term: Term, namer: Namer) -> str:
    """It tells namesakes apart."""
    if not isinstance(term, ox.NamedNode | ox.BlankNode):
        return ""
    quad = next(store.quads_for_pattern(term, ox.NamedNode(RDF + "type"), None), None)
    return "" if quad is None else namer.name(quad.object)


def path(store: Store, form: Form) -> dict[str, Any]:
    fields = Fields(store, form)
    ends = fields.term("from"), fields.term("to")
    predicates, namer = fields.predicates(), fields.namer
    conditions = {name: pattern for name in ("via", "avoid") if (pattern := fields.pattern(name))}
    either_way = bool(form.get("either"))
    steps = spelling.property_path(predicates, either_way, namer)
    options: dict[str, Any] = {"path": steps, "graph": forms.graph_choice(form), **conditions}
    found = store.paths(*ends, top=TOP_PATHS, **options)
    shown = [each for each in found if _repeats(each) <= _repeats(found[0])]

    def would_reach(**changes: Any) -> bool:
        return store.reachable(*ends, **options | changes)

    hint = None
    if not found:
        relaxations: dict[str, dict[str, Any]] = {
            "avoid": {"avoid": None},
            "via": {"via": None},
            "predicates": {"path": spelling.property_path([], either_way, namer)},
            "union": {"graph": "union"},
            "either": {"path": spelling.property_path(predicates, True, namer)},
        }
        hint = next((name for name, change in relaxations.items() if would_reach(**change)), None)
    return {
        "answers": [_drawn(each, form, namer) for each in shown],
        "circling": len(found) - len(shown),
        "hint": hint,
        "fields": fields.as_read,
        "sparql": spelling.path_query(ends, steps, conditions, TOP_PATHS, namer),
    }


def _repeats(found: Path) -> int:
    return len(found.vertices) - len(set(found.vertices))


def connect(store: Store, form: Form) -> dict[str, Any]:
    fields, graph = Fields(store, form), forms.graph_choice(form)
    keywords, namer = fields.keywords(), fields.namer
    predicates, avoid = fields.predicates() or None, fields.pattern("avoid")
    through_values = bool(form.get("values"))
    with forms.field("keywords"):
        found = store.connect(
            keywords, TOP_CONNECTIONS, predicates, avoid, through_values=through_values, graph=graph
        )
    hint, cut_off = None, []
    if not found:
        diagnosis = why_unconnected(
            store, keywords, predicates, avoid, through_values=through_values, graph=graph
        )
        helps = {
            "filters": diagnosis.dropping_filters_helps,
            "values": diagnosis.through_values_helps,
            "union": diagnosis.other_graphs_help,
        }
        hint = next(filter(helps.get, helps), None)
        cut_off = [k if isinstance(k, str) else namer.name(k) for k in diagnosis.cut_off]
    return {
        "answers": [
            _drawn(each, form, namer)
            | {"bound": each.lower_bound, "notes": _notes(each, namer), "shape": each.sparql}
            for each in found
        ],
        "hint": hint,
        "cut_off": cut_off,
        "fields": fields.as_read,
        "sparql": spelling.connect_query(
            keywords, predicates or (), avoid, through_values, TOP_CONNECTIONS, namer
        ),
    }


def _notes(connection: Connection, namer: Namer) -> list[str]:
    notes = []
    for match in connection.matches:
        meant = match.refined_from or match.term
        if isinstance(match.given, str) and match.candidates > 1:
            among = f"one of {match.candidates:,} matches"
            notes.append(f"“{cleaned(match.given)}” was read as {namer.full(meant)}, {among}.")
        if match.refined_from is not None:
            notes.append(f"{namer.full(meant)} was refined to {namer.full(match.term)}.")
    return notes


def _drawn(answer: Drawable, form: Form, namer: Namer) -> dict[str, Any]:
    return {
        "svg": answer.to_svg(forms.width(form))
        if len(answer.triples) <= MOST_EDGES_DRAWN
        else None,
        "rows": [[forms.cell(namer, term) for term in triple] for triple in answer.triples],
    }
