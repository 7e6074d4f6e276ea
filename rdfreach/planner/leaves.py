"""Which queries Oxigraph answers whole, and which plans read it in place of the snapshot."""

from math import prod

from rdfreach.graph.adjacency import BACKWARD, FORWARD
from rdfreach.planner.aggregates import is_grouped
from rdfreach.planner.context import Statistics
from rdfreach.planner.searches import is_constant
from rdfreach.planner.survey import Survey
from rdfreach.syntax import tree as t
from rdfreach.vocabulary import RDF

# Oxigraph gives this many rows in about the time that it takes to set operators up.
QUICK_ROWS = 200
_TYPE = t.Iri(RDF + "type")
# Oxigraph can abort on ORDER BY, and departs from the standard on or inside the others.
_OURS = frozenset({t.Ordering, t.Alternative, t.Negated, t.Repeat, t.Service})
_NOT_IN_A_STAR = frozenset({t.Exists, t.Sequence, t.Inverse, t.TripleTerm, t.Values})


def needs_snapshot(survey: Survey, statistics: Statistics) -> bool:
    """Whether to plan on the snapshot, even if that has to be built first."""
    if survey.has_search or survey.has_reach_call or not statistics.has_oxigraph:
        return True
    if statistics.is_indexed:
        return True
    return statistics.index_has_lapsed and _reads_much(survey)


def why_oxigraph_answers(survey: Survey, statistics: Statistics, has_snapshot: bool) -> str | None:
    """The reason to send a query to Oxigraph as it is, if there is one."""
    if survey.has_clause or survey.has_reach_call or not survey.kinds.isdisjoint(_OURS):
        return None
    if not statistics.has_oxigraph or not statistics.oxigraph_sees_dataset:
        return None
    if has_snapshot:
        rows = _rows_of_star(survey, statistics)
        return "it is one star with few matches" if rows <= QUICK_ROWS else None
    has_inner_scope = t.Graph in survey.kinds and (t.Minus in survey.kinds or survey.has_subquery)
    if statistics.has_deadline or has_inner_scope or is_grouped(survey.form):
        return None
    return "it needs no index, and none has been built yet"


def _reads_much(survey: Survey) -> bool:
    form = survey.form
    if _stops_early(form) and not form.modifiers.order_by:
        return False
    return bool(survey.triples) and not any(
        is_constant(triple.subject) or (is_constant(triple.object) and triple.predicate != _TYPE)
        for triple in survey.triples
    )


def _rows_of_star(survey: Survey, statistics: Statistics) -> float:
    """About the most rows that Oxigraph looks at, if the query is triples around one subject."""
    form, triples, unbounded = survey.form, survey.triples, float("inf")
    elements = form.where.elements
    if not triples or not survey.kinds.isdisjoint(_NOT_IN_A_STAR):
        return unbounded
    if len(triples) != sum(type(element) is not t.Filter for element in elements):
        return unbounded
    centre = triples[0].subject
    if any(type(e) is not t.Filter and getattr(e, "subject", None) != centre for e in elements):
        return unbounded
    estimates, scope = statistics.estimates(), statistics.scope(None)
    counts = [estimates.counts(triple.predicate, scope) for triple in triples]
    if is_constant(centre):
        if len(triples) == len(elements) and _is_look_up(survey):
            return unbounded
        return prod(max(1.0, statistics.degree(centre, each, FORWARD)) for each in counts)
    anchors, fans = [], []
    for triple, each in zip(triples, counts, strict=True):
        if is_constant(triple.object):
            anchors.append(statistics.degree(triple.object, each, BACKWARD))
        else:
            fans.append(max(1.0, each.biased_degree[FORWARD]))
    if len(elements) == 1 and _stops_early(form) and centre != triples[0].object:
        wanted = 1 if isinstance(form, t.Ask) else form.modifiers.limit or 0
        return min(form.modifiers.offset + wanted, max(anchors, default=counts[0].edges))
    if anchors:  # Oxigraph has no statistics, so it may start with any of them
        return max(anchors) * prod(fans)
    return max(each.edges for each in counts) * prod(fans)


def _is_look_up(survey: Survey) -> bool:
    """Whether the operators would run a star around a constant row by row, which is quicker."""
    is_plain = isinstance(survey.form, t.Select | t.Ask) and t.Bind not in survey.kinds
    return is_plain and all(type(triple.predicate) is t.Iri for triple in survey.triples)


def _stops_early(form: t.Form) -> bool:
    if is_grouped(form) or form.modifiers.having or getattr(form, "duplicates", None):
        return False
    return isinstance(form, t.Ask) or form.modifiers.limit is not None
