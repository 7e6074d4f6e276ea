"""Which candidate each ambiguous keyword has to mean, for a subgraph to be an answer."""

from collections.abc import Callable, Mapping, Sequence

from rdfreach.deadline import Deadline


def choose_vertices(
    keywords_of: Mapping[int, Sequence[int]],
    can_spare: Callable[[frozenset[int]], bool],
    deadline: Deadline,
) -> dict[int, int] | None:
    """A vertex for each keyword, such that those left over can be spared; None only if none does.

    `can_spare` must hold for the subsets of a set that it holds for. Vertices are matched to
    keywords, the indispensable ones first, which settles any tree in one round. Otherwise some
    vertices have too few keywords between them (Hall, "On representatives of subsets", 1935), and
    each of those is given up in turn. That is exponential at worst, so it minds the deadline.
    """

    def is_optional(vertex: int, spared: frozenset[int]) -> bool:
        deadline.check()
        return can_spare(spared | {vertex})

    vertices, nothing = frozenset(keywords_of), frozenset[int]()
    pending, tried = [nothing] if can_spare(nothing) else [], {nothing}
    while pending:
        spared = pending.pop()
        optional = {vertex for vertex in vertices - spared if is_optional(vertex, spared)}
        chosen: dict[int, int] = {}
        crowds = [
            _match(vertex, keywords_of, chosen)
            for vertex in sorted(vertices - spared, key=lambda v: (v in optional, v))
        ]
        if not any(crowds) or can_spare(vertices.difference(chosen.values())):
            return {k: v for v in sorted(vertices, reverse=True) for k in keywords_of[v]} | chosen
        crowd = next(filter(None, crowds))
        further = [spared | {vertex} for vertex in crowd if vertex in optional]
        pending += (option for option in further if option not in tried)
        tried.update(further)
    return None


def _match(
    vertex: int, keywords_of: Mapping[int, Sequence[int]], chosen: dict[int, int]
) -> list[int]:
    """Give the vertex a keyword in `chosen`, moving others along to make room.

    If that cannot be done, returns vertices that have fewer keywords than they need.
    """
    crowd = [vertex]
    held: dict[int, int | None] = {vertex: None}
    claimants: dict[int, int] = {}
    for claimant in crowd:
        for keyword in keywords_of[claimant]:
            if keyword in claimants:
                continue
            claimants[keyword] = claimant
            if keyword in chosen:
                held[chosen[keyword]] = keyword
                crowd.append(chosen[keyword])
                continue
            free: int | None = keyword
            while free is not None:
                chosen[free] = claimants[free]
                free = held[claimants[free]]
            return []
    return crowd
