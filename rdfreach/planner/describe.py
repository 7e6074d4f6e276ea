"""A plan in words."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from rdfreach.io.remote.access import without_secrets
from rdfreach.planner import plan as p
from rdfreach.planner.ordering import centres
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text

_WIDEST = 110
_DIRECTIONS = {
    (True, True): "from both ends",
    (True, False): "forward, from the subject",
    (False, True): "backward, from the object",
    (False, False): "forward, from every possible start, 64 at a time where they can share",
}

Measured = Mapping[p.Operator, tuple[int, float]]


def describe_plan(plan: p.Plan, prefixes: Mapping[str, str], measured: Measured) -> list[str]:
    """The operators in the order in which rows pass them, nested ones indented.

    `measured` has the real rows and seconds of those that were run.
    """
    if plan.root is None:
        return [f"Sent to Oxigraph as it is: {plan.reason}."]

    def text(node: Any) -> str:
        words = " ".join(to_text(node, prefixes).split()).removesuffix(" .")
        return words if len(words) <= _WIDEST else words[: _WIDEST - 1] + "…"

    def lines(root: p.Operator, margin: str) -> Iterator[str]:
        steps = [step for step in _in_order(root) if not _is_bookkeeping(step)]
        stars = centres([step.triple if isinstance(step, p.Scan) else None for step in steps])
        for step, centre in zip(steps, stars, strict=True):
            notes = [] if centre is None else [f"star at {text(centre)}"]
            if step.rows is not None:
                notes.append(f"about {step.rows:,.0f} rows" if step.rows >= 1.5 else "about 1 row")
            if step in measured:
                notes.append("really {:,}, in {:.2f} ms".format(*measured[step]))
            yield margin + _title(step, text) + f"   [{'; '.join(notes)}]" * bool(notes)
            if isinstance(step, p.PathJoin):
                yield f"{margin}    direction: {_DIRECTIONS[known_ends(step)]}"
            nested = p.children(step)[isinstance(step, p.Modifier) :]
            for number, child in enumerate(nested):
                if number and isinstance(step, p.Union):
                    yield f"{margin}or"
                yield from lines(child, margin + "    ")

    return list(lines(plan.root, ""))


def known_ends(step: p.PathJoin) -> tuple[bool, bool]:
    """Whether the subject, and the object, is expected to have a value when the search starts."""
    subject, target = (
        type(end) is not t.Var or end.name in step.bound
        for end in (step.search.subject, step.search.object)
    )
    return subject, target


def _in_order(operator: p.Operator) -> list[p.Operator]:
    if isinstance(operator, p.Pipeline):
        return [part for step in operator.steps for part in _in_order(step)]
    if isinstance(operator, p.Modifier):
        return [*_in_order(operator.child), operator]
    return [operator]


def _is_bookkeeping(step: p.Operator) -> bool:
    if isinstance(step, p.Extend):
        return any(name.startswith("#") for name in step.reads) and type(step.value.tree) is t.Var
    return isinstance(step, p.Project) and not step.columns


def _title(step: p.Operator, text: Callable[[Any], str]) -> str:
    def shown(columns: Any) -> str:
        return " ".join(f"?{name}" for name in columns if not name.startswith("#"))

    match step:
        case p.Scan():
            source = "Oxigraph scan" if step.in_oxigraph else "scan"
            return f"{source} {text(step.triple)}{_in(step.graph, text)}"
        case p.PathJoin():
            return f"path {text(step.search).removeprefix('PATH ')}{_in(step.graph, text)}"
        case p.Connect():
            return f"connect {text(step.clause).removeprefix('CONNECT ')}{_in(step.graph, text)}"
        case p.TripleParts():
            verb = "compose" if step.composes else "match"
            return f"{verb} ?{step.column} as {text(step.pattern)}"
        case p.NamedGraphs():
            return "named graphs" + ("" if type(step.name) is t.Var else f" {text(step.name)}")
        case p.Values():
            return f"values {' '.join(map(text, step.table.variables))}"
        case p.Service():
            service, sent = step.service, ", ".join(f"?{name}" for name in sorted(step.sendable))
            if isinstance(service.endpoint, t.Iri):
                service = replace(service, endpoint=t.Iri(without_secrets(service.endpoint.value)))
            return f"service {text(service).removeprefix('SERVICE ')}{sent and f', sending {sent}'}"
        case p.Filter(p.Expression(t.Exists(negated=negated))):
            return "anti-join" if negated else "semi-join"
        case p.Filter():
            return f"filter {text(step.condition.tree)}"
        case p.Extend():
            return f"extend ?{step.column} = {text(step.value.tree)}"
        case p.LeftJoin():
            return "left join"
        case p.HashJoin():
            on, given = shown(sorted(step.shared)), shown(sorted(step.right.parameters))
            kind = "hash anti-join" if step.is_anti else "hash join"
            return kind + f" on {on}" * bool(on) + f", given {given}" * bool(given)
        case p.Group():
            totals = ", ".join(f"?{a.column} = {text(a.call)}" for a in step.aggregates)
            return (
                "group" + f" by {shown(step.keys)}" * bool(step.keys) + f": {totals}" * bool(totals)
            )
        case p.Order():
            keys = " ".join(f"DESC(?{name})" if down else f"?{name}" for name, down in step.keys)
            return f"order by {keys}" if step.top is None else f"top {step.top:,} by {keys}"
        case p.Project():
            return f"{'distinct' if step.distinct else 'project'} {shown(step.columns)}"
        case p.Slice():
            limit = "" if step.limit is None else f" limit {step.limit:,}"
            return "slice" + f" offset {step.offset:,}" * bool(step.offset) + limit
    return "union"


def _in(graph: p.ActiveGraph, text: Callable[[Any], str]) -> str:
    if graph is None:
        return ""
    return " in each named graph" if isinstance(graph, t.Var) else f" in {text(graph)}"
