"""Why some keywords have no connection, and what would give them one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyoxigraph as ox

from rdfreach.connect.keywords.context import Context
from rdfreach.connect.keywords.finding import Options, network_for, search
from rdfreach.connect.keywords.match import Match
from rdfreach.connect.keywords.resolving import Resolved, resolve
from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import NO_INTS, Ints
from rdfreach.graph.terms import Term


@dataclass(frozen=True)
class Diagnosis:
    """`together` is the largest set of the keywords that one part of the graph reaches.

    Each flag says whether that change alone would give a connection. `matches` has the likeliest
    reading of each keyword that is text.
    """

    together: list[Term | str]
    cut_off: list[Term | str]
    through_values_helps: bool
    refining_helps: bool
    dropping_filters_helps: bool
    other_graphs_help: bool
    matches: list[Match]


def diagnose(
    context: Context,
    keywords: Sequence[Term | str],
    *,
    predicates: Sequence[ox.NamedNode] | None = None,
    avoid: Ints | None = None,
    refine: bool = True,
    through_values: bool = False,
    deadline: Deadline,
) -> Diagnosis:
    """For keywords for which `find_connections` found nothing with these options."""
    from rdfreach.connect.ranking import common_ground
    from rdfreach.connect.solving import Effort

    resolved = resolve(context, keywords, deadline)
    options = Options(predicates, NO_INTS if avoid is None else avoid, refine, through_values)
    network, groups = (
        network_for(context, options, deadline, resolved),
        [r.keyword for r in resolved],
    )
    candidates = np.array([v for group in groups for v in sorted(group.vertices)], np.int64)
    reaches = np.array(
        [
            np.isin(candidates, ground)
            for ground in common_ground(network, groups, options.avoid, deadline)
        ]
    )
    is_reached = np.zeros(len(resolved), np.bool_)
    if len(candidates):
        # Of equal sets, the one around the better connected vertex is the likelier home.
        ranking = np.lexsort((network.remoteness[candidates], -reaches.sum(axis=0)))
        is_reached = reaches[:, ranking[0]]

    def connects(changed: Options, within: Context = context) -> bool:
        again = resolve(within, keywords, deadline)
        return bool(search(within, again, changed, 1, Effort(), deadline)[0])

    is_filtered = predicates is not None or len(options.avoid) > 0
    graphs = context.snapshot.labels.graphs.tolist()
    has_other_graphs = context.scope is not None and not context.scope.issuperset(graphs)
    return Diagnosis(
        [r.given for r, reached in zip(resolved, is_reached, strict=True) if reached],
        [r.given for r, reached in zip(resolved, is_reached, strict=True) if not reached],
        not through_values and connects(options._replace(through_values=True)),
        not refine and connects(options._replace(refine=True)),
        is_filtered and connects(options._replace(predicates=None, avoid=NO_INTS)),
        has_other_graphs and connects(options, replace(context, scope=None)),
        [_likeliest(context, each, each.found.terms[0]) for each in resolved if each.found],
    )


def _likeliest(context: Context, resolved: Resolved, term: int) -> Match:
    return resolved.match(context, term, term in resolved.keyword.predicates, term)
