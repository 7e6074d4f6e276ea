"""The way from a tree to a plan."""

from collections.abc import Mapping
from dataclasses import replace

from rdfreach.errors import QuerySyntaxError
from rdfreach.planner.arrange import Place, arrange
from rdfreach.planner.arrays import for_arrays, is_quick_for_oxigraph, is_whole_join
from rdfreach.planner.context import Context, Facts
from rdfreach.planner.estimates import Estimates
from rdfreach.planner.plan import Plan, Way
from rdfreach.planner.rules import RULES
from rdfreach.planner.rules.feed_blanks import feed_blanks
from rdfreach.planner.rules.name_blanks import name_blanks
from rdfreach.planner.rules.spell_negations import spell_negations
from rdfreach.planner.rules.split_paths import split_paths
from rdfreach.planner.survey import Survey
from rdfreach.syntax import tree as t
from rdfreach.syntax.scoping import sure_breaches
from rdfreach.syntax.walk import mentioned


def plan_query(
    query: t.Query,
    facts: Facts,
    bindings: Mapping[t.Var, t.Term],
    analyze: bool = False,
    forced: Way | None = None,
) -> Plan:
    """`forced` makes every search use one hand-over where it can, to test each on its own."""
    plan = Plan(query)
    survey = Survey(query.form)
    bindings = {v: term for v, term in bindings.items() if v in survey.variables}
    must_rewrite = bool(bindings) or survey.needs_us or not facts.has_oxigraph
    if not must_rewrite and not survey.has_join:
        plan.reason = "there is no path to search and no join to order"
        return plan
    wants_arrays = survey.has_search or not facts.has_oxigraph
    if survey.has_path and not wants_arrays and facts.estimates(build=False) is not None:
        wants_arrays = facts.arrays_are_warm
    estimates = facts.estimates(build=wants_arrays or survey.has_reach_call)
    if not must_rewrite and estimates is None:
        plan.reason = "it needs no index, and no statistics have been taken yet"
        return plan

    if survey.may_break_scope and (breach := next(sure_breaches(query), None)):
        if survey.has_clause or survey.has_reach_call:
            raise QuerySyntaxError(breach.message)
        plan.reason = "it seems to break a rule of scope, and Oxigraph has the last word on that"
        return plan

    with Context(facts, plan, survey.variables, bindings, analyze, forced) as context:
        form = query.form
        is_plain = not must_rewrite and not survey.has_path and forced is None
        if is_plain and estimates is not None and is_whole_join(form) and facts.arrays_are_warm:
            if is_quick_for_oxigraph(form, context, estimates):
                plan.reason = "Oxigraph's own order is expected to be quick"
                return plan
            wants_arrays = True
        for applies, rule in RULES:
            if applies(survey, context):
                form = rule(form, context)
        if estimates is not None and wants_arrays and forced is None:
            plan.arrays = for_arrays(form, context, estimates)
        if plan.arrays is not None:
            plan.reason = "it has only paths and constant predicates"
            return plan
        return _for_oxigraph(query, form, survey, must_rewrite, context, estimates)


def _for_oxigraph(
    query: t.Query,
    form: t.Form,
    survey: Survey,
    must_rewrite: bool,
    context: Context,
    estimates: Estimates | None,
) -> Plan:
    plan = context.plan
    if t.Negated in survey.kinds:
        form = spell_negations(form, context)
    if estimates is not None:
        arranged = arrange(form, context, estimates, Place())
        if arranged is form and not must_rewrite:
            return Plan(query, reason="Oxigraph's own order is expected to be about as good")
        form = arranged
    plan.rewritten = replace(query, form=feed_blanks(form, context) if context.bindings else form)
    return plan


def ordered_test(pattern: t.VertexPattern, facts: Facts) -> t.Group:
    """A pattern of triples and filters, in the best order for when its variable has a value."""
    form: t.Form = t.Ask(pattern.pattern)
    estimates = facts.estimates(build=True)
    assert estimates is not None
    with Context(facts, Plan(), mentioned(pattern), {}, forced=Way.PATTERN_FIRST) as context:
        form = spell_negations(split_paths(name_blanks(form, context), context), context)
        return arrange(form, context, estimates, Place(certain=frozenset([pattern.variable]))).where
