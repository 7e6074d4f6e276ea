"""The page's questions as SPARQL."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyoxigraph as ox

from rdfreach.api.internals import views_on
from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer
from rdfreach.server.explorer.forms import Form


def step(predicates: Sequence[Term], either_way: bool, namer: Namer) -> str:
    """A property path of one edge, fit to be followed by `*`."""
    steps = [namer.short(predicate) for predicate in predicates] or ["!()"]
    if either_way:
        steps += [f"^{step}" for step in steps]
    return steps[0] if len(steps) == 1 and predicates else f"({'|'.join(steps)})"


def path_query(
    form: Form,
    ends: tuple[Term | None, Term | None],
    path: str,
    options: Mapping[str, Any],
    top: int,
) -> str | None:
    """`options` are keywords of `Store.paths`. None for a blank node, which SPARQL cannot name."""
    if any(isinstance(end, ox.BlankNode) for end in ends):
        return None
    source, target = ("?thing" if end is None else form.namer.short(end) for end in ends)
    lines = [f"PATH {source} {path} {target}", *_path_options(options, form.namer)]
    cost = " ?cost" * bool(options["cheapest"])
    measures = f"LENGTH ?length{cost and ' COST ?cost'}"
    if None in ends:
        clause = "\n       ".join([*lines, measures])
        return (
            f"{_prologue(form)}SELECT ?thing ?length{cost} WHERE {{\n  {clause}\n"
            f"  FILTER(?length > 0 && !isLiteral(?thing))\n}}\nORDER BY{cost} ?length"
        )
    record = " ?record" * any(options[name] for name in ("cheapest", "ordered", "each_edge"))
    lines += f"TOP {top} ID ?path {measures}", f"EDGES (?s ?p ?o ?step{record})"
    clause = "\n       ".join(lines)
    return (
        f"{_prologue(form)}SELECT ?path ?step ?s ?p ?o{record}{cost} WHERE {{\n  {clause}\n}}\n"
        f"ORDER BY{cost} ?length ?path ?step"
    )


def _path_options(options: Mapping[str, Any], namer: Namer) -> list[str]:
    lines = [_condition("VIA ?x", pattern) for pattern in options["via"] or ()]
    lines += [_condition("AVOID ?x", pattern) for pattern in options["avoid"] or ()]
    lines += [_condition("EACH EDGE ?e", pattern) for pattern in options["each_edge"] or ()]
    if options["cheapest"]:
        lines.append(f"CHEAPEST BY {namer.short(options['cheapest'])}")
    if times := list(map(namer.short, options["ordered"] or ())):
        keys = times[0] if len(times) == 1 else f"({' '.join(times)})"
        strictly, earliest = "STRICTLY " * options["strict"], " EARLIEST" * options["earliest"]
        lines.append(f"{strictly}ORDERED BY {keys}{earliest}")
    if options["within"] is not None:
        lines.append(f"WITHIN {options['within']}")
    return [*lines, options["mode"].upper()] if options["mode"] else lines


def connect_query(
    form: Form,
    keywords: Sequence[Term | str],
    predicates: Sequence[Term],
    avoid: Sequence[str],
    top: int,
) -> str | None:
    if any(isinstance(keyword, ox.BlankNode) for keyword in keywords):
        return None
    short = form.namer.short
    spelt = " ".join(short(ox.Literal(k) if isinstance(k, str) else k) for k in keywords)
    lines = [f"CONNECT ({spelt})"]
    if predicates:
        lines.append(f"USING ({' '.join(map(short, predicates))})")
    lines += [_condition("AVOID ?x", pattern) for pattern in avoid]
    lines.append(f"TOP {top}{' THROUGH VALUES' * form.is_on('values')} ID ?answer EDGES (?s ?p ?o)")
    clause = "\n          ".join(lines)
    return f"{_prologue(form)}SELECT ?answer ?s ?p ?o WHERE {{\n  {clause}\n}}\nORDER BY ?answer"


def _prologue(form: Form) -> str:
    """The views that the page has on and the endpoint has not, so that the text works there too."""
    on = views_on(form.store)
    return "".join(f"VIEW {name}\n" for name in form.dataset["views"] or () if name not in on)


def _condition(head: str, pattern: str) -> str:
    gap = "\n" if "#" in pattern else " "  # it may end in a comment
    return f"{head} {{ {pattern}{gap}}}"
