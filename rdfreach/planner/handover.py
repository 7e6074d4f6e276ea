"""How a search's rows get into Oxigraph. The choice matters more than the search's own speed."""

from collections.abc import Mapping
from typing import NamedTuple

from rdfreach.errors import ArgumentError
from rdfreach.planner.context import Context
from rdfreach.planner.plan import PRIVATE, ActiveGraph, Handover, Search, Way
from rdfreach.planner.searches import inputs_of, one_row_per_pair, outputs_of
from rdfreach.planner.units import SMALL_RESULT, Unit
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import walk

# Passed for a variable that has no value, since Oxigraph would not make the call at all.
UNBOUND = t.Iri(PRIVATE + "unbound")
BLOCK_ROWS = 32
_FAN, _LEVELS = 16, 7
MAX_BLOCKS = _FAN**_LEVELS
# Below this many vertices a start, calling us costs more than Oxigraph's own search.
_WORTH_A_CALL = 20


class Site(NamedTuple):
    """Where a search stands: what is bound there, and what may be, under which other name."""

    graph: ActiveGraph
    certain: frozenset[t.Var]
    possible: Mapping[t.Var, t.Var]


class Choice(NamedTuple):
    way: Way
    reason: str
    element: t.Element


def hand_over(search: Search, unit: Unit, site: Site, context: Context) -> Choice:
    """The element that stands for the search in the query sent to Oxigraph."""
    inputs = inputs_of(search)
    given = [v for v in inputs if v in site.certain or v in site.possible]
    if isinstance(search, t.ConnectClause) and len(given) < len(inputs):
        missing = next(variable for variable in inputs if variable not in given)
        raise ArgumentError(f"the keyword ?{missing.name} of CONNECT is not bound by its group")
    forced, fixed_graph = context.forced, not isinstance(site.graph, t.Var)

    is_independent = all(
        v not in site.certain and v not in site.possible for v in outputs_of(search)
    )
    if fixed_graph and is_independent and _wants_values(search, unit, forced):
        limit = SMALL_RESULT if forced is None else 1 << 30
        if (rows := context.facts.as_values(search, site.graph, limit)) is not None:
            values = t.Values(outputs_of(search), rows)
            return Choice(Way.VALUES, f"it has {len(rows)} rows", values)
    if one_row_per_pair(search) and site.certain.issuperset(inputs) and forced != Way.STREAM:
        handover = _registered(search, site, Way.MEMBERSHIP, context)
        test = t.Filter(t.Call(handover.function("holds"), _arguments(handover, site)))
        return Choice(Way.MEMBERSHIP, "both ends are known", _lateral(test))
    may_be_native = fixed_graph and forced is None and not context.wants_ends_bound
    if (
        may_be_native
        and context.facts.has_oxigraph
        and (reason := _why_native(search, unit, site, context))
    ):
        return Choice(Way.NATIVE, reason, _lateral(search))
    way = Way.PATTERN_FIRST if given else Way.STREAM
    reason = "the pattern binds an end" if given else "nothing smaller binds an end"
    return Choice(way, reason, _row_source(_registered(search, site, way, context), site, context))


def _wants_values(search: Search, unit: Unit, forced: Way | None) -> bool:
    if isinstance(search, t.ConnectClause):
        return forced in (None, Way.VALUES)
    if forced is not None:
        return forced is Way.VALUES
    has_constant = not isinstance(search.subject, t.Var) or not isinstance(search.object, t.Var)
    return has_constant and (unit.size <= SMALL_RESULT or not unit.is_counted)


def _why_native(search: Search, unit: Unit, site: Site, context: Context) -> str | None:
    """Only where Oxigraph's answer is the standard's. It errs on constants that it lacks."""
    if not isinstance(search, t.Triple) or not isinstance(path := search.predicate, t.Repeat):
        return None
    if site.possible.keys() & set(inputs_of(search)) or any(map(_is_beyond_oxigraph, walk(path))):
        return None
    known = [end in site.certain for end in (search.subject, search.object)]
    has_constant = len(inputs_of(search)) < 2
    if has_constant and (any(known) or unit.size <= SMALL_RESULT or not unit.is_counted):
        return None
    if not context.facts.on_disk and isinstance(path.path, t.Iri):
        return "it follows one predicate in memory as fast as it takes rows from us"
    if any(known):
        reach = context.facts.typical_reach(path, site.graph, backward=known[1])
        if reach < _WORTH_A_CALL:
            return f"each start reaches only about {reach:.0f} vertices"
    return None


def _is_beyond_oxigraph(node: object) -> bool:
    if isinstance(node, t.Repeat):
        return node.is_counted
    return isinstance(node, t.Sequence)  # its zero-length steps inside a closure differ


def _registered(search: Search, site: Site, way: Way, context: Context) -> Handover:
    variables = outputs_of(search)
    handover = Handover(
        len(context.plan.handovers),
        search,
        site.graph,
        way,
        tuple(v for v in variables if v in site.certain or v in site.possible),
        tuple(v for v in variables if v not in site.certain),
    )
    context.plan.handovers.append(handover)
    return handover


def _arguments(handover: Handover, site: Site) -> tuple[t.Expression, ...]:
    values = [
        v if v in site.certain else t.Call("COALESCE", (site.possible[v], UNBOUND))
        for v in handover.inputs
    ]
    return (site.graph, *values) if isinstance(site.graph, t.Var) else tuple(values)


def _row_source(handover: Handover, site: Site, context: Context) -> t.Lateral:
    """Oxigraph has no table functions, so this makes one out of plain ones.

    `open` starts the search and gives the number of rows, or more than BLOCK_ROWS if there are
    many. In that case nested VALUES count through blocks for as long as `more` holds, and `load`
    makes the next block current. Either way, one more VALUES numbers the rows of the block.
    """
    opened, size, row = context.fresh(), context.fresh().name, context.fresh()
    more, load = (f"<{handover.function(role).value}>" for role in ("more", "load"))
    digits = " ".join(map(str, range(_FAN)))
    *upper, lowest = (f"?{context.fresh().name}" for _ in range(_LEVELS))
    loops = " ".join(f"LATERAL {{ VALUES {v} {{ {digits} }} FILTER({more}({v})) }}" for v in upper)
    count, numbers = f"?{opened.name}", " ".join(map(str, range(BLOCK_ROWS)))
    rows = (
        f"LATERAL {{ {{ FILTER({count} <= {BLOCK_ROWS}) BIND({count} AS ?{size}) }} UNION"
        f" {{ LATERAL {{ FILTER({count} > {BLOCK_ROWS}) }} {loops}"
        f" LATERAL {{ VALUES {lowest} {{ {digits} }} BIND({load}({lowest}) AS ?{size}) }} }} }}"
        f" LATERAL {{ FILTER(?{size} > 0) }}"
        f" LATERAL {{ VALUES ?{row.name} {{ {numbers} }} FILTER(?{row.name} < ?{size}) }}"
    )
    cells = [
        t.Bind(t.Call(handover.function(f"column{place}"), (row,)), variable)
        for place, variable in enumerate(handover.outputs)
    ]
    start = t.Bind(t.Call(handover.function("open"), _arguments(handover, site)), opened)
    return _lateral(start, t.Verbatim(rows), *cells)


def _lateral(*elements: t.Element) -> t.Lateral:
    return t.Lateral(t.Group(elements))
