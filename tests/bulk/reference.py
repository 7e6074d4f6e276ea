"""Plain answers to compare the builds with."""

from collections import Counter, defaultdict

import numpy as np

from rdfreach.graph.adjacency import BACKWARD, FORWARD, row_edges


def reached(edges, source, allowed):
    """`edges` are (subject, label, object)."""
    onward = defaultdict(list)
    for subject, label, target in edges:
        if label in allowed:
            onward[subject].append(target)
    seen, stack = {source}, [source]
    while stack:
        new = set(onward[stack.pop()]) - seen
        seen |= new
        stack += new
    return seen


def edges_of(snapshot, direction=FORWARD):
    return [
        (vertex, edge >> 32, edge & 0xFFFFFFFF)
        for vertex in range(snapshot.vertex_count)
        for edge in row_edges(snapshot.adjacency, vertex, direction).tolist()
    ]


def meaning(snapshot):
    """All that a snapshot says, with text in place of numbers."""
    base, dictionary = snapshot.base, snapshot.dictionary
    terms = [dictionary.text_of(number) for number in range(dictionary.count)]
    assert [dictionary.find_text(text) for text in terms] == list(range(len(terms)))
    labels = [
        (terms[predicate], b"" if graph < 0 else terms[graph])
        for predicate, graph in zip(base["label_predicates"], base["label_graphs"], strict=True)
    ]
    sides = [edges_of(snapshot, direction) for direction in (FORWARD, BACKWARD)]
    assert all(side == sorted(set(side)) for side in sides)
    members = defaultdict(set)
    for member in base["set_members"].tolist():
        members[member & 0xFFFFFFFF].add(labels[member >> 32])
    rare = np.split(base["rare_subjects"], base["rare_starts"][1:-1])
    return {
        "arrays": {name: (array.dtype, array.shape) for name, array in base.items()},
        "terms": sorted(terms),
        "edges": [{(terms[a], labels[label], terms[b]) for a, label, b in side} for side in sides],
        "labels": {
            name: (
                base["label_counts"][:, label].tolist(),
                bool(base["label_is_common"][label]),
                sorted(terms[vertex] for vertex in rare[label]),
            )
            for label, name in enumerate(labels)
        },
        "sets": Counter(
            {frozenset(held): int(base["set_subjects"][n]) for n, held in members.items()}
        ),
    }
