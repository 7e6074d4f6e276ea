"""Completing names, finding paths, and connecting keywords."""

from typing import Any

from rdfreach.api.connection_methods import why_unconnected
from rdfreach.api.internals import completions, namer_of
from rdfreach.api.path import Path
from rdfreach.api.store import Store
from rdfreach.connect.keywords.match import Match, caveat, notes_on
from rdfreach.draw.subgraph import Subgraph
from rdfreach.names.display import Namer
from rdfreach.names.resolver import Position
from rdfreach.printable import view_mark
from rdfreach.server.explorer import forms, spelling
from rdfreach.server.explorer.forms import Fields, Form

TOP_PATHS = 10
TOP_CONNECTIONS = 5
MOST_EDGES_DRAWN = 150
_COMPLETIONS = 8
_LONGEST_NAME = 200


def complete(store: Store, form: Form) -> dict[str, Any]:
    typed = forms.text(form, "text").strip()[:_LONGEST_NAME]
    position = Position.VERTEX if form.get("vertices") else Position.ANY
    position = Position.PREDICATE if form.get("predicates") else position
    namer, choices = namer_of(store), []
    for term, is_predicate in completions(store, typed, _COMPLETIONS, position):
        kind = "predicate" if is_predicate else namer.kind(term) or ""
        choices.append({**forms.choice(namer, term), "brief": namer.brief(term), "kind": kind})
    return {"choices": choices}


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
    hint, cut_off, notes = None, [], []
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
        notes = _notes(diagnosis.matches, namer)
    return {
        "answers": [
            _drawn(each, form, namer)
            | {
                "bound": each.lower_bound,
                "caveat": caveat(each.matches),
                "notes": _notes(each.matches, namer),
                "shape": each.sparql,
            }
            for each in found
        ],
        "hint": hint,
        "cut_off": cut_off,
        "notes": notes,
        "fields": fields.as_read,
        "sparql": spelling.connect_query(
            keywords, predicates or (), avoid, through_values, TOP_CONNECTIONS, namer
        ),
    }


def _notes(matches: list[Match], namer: Namer) -> list[str]:
    """How the keywords were read, where that is not plain."""
    return [
        f"{note}."
        for match in matches
        if match.partial or match.deprecated or match.candidates > 1 or match.refined_from
        for note in notes_on(match, namer.full)
    ]


def _drawn(answer: Subgraph, form: Form, namer: Namer) -> dict[str, Any]:
    rows: Any = [[forms.cell(namer, term) for term in triple] for triple in answer.triples]
    for row, view in zip(rows, answer.views, strict=True):
        row[1]["text"] += view_mark(view)
    return {
        "svg": answer.to_svg(forms.width(form))
        if len(answer.triples) <= MOST_EDGES_DRAWN
        else None,
        "rows": rows,
    }
