"""EXISTS, as a semi-join."""

import numpy as np

from rdfreach.execution.batch import Batch
from rdfreach.execution.expressions.logic import Evaluate
from rdfreach.execution.expressions.vector import Vector, computed
from rdfreach.execution.operators.hash_join import parameter_rows
from rdfreach.execution.operators.pipeline import Pipeline
from rdfreach.execution.run import Run
from rdfreach.graph.kinds import BOOLEAN
from rdfreach.planner import plan as p


def semi_join(subplan: p.Subplan, is_negated: bool, run: Run) -> Evaluate:
    """Runs the pattern for all distinct tuples at once, and drops each once it has a match."""
    assert isinstance(subplan.root, p.Pipeline)
    marker = subplan.marker
    pattern = Pipeline(subplan.root, run, frozenset([marker]))

    def evaluate(batch: Batch) -> Vector:
        given, codes = parameter_rows(subplan, batch, run.check)
        has_match, is_begun = np.zeros(given.size, np.bool_), False

        def sift(rows: Batch) -> Batch:
            if not is_begun or len(rows.columns) == 1:
                return rows
            return rows.where(~has_match[rows.columns[marker]])

        for rows in pattern(given, sift):
            has_match[rows.columns[marker]] = is_begun = True
            if has_match.all():
                break
        answers = (~has_match if is_negated else has_match)[codes]
        return computed(Vector(run.terms, codes), BOOLEAN, integers=answers)

    return evaluate
