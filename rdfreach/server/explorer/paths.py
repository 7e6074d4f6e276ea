"""Paths between two things, what one thing reaches, and cycles."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice
from typing import Any

import pyoxigraph as ox

from rdfreach.api import internals
from rdfreach.api.path import Path
from rdfreach.errors import ArgumentError
from rdfreach.graph.terms import Term
from rdfreach.names.resolver import Position
from rdfreach.server.explorer import obstacles, spelling
from rdfreach.server.explorer.edge_conditions import edge_patterns
from rdfreach.server.explorer.forms import Form, field
from rdfreach.server.explorer.scenes import MOST_EDGES_DRAWN, Json, Painter

TOP_PATHS = 10
THINGS_AT_FIRST = 100
# Paths that differ only in their records are shown as one, so more of them may be needed.
_TOPS_OF_PATHS = (TOP_PATHS, 100)
_TOPS_OF_CYCLES = (*_TOPS_OF_PATHS, 1000)
_MOST_EDGES = 1_000_000
_LONGEST_SHORTEST_CYCLE = 100


def path(form: Form) -> Json:
    """The best paths between the two ends. With one end, the best path to all that it reaches."""
    source, target = form.term("from"), form.term("to")
    if source is None and target is None:
        with field("from"):
            raise ArgumentError("Fill in “From”, “To” or both.")
    predicates, options = form.predicates(), _options(form)
    steps = spelling.step(predicates, form.is_on("either"), form.namer) + "*"
    options |= {"path": steps} if form.is_on("either") else {"labels": predicates or None}
    options["mode"] = "acyclic" if form.is_on("acyclic") else None
    top = TOP_PATHS
    if source is not None and target is not None:
        found, top = _best(partial(form.store.paths, source, target, **options), _TOPS_OF_PATHS)
        direct = [each for each in found if _repeats(each) <= _repeats(found[0])]
        answer: Json = {"answers": _alternatives(form, direct, options)}
        answer |= {"circling": len(found) - len(direct), "more": _has_more(direct, top)}
        if not found:
            answer["obstacle"] = obstacles.to_path(form, (source, target), predicates, options)
    else:
        answer = _reach(form, source, target, options)
    if not answer["answers"]:  # the user can go on from the ends
        roles = {end: role for end, role in ((source, "source"), (target, "target")) if end}
        answer["scene"] = Painter(form.browser).scene([], roles, roles)
    return answer | {
        "notes": internals.lacking_notes(form.store, options),
        "fields": form.as_read,
        "sparql": spelling.path_query(form, (source, target), steps, options, top),
    }


def cycles(form: Form) -> Json:
    through, predicates, options = form.term("through"), form.predicates(), _options(form)
    least = form.count("least", _LONGEST_SHORTEST_CYCLE) or 1
    if least > 1:
        options["path"] = f"{spelling.step(predicates, False, form.namer)}{{{least},}}"
    else:
        options["labels"] = predicates or None
    found, top = _best(partial(form.store.cycles, through=through, **options), _TOPS_OF_CYCLES)
    return {
        "answers": _alternatives(form, found, options, is_cycle=True, through=through),
        "more": _has_more(found, top),
        "obstacle": None if found else obstacles.to_cycle(form, through, predicates, options),
        "notes": internals.lacking_notes(form.store, options),
        "fields": form.as_read,
    }


def _options(form: Form) -> dict[str, Any]:
    """The keywords that paths and cycles share."""
    start, end = (form.term(name, Position.PREDICATE) for name in ("ordered", "until"))
    return form.dataset | {
        "via": form.patterns("via") or None,
        "avoid": form.patterns("avoid") or None,
        "within": form.count("within", _MOST_EDGES),
        "each_edge": edge_patterns(form) or None,
        "cheapest": form.term("cheapest", Position.PREDICATE),
        "ordered": None if start is None else [start] if end is None else [start, end],
        "strict": start is not None and form.is_on("strict"),
        "earliest": start is not None and form.is_on("earliest"),
        "timeout": None,
    }


def _best(search: Callable[..., Iterable[Path]], tops: Sequence[int]) -> tuple[list[Path], int]:
    """The paths for the first of the `tops` that gives enough routes, and that number."""
    for top in tops:
        found = list(search(top=top))
        if len(found) < top or _count_of_routes(found) >= TOP_PATHS:
            break
    return found, top


def _has_more(found: Sequence[Path], top: int) -> bool:
    return len(found) == top or _count_of_routes(found) > TOP_PATHS


def _count_of_routes(found: Sequence[Path]) -> int:
    return len({tuple(each.triples) for each in found})


def _repeats(found: Path) -> int:
    return len(found.vertices) - len(set(found.vertices))


def _alternatives(
    form: Form,
    found: Iterable[Path],
    options: Json,
    is_cycle: bool = False,
    through: Term | None = None,
) -> list[Json]:
    """The best path of each route. `parallel` counts the others that only take other records."""
    routes: dict[tuple[ox.Triple, ...], list[Path]] = {}
    for each in found:
        routes.setdefault(tuple(each.triples), []).append(each)
    painter, answers = Painter(form.browser), []
    for best, *others in islice(routes.values(), TOP_PATHS):
        ends = {best.vertices[-1]: "target"} | {best.vertices[0]: "source"}
        if is_cycle:
            ends = {best.vertices[0]: "source"} if options["ordered"] else {}
        roles = dict.fromkeys(filter(None, [*best.via, through]), "via") | ends
        names = list(dict.fromkeys(name for values in best.values for name in values))
        rows = painter.rows(best.triples)
        for row, values in zip(rows, best.values, strict=True):
            row += (painter.cell(values.get(name)) for name in names)
        answers.append(
            {
                "scene": _scene(painter, [best], roles, options) | {"round": is_cycle},
                "columns": ["subject", "predicate", "object", *names],
                "rows": rows,
                "summary": internals.summary_of(best),
                "parallel": len(others),
            }
        )
    return answers


def _reach(form: Form, source: Term | None, target: Term | None, options: Json) -> Json:
    origin, backward = target if source is None else source, source is None
    assert origin is not None
    limit, browser = form.count("limit", MOST_EDGES_DRAWN) or THINGS_AT_FIRST, form.browser

    def is_a_thing(end: Term) -> bool:
        return not isinstance(end, ox.Literal) and not browser.is_encoding(end)

    def nearest(backward: bool, options: Json, count: int = 1) -> list[Path]:
        return internals.best_paths(form.store, origin, backward, is_a_thing, count, options)

    if not (found := nearest(backward, options, limit + 1)):
        obstacle = obstacles.to_reach(form, origin, backward, options, nearest)
        return {"answers": [], "reach": True, "obstacle": obstacle}
    painter, shown, far = Painter(browser), found[:limit], 0 if backward else -1
    roles = {term: "via" for each in shown for term in each.via}
    roles[origin] = "target" if backward else "source"
    columns, rows = ["thing", "edges", "by way of"], []
    for each in shown:
        neighbour = each.vertices[1 if backward else -2] if len(each) > 1 else None
        cells = [each.vertices[far], ox.Literal(len(each)), neighbour]
        rows.append(list(map(painter.cell, cells)))
        if each.cost is not None:
            rows[-1].append({"text": str(each.cost), "number": float(each.cost)})
    if options["cheapest"]:
        columns.append(f"total {painter.name(options['cheapest'])}")
    answer = {"scene": _scene(painter, shown, roles, options), "columns": columns, "rows": rows}
    return {"answers": [answer], "reach": True, "more": len(found) > limit}


def _scene(painter: Painter, found: Sequence[Path], roles: dict[Term, str], options: Json) -> Json:
    """An edge that is walked against its arrow is `back`."""
    keys = [options["cheapest"], *(options["ordered"] or ())]
    steps = {
        (triple, record): triple.subject != here
        for each in found
        for here, triple, record in zip(each.vertices, each.triples, each.records, strict=False)
    }
    vertices = (vertex for each in found for vertex in each.vertices)
    edges = [painter.edge(*step, keys) | {"back": is_back} for step, is_back in steps.items()]
    return painter.scene([], vertices, roles) | {"edges": edges}
