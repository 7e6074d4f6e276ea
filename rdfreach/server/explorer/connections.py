"""Connecting keywords."""

from rdfreach.api.connection_methods import why_unconnected
from rdfreach.connect.keywords.match import Match, caveat, notes_on
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer
from rdfreach.server.explorer import spelling
from rdfreach.server.explorer.forms import Form, field
from rdfreach.server.explorer.scenes import Json, Painter

TOP_CONNECTIONS = 5

_HINTS = {
    "filters": (
        "There is one without “Predicates” and “Avoid”.",
        "Drop them",
        {"predicates": [], "avoid": []},
    ),
    "values": ("There is one through a shared class or value.", "Allow that", {"values": True}),
    "graph": ("There is one if named graphs count.", "Include named graphs", {"union": True}),
}


def connect(form: Form) -> Json:
    keywords, predicates, avoid = form.keywords(), form.predicates(), form.patterns("avoid")
    options: Json = form.dataset | {"labels": predicates or None, "avoid": avoid or None}
    options["through_values"] = form.is_on("values")
    with field("keywords"):
        found = form.store.connect(keywords, TOP_CONNECTIONS, **options)
    painter, answers = Painter(form.browser), []
    for each in found:
        scene = painter.scene(each.triples, each.vertices, dict.fromkeys(each.keywords, "keyword"))
        place = {node["id"]: number for number, node in enumerate(scene["nodes"])}
        for edge in scene["edges"]:  # the picture runs outwards from the first keyword
            edge["back"] = place[edge["from"]] > place[edge["to"]]
        answers.append(
            {
                "scene": scene,
                "columns": ["subject", "predicate", "object"],
                "rows": painter.rows(each.triples),
                "bound": each.lower_bound,
                "caveat": caveat(each.matches),
                "notes": _notes(each.matches, form.namer),
                "shape": each.sparql,
            }
        )
    return {
        "answers": answers,
        "more": len(found) == TOP_CONNECTIONS,
        **({} if found else _why_not(form, keywords, options)),
        "fields": form.as_read,
        "sparql": spelling.connect_query(form, keywords, predicates, avoid, TOP_CONNECTIONS),
    }


def _why_not(form: Form, keywords: list[Term | str], options: Json) -> Json:
    diagnosis = why_unconnected(form.store, keywords, **options)
    helps = {
        "filters": diagnosis.dropping_filters_helps,
        "values": diagnosis.through_values_helps,
        "graph": diagnosis.other_graphs_help,
    }
    kind = next(filter(helps.get, helps), "unconnected")
    sentence, offer, changes = _HINTS.get(kind, ("", None, None))
    if names := [k if isinstance(k, str) else form.namer.name(k) for k in diagnosis.cut_off]:
        sentence = f"Cut off from the rest: {', '.join(names)}. {sentence}".strip()
    return {
        "obstacle": {"kind": kind, "sentence": sentence, "offer": offer, "changes": changes},
        "notes": _notes(diagnosis.matches, form.namer),
    }


def _notes(matches: list[Match], namer: Namer) -> list[str]:
    """How the keywords were read, where that is not plain."""
    return [
        f"{note}."
        for match in matches
        if match.partial or match.deprecated or match.candidates > 1 or match.refined_from
        for note in notes_on(match, namer.full)
    ]
