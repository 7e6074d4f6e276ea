"""The plans of one query shape, kept for other constants.

A plan is used again only where planning would give it again. The planner learns no more of a
constant than its rounded size, so the questions that it asked are asked anew, and the answers lead
down a decision tree to the plan.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from rdfreach.cache import Cache
from rdfreach.execution.request import Request
from rdfreach.execution.row_mode import row_program
from rdfreach.execution.statistics import StoreStatistics
from rdfreach.planner.parameters import structural_terms
from rdfreach.planner.plan import Plan
from rdfreach.syntax import tree as t
from rdfreach.syntax.shapes import Template
from rdfreach.syntax.substitution import Substitution, substitution

_MOST_STEPS = 512


class _Question(NamedTuple):
    """A method of the statistics, and its arguments for given parameters."""

    method: Callable[..., Hashable]
    arguments: Substitution


class SharedPlan:
    """A plan, as made for the terms in `parameters`, that takes others in their place."""

    def __init__(self, plan: Plan, parameters: Sequence[t.Term], request: Request) -> None:
        self.as_made, self._parameters = plan, parameters
        self.rows = row_program(plan, request)

    def plan_for(self, values: Sequence[t.Term]) -> Plan:
        return self.as_made if values is self._parameters else self._plan(values)

    def row_constants(self, values: Sequence[t.Term]) -> list[t.Term]:
        assert self.rows is not None
        return self.rows.constants if values is self._parameters else self._constants(values)

    @cached_property
    def _plan(self) -> Substitution:
        return substitution(self.as_made, self._parameters)

    @cached_property
    def _constants(self) -> Substitution:
        return substitution(self.rows and self.rows.constants, self._parameters)


class ShapePlans:
    """The plans of a shape for one version of the data, one set of options and of bound names.

    Its *parameters* are the constants and bindings that one plan can take any value for.
    """

    def __init__(self, template: Template, bound: Sequence[t.Var]) -> None:
        self.template = template
        structural = structural_terms(template.query)
        is_fixed = [term in structural for term in (*template.placeholders, *bound)]
        self._fixed = [place for place, fixed in enumerate(is_fixed) if fixed]
        self._parameters = [place for place, fixed in enumerate(is_fixed) if not fixed]
        self._steps = Cache(_MOST_STEPS)

    def plan(
        self,
        constants: list[str],
        bindings: Mapping[t.Var, t.Term],
        request: Request,
        make: Callable[[t.Query, StoreStatistics], Plan],
    ) -> tuple[SharedPlan, list[t.Term]]:
        """The plan that `make` gives, and its parameters. Raises `Refusal` as a reader does."""
        readers, statistics = self.template.readers, StoreStatistics(request)
        given: list[Any] = [*constants, *bindings.values()]
        spelt = [given[place] for place in self._parameters]
        values = [
            readers[place](each) if type(each) is str else each
            for place, each in zip(self._parameters, spelt, strict=True)
        ]
        # Which parameters are the same, and their kinds, count as well.
        key: tuple[Hashable, ...] = (
            *map(given.__getitem__, self._fixed),
            *map(spelt.index, spelt),
            *map(type, values),
        )
        start = key
        while type(step := self._steps.get(key)) is _Question:
            key += (step.method(statistics, *step.arguments(values)),)
        if step is not None:
            return step, values

        terms = dict(zip(self._parameters, values, strict=True))
        filling = [terms.get(n) or read(constants[n]) for n, read in enumerate(readers)]
        plan, key = make(self.template.filled(filling), statistics), start
        for method, arguments, answer in statistics.questions:
            self._steps.keep(key, _Question(method, substitution(arguments, values)))
            key += (answer,)
        self._steps.keep(key, shared := SharedPlan(plan, values, request))
        return shared, values
