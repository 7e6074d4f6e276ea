"""The way from a syntax tree to a plan."""

from collections.abc import Mapping
from dataclasses import replace

from rdfreach.errors import QuerySyntaxError
from rdfreach.planner.aggregates import is_grouped
from rdfreach.planner.context import Context, Statistics
from rdfreach.planner.leaves import needs_snapshot, why_oxigraph_answers
from rdfreach.planner.modifiers import plan_form, plan_select, selected
from rdfreach.planner.patterns import PatternPlanner, Place
from rdfreach.planner.plan import Plan
from rdfreach.planner.rules import RULES
from rdfreach.planner.survey import Survey
from rdfreach.syntax import tree as t
from rdfreach.syntax.scoping import breaches, sure_breaches
from rdfreach.syntax.walk import mentioned

_FEW_ROWS = 2_000


def plan_query(
    query: t.Query,
    statistics: Statistics,
    bindings: Mapping[t.Var, t.Term],
    leaf: bool | None = None,
    given: frozenset[str] = frozenset(),
    is_checked: bool = False,
    needs_operators: bool = False,
) -> Plan:
    """The query's plan. Raises `QuerySyntaxError` if it breaks a rule of scope.

    With `leaf` True, Oxigraph matches every triple pattern; with False it matches none. Either
    way it `needs_operators`. `given` are variables that its input binds. `is_checked` says
    that the query is our own making, and need not keep to the rules.
    """
    survey = Survey(query.form)
    bindings = {v: term for v, term in bindings.items() if v in survey.variables}
    has_snapshot = leaf is False or needs_snapshot(survey, statistics)
    needs_operators = needs_operators or leaf is not None or bool(bindings)
    if not needs_operators and (reason := why_oxigraph_answers(survey, statistics, has_snapshot)):
        return Plan(query, reason=reason)
    if survey.may_break_scope and not is_checked:
        check = sure_breaches if statistics.custom_aggregates else breaches
        for breach in check(query):
            if (
                survey.has_clause
                or survey.has_reach_call
                or t.Service in survey.kinds
                or needs_operators
                or not statistics.may_ask_oxigraph
            ):
                raise QuerySyntaxError(breach.message)
            return Plan(query, reason="it seems to break a rule of scope, which Oxigraph judges")

    in_oxigraph = statistics.has_oxigraph and (leaf or not has_snapshot)
    plan = Plan(has_snapshot=has_snapshot, source="oxigraph" if in_oxigraph else "snapshot")
    estimates = statistics.estimates() if has_snapshot else None
    with Context(statistics, plan, survey.variables, bindings, estimates) as context:
        form = query.form
        for applies, rule in RULES:
            if applies(survey, context):
                form = rule(form, context)
        plan.query, plan.columns = replace(query, form=form), _columns(form)
        plan.reads_oxigraph = bool(in_oxigraph) and isinstance(form, t.Describe)
        planner = PatternPlanner(context, plan_select)
        plan.root = plan_form(planner, form, plan.columns, Place(certain=given, local=given))
    limit = 1 if isinstance(form, t.Ask) else form.modifiers.limit
    is_blocking = bool(form.modifiers.order_by) or is_grouped(form)
    plan.wants_few = limit is not None and limit <= _FEW_ROWS and not is_blocking
    return plan


def _columns(form: t.Form) -> tuple[str, ...]:
    if isinstance(form, t.Select):
        return selected(form)
    if isinstance(form, t.Ask):
        return ()
    parts = form.template if isinstance(form, t.Construct) else form.targets or ()
    return tuple(sorted({variable.name for part in parts for variable in mentioned(part)}))
