"""Rewrites of a query's syntax tree, in the order in which they run."""

from collections.abc import Callable
from typing import TypeAlias

from rdfreach.planner.context import Context
from rdfreach.planner.rules.bind_variables import bind_variables
from rdfreach.planner.rules.check_clauses import check_clauses
from rdfreach.planner.rules.expand_star import expand_star
from rdfreach.planner.rules.gather_joins import BARRIERS, gather_joins
from rdfreach.planner.rules.inline_values import inline_values
from rdfreach.planner.rules.mark_aggregates import mark_aggregates
from rdfreach.planner.rules.name_blanks import name_blanks
from rdfreach.planner.rules.split_paths import split_paths
from rdfreach.planner.survey import Survey
from rdfreach.syntax import tree as t

Rule: TypeAlias = Callable[[t.Form, Context], t.Form]


def _may_call_custom_aggregate(survey: Survey, context: Context) -> bool:
    return t.Call in survey.kinds and bool(context.statistics.custom_aggregates)


# Each rule with the test of whether it has anything to do.
RULES: tuple[tuple[Callable[[Survey, Context], bool], Rule], ...] = (
    (lambda survey, _: survey.has_clause, check_clauses),
    (_may_call_custom_aggregate, mark_aggregates),
    (lambda survey, _: survey.has_star, expand_star),
    (lambda survey, _: t.Blank in survey.kinds, name_blanks),
    (lambda survey, _: survey.has_path, split_paths),
    (lambda survey, _: t.Values in survey.kinds, inline_values),
    (lambda survey, _: not survey.kinds.isdisjoint(BARRIERS), gather_joins),
    (lambda _, context: bool(context.bindings), bind_variables),
)
