"""Completing names, finding paths, and connecting keywords."""

import re
from typing import Any

import pyoxigraph as ox

from rdfreach.draw import Drawable
from rdfreach.draw.text import cleaned
from rdfreach.engine.arguments import is_in_use, spelt_term
from rdfreach.engine.asking import keywords_of, request_for
from rdfreach.engine.connecting import context_of
from rdfreach.engine.keywords import Connection, diagnose
from rdfreach.engine.paths import Path
from rdfreach.errors import ArgumentError
from rdfreach.graph.display import Namer, local_name
from rdfreach.graph.names import name_index
from rdfreach.graph.terms import Term
from rdfreach.server.explorer import forms, spelling
from rdfreach.server.explorer.forms import Form
from rdfreach.server.folder import snapshot_of
from rdfreach.store import Store
from rdfreach.syntax.parser import parse_pattern
from rdfreach.vocabulary import RDF

TOP_PATHS = 10
TOP_CONNECTIONS = 5
MOST_EDGES_DRAWN = 150
_COMPLETIONS = 8
_LONGEST_NAME = 200
_HAS_A_VARIABLE = re.compile(r"(^|[\s{(])[?$]\w")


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
    index = name_index(snapshot, store._core.shelf)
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
    namer = forms.namer_of(store)
    ends = _term(store, form, "from"), _term(store, form, "to")
    with forms.field("predicates"):
        predicates = [store.term(name, predicate=True) for name in forms.texts(form, "predicates")]
    fields = {"from": [ends[0]], "to": [ends[1]], "predicates": predicates}
    conditions = {}
    for name in ("via", "avoid"):
        if _HAS_A_VARIABLE.search(given := forms.text(form, name).strip()):
            with forms.field(name):
                parse_pattern(given, store.prefixes)
            conditions[name] = given
        elif given:
            fields[name] = [term := _term(store, form, name)]
            if isinstance(term, ox.BlankNode):
                with forms.field(name):
                    raise ArgumentError("Describe a blank node by a pattern over ?x.")
            conditions[name] = f"VALUES ?x {{ {namer.short(term)} }}"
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
        "fields": {name: [forms.choice(namer, t) for t in terms] for name, terms in fields.items()},
        "sparql": spelling.path_query(ends, steps, conditions, TOP_PATHS, namer),
    }


def _term(store: Store, form: Form, name: str) -> Term:
    with forms.field(name):
        if not (given := forms.text(form, name).strip()):
            raise ArgumentError(f"Fill in “{name.title()}”.")
        return store.term(given)


def _repeats(found: Path) -> int:
    return len(found.vertices) - len(set(found.vertices))


def connect(store: Store, form: Form) -> dict[str, Any]:
    namer, through_values = forms.namer_of(store), bool(form.get("values"))
    with forms.field("keywords"):
        request = request_for(store._core, None, "auto", ("auto",), forms.graph_choice(form))
        keywords = keywords_of(request, forms.texts(form, "keywords"))
        found = store.connect(
            keywords,
            top=TOP_CONNECTIONS,
            through_values=through_values,
            graph=forms.graph_choice(form),
        )
    hint, cut_off = None, []
    if not found:
        context = context_of(request, request.graphs)
        diagnosis = diagnose(
            context, keywords, through_values=through_values, deadline=request.deadline
        )
        helps = {"values": diagnosis.through_values_helps, "union": diagnosis.other_graphs_help}
        hint = next(filter(helps.get, helps), None)
        cut_off = [k if isinstance(k, str) else namer.name(k) for k in diagnosis.cut_off]
    return {
        "hint": hint,
        "cut_off": cut_off,
        "answers": [
            {
                **_drawn(each, form, namer),
                "bound": each.lower_bound,
                "notes": _notes(each, namer),
                "shape": each.sparql,
            }
            for each in found
        ],
        "fields": {
            "keywords": [
                {"value": k, "name": k} if isinstance(k, str) else forms.choice(namer, k)
                for k in keywords
            ]
        },
        "sparql": spelling.connect_query(keywords, through_values, TOP_CONNECTIONS, namer),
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
