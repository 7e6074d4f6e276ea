"""A plan in words."""

from collections.abc import Mapping

from rdfreach.planner.plan import Plan, Step, Way
from rdfreach.planner.searches import is_search
from rdfreach.syntax import tree as t
from rdfreach.syntax.printer import to_text

_WIDEST = 110


def describe_plan(
    plan: Plan, prefixes: Mapping[str, str], measured: Mapping[int, tuple[int, float]] | None
) -> list[str]:
    """`measured` has the real rows and seconds of each step."""
    if plan.arrays is not None:
        lines = [f"Answered from the arrays alone: {plan.reason}."]
    elif plan.rewritten is not None:
        lines = ["Rewritten, and run by Oxigraph."]
    else:
        return [f"Sent to Oxigraph as it is: {plan.reason}."]

    def text(node: t.Element | t.Term) -> str:
        words = " ".join(to_text(node, prefixes).split()).removesuffix(" .")
        return words if len(words) <= _WIDEST else words[: _WIDEST - 1] + "…"

    previous = None
    for number, step in enumerate(plan.steps):
        margin = "  " * step.depth
        if step.centre is not None and (step.centre, step.depth) != previous:
            lines.append(f"{margin}  star at {text(step.centre)}")
        previous = step.centre, step.depth
        rows = f"about {step.rows:,.0f} rows" if step.rows >= 1.5 else "about 1 row or none"
        if measured is not None:
            rows += f"; really {measured[number][0]:,}, in {measured[number][1] * 1e3:.2f} ms"
        lines.append(f"{margin}  {number + 1:>2}. {text(step.element)}   [{rows}]")
        lines += (f"{margin}        {note}" for note in _notes(step))
    called = dict.fromkeys(
        call.function for call, _ in plan.calls if isinstance(call.function, t.Iri)
    )
    lines += (
        f"  {text(name)} is called for each row; rows that share an end share a search"
        for name in called
    )
    return lines


def _notes(step: Step) -> list[str]:
    if not is_search(search := step.element):
        return []
    notes = []
    if not isinstance(search, t.ConnectClause) and step.way is not Way.NATIVE:
        bound = frozenset() if step.way is Way.VALUES else step.bound
        source, target = (
            type(e) is not t.Var or e in bound for e in (search.subject, search.object)
        )
        notes.append("direction: " + _DIRECTIONS[source, target])
    if step.way is not None and step.way is not Way.ARRAYS:
        notes.append(f"hand-over: {step.way.value}, since {step.reason}")
    return notes


_DIRECTIONS = {
    (True, True): "from both ends",
    (True, False): "forward, from the subject",
    (False, True): "backward, from the object",
    (False, False): "forward, from every possible start, 64 at a time where they can share",
}
