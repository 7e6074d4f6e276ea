"""Reachability by sets of terms, with nothing of rdfreach in it."""

from itertools import combinations

STRATEGIES = {
    "auto": None,
    "bidirectional": None,
    "uis": None,
    "uis-star": None,
    "ins": "local",
    "landmark": "landmark",
    "2hop": "2hop",
}
KINDS = [kind for kind in STRATEGIES.values() if kind]


def pairs_of(quads, labels):
    return {(q.subject, q.object) for q in quads if labels is None or q.predicate in labels}


def reached(pairs, starts):
    found = set(starts)
    while more := {target for source, target in pairs if source in found} - found:
        found |= more
    return found


def targets_of(pairs, source, matches=None, nonempty=False):
    """Where walks from `source` end, if they must meet one of `matches` or have an edge."""
    if nonempty:
        successors = {target for start, target in pairs if start == source}
        met = matches is None or source in matches
        return set().union(*(targets_of(pairs, s, None if met else matches) for s in successors))
    found = reached(pairs, [source])
    return found if matches is None else reached(pairs, found & matches)


def minimal_label_sets(quads, source):
    """For each other vertex, by trying every set of predicates."""
    predicates = {quad.predicate for quad in quads}
    found = {}
    for size in range(len(predicates) + 1):
        for labels in map(frozenset, combinations(predicates, size)):
            for target in reached(pairs_of(quads, labels), [source]) - {source}:
                if not any(known <= labels for known in found.setdefault(target, set())):
                    found[target].add(labels)
    return found
