"""The triples of CONSTRUCT and DESCRIBE, as batches with the columns of `TRIPLE`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.hashing import KeyTable
from rdfreach.execution.operators.project import distinct_batches
from rdfreach.execution.run import Run
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.kinds import BLANK
from rdfreach.planner import plan as p
from rdfreach.syntax import tree as t

TRIPLE = ("subject", "predicate", "object")


def triples_of(plan: p.Plan, run: Run, solutions: Iterable[Batch]) -> Iterator[Batch]:
    """Each triple of the plan's result once."""
    assert plan.query is not None
    form = plan.query.form
    if isinstance(form, t.Describe):
        return _described(form, plan, run, solutions)
    assert isinstance(form, t.Construct)
    filled = (
        triples for batch in solutions for triples in filled_template(form.template, run, batch)
    )
    return distinct_batches(filled, TRIPLE, run)


def filled_template(template: tuple[t.Triple, ...], run: Run, batch: Batch) -> Iterator[Batch]:
    """SPARQL skips a triple with an unbound variable or, say, a literal as its subject."""
    blanks: dict[t.Blank, Ints] = defaultdict(lambda: run.terms.new_blank_nodes(batch.size))
    for triple in template:
        run.check()
        parts = _parts(triple, run, batch, blanks)
        yield Batch(batch.size, dict(zip(TRIPLE, parts, strict=True))).where(
            run.terms.are_triples(*parts)
        )


def _parts(triple: Any, run: Run, batch: Batch, blanks: Mapping[t.Blank, Ints]) -> list[Ints]:
    def column(term: Any) -> Ints:
        if type(term) is t.Var:
            return batch.column(term.name)
        if type(term) is t.Blank:
            return blanks[term]
        if type(term) is t.TripleTerm:
            return run.terms.triple_ids(*_parts(term, run, batch, blanks))
        return np.full(batch.size, run.terms.constant(term))

    return [column(triple.subject), column(triple.predicate), column(triple.object)]


def _described(
    form: t.Describe, plan: p.Plan, run: Run, solutions: Iterable[Batch]
) -> Iterator[Batch]:
    """As in Oxigraph: the triples from each resource, and from the blank nodes that those reach."""
    pattern = t.Triple(*map(t.Var, TRIPLE))
    in_oxigraph = plan.source == "oxigraph"
    scan = run.build(p.Scan(pattern, None, in_oxigraph), frozenset(TRIPLE))
    seen = KeyTable(1, run.check)

    def described(batch: Batch) -> Iterator[Batch]:
        pending = [
            batch.column(target.name)
            if type(target) is t.Var
            else np.array([run.terms.constant(target)])
            for target in form.targets or ()
        ]
        while pending:
            ids = np.concatenate(pending)
            ids, pending = ids[ids != UNBOUND], []
            new = ids[seen.add([ids], len(ids))[1]]
            for triples in scan(Batch(len(new), {"subject": new})):
                run.check()
                objects = triples.columns["object"]
                pending.append(objects[run.terms.kinds(objects) == BLANK])
                yield triples

    return (triples for batch in solutions for triples in described(batch))
