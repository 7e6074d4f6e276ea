"""The matches of a pattern that stands inside a clause or an argument, as columns of ids."""

from collections.abc import Sequence

from rdfreach.execution.batch import UNIT, Batch
from rdfreach.execution.dataset import Graphs
from rdfreach.execution.request import Request
from rdfreach.execution.terms import Terms
from rdfreach.syntax import tree as t


def pattern_matches(
    request: Request,
    graphs: Graphs,
    pattern: t.Group,
    variables: Sequence[t.Var],
    terms: Terms,
    given: Batch = UNIT,
) -> Batch:
    """The distinct values of these variables in the pattern's solutions.

    `given` may bind variables that the pattern is sure to bind, to ask about those values only.
    """
    select = t.Select(tuple(variables), pattern, duplicates="DISTINCT")
    batches = request.evaluator(request.nested(graphs), select, terms, given)
    with request.memory.reservation("The matches of a pattern") as held:
        return held.collect(batches)
