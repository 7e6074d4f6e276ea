"""Paths over edges with data, by plain enumeration. It shares no code with rdfreach."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple

from hypothesis import strategies as st

VERTICES = "abcde"
# Walks without a bound are listed up to this length, and longer answers are checked one by one.
HORIZON = 5


class Edge(NamedTuple):
    """`record` is None for a triple without one. So are the values that a record lacks."""

    subject: str
    predicate: str
    object: str
    record: str | None
    cost: object = None
    start: int | None = None
    end: int | None = None
    flagged: bool = False


@dataclass(frozen=True)
class Options:
    path: tuple
    via: tuple = ()
    each: tuple = ()  # the numbers of the VIA EACH sets
    avoid: frozenset = frozenset()
    within: int | None = None
    mode: str = "walk"
    flagged: bool = False
    cheapest: bool = False
    ordered: str | None = None  # "instant" or "span"
    strict: bool = False
    earliest: bool = False
    longest: bool = False
    records: bool = False
    select: object = 1  # a number, "ties" or "all"

    @property
    def is_bounded(self):
        return self.within is not None or self.mode != "walk"


class Path(NamedTuple):
    vertices: tuple
    edges: tuple


EMPTY = ("seq",)


def path_text(path):
    match path:
        case ("step", predicate, forward):
            return f":{predicate}" if forward else f"^:{predicate}"
        case ("seq" | "alt" as kind, *parts):
            return "(" + ("/" if kind == "seq" else "|").join(map(path_text, parts)) + ")"
        case (repeat, body):
            return f"({path_text(body)}){repeat}"


def nullable(path):
    match path:
        case ("step", *_):
            return False
        case ("seq", *parts):
            return all(map(nullable, parts))
        case ("alt", *parts):
            return any(map(nullable, parts))
        case (repeat, body):
            return repeat != "+" or nullable(body)


def after(path, steps):
    """The sequences that may follow one of these steps: Antimirov's partial derivatives."""
    match path:
        case ("step", *_):
            return {EMPTY} if path in steps else set()
        case ("seq",):
            return set()
        case ("seq", first, *rest):
            found = {(*x, *rest) for x in after(first, steps)}
            return found | (after(("seq", *rest), steps) if nullable(first) else set())
        case ("alt", *parts):
            return {x for part in parts for x in after(part, steps)}
        case ("?", body):
            return after(body, steps)
        case (_, body):
            return {(*x, ("*", body)) for x in after(body, steps)}


def usable(edges, options):
    if not (options.flagged or options.cheapest or options.ordered or options.records):
        return list({Edge(*edge[:3], None) for edge in edges})
    if options.ordered == "instant":
        edges = [edge._replace(end=edge.start) for edge in edges]
    return [
        edge
        for edge in edges
        if (edge.flagged or not options.flagged)
        and (edge.cost is not None or not options.cheapest)
        and (None not in (edge.start, edge.end) or not options.ordered)
    ]


def moves(edges, options, vertex, rests, last):
    for edge in edges:
        steps = [("step", edge.predicate, True)] * (edge.subject == vertex)
        steps += [("step", edge.predicate, False)] * (edge.object == vertex)
        if not steps or (options.ordered and last and edge.start < last.end + options.strict):
            continue
        if following := frozenset(x for rest in rests for x in after(rest, steps)):
            yield edge, edge.object if edge.subject == vertex else edge.subject, following


def keeps_mode(path, mode):
    vertices = path.vertices
    if mode == "simple" and len(vertices) > 1 and vertices[0] == vertices[-1]:
        vertices = vertices[1:]
    items = {"walk": (), "trail": path.edges}.get(mode, vertices)
    return len(set(items)) == len(items)


def meets_all(vertices, via):
    left = list(via)
    for vertex in vertices:
        while left and vertex in left[0]:
            del left[0]
    return not left


def is_valid(path, edges, options):
    rests, last = {options.path}, None
    for (here, there), edge in zip(pairwise(path.vertices), path.edges, strict=True):
        found = [
            r for e, v, r in moves(edges, options, here, rests, last) if (e, v) == (edge, there)
        ]
        if not found:
            return False
        rests, last = found[0], edge
    return (
        any(map(nullable, rests))
        and keeps_mode(path, options.mode)
        and meets_all(path.vertices, options.via)
        and options.avoid.isdisjoint(path.vertices[1:-1])
        and (options.within is None or len(path.edges) <= options.within)
    )


def paths_from(source, edges, options):
    most = options.within if options.is_bounded else HORIZON
    stack = [(Path((source,), ()), {options.path})]
    while stack:
        path, rests = stack.pop()
        if any(map(nullable, rests)) and meets_all(path.vertices, options.via):
            yield path
        if len(path.edges) == most or (path.edges and path.vertices[-1] in options.avoid):
            continue
        last = path.edges[-1] if path.edges else None
        for edge, vertex, following in moves(edges, options, path.vertices[-1], rests, last):
            longer = Path((*path.vertices, vertex), (*path.edges, edge))
            if keeps_mode(longer, options.mode):
                stack.append((longer, following))


def lengths_from(source, edges, options):
    """For each end, whether its walks get longer than any number. Only for the mode `walk`."""

    def advanced(met, vertex):
        while met < len(options.via) and vertex in options.via[met]:
            met += 1
        return met

    def following(place):
        vertex, rests, met, last = place
        if last is None or vertex not in options.avoid:
            for edge, there, left in moves(edges, options, vertex, rests, last):
                yield there, left, advanced(met, there), edge

    level, levels = frozenset([(source, frozenset([options.path]), advanced(0, source), None)]), []
    while level not in levels:
        levels.append(level)
        level = frozenset(there for place in level for there in following(place))
    return {
        vertex: number >= levels.index(level)
        for number, places in enumerate(levels)
        for vertex, rests, met, _ in places
        if met == len(options.via) and any(map(nullable, rests))
    }


def rank(path, options):
    cost = sum(edge.cost for edge in path.edges) if options.cheapest else 0
    arrival = path.edges[-1].end if options.earliest and path.edges else -1
    return cost, arrival, -len(path.edges) if options.longest else len(path.edges)


def narrowings(options):
    """Each choice of VIA EACH vertices, and the options with those sets narrowed to it."""
    for chosen in product(*(sorted(options.via[number]) for number in options.each)):
        narrowed = dict(zip(options.each, chosen, strict=True))
        via = tuple({narrowed[n]} if n in narrowed else s for n, s in enumerate(options.via))
        yield chosen, Options(**vars(options) | {"via": via})


def sources_of(source):
    return VERTICES if source is None else [source]


def is_endless(data, options, source, target):
    return (options.longest and not options.is_bounded) and any(
        is_unbounded and target in (None, end)
        for _, narrowed in narrowings(options)
        for start in sources_of(source)
        for end, is_unbounded in lengths_from(start, usable(data, options), narrowed).items()
    )


def check_paths(found, data, options, source, target):
    """`found` has (VIA EACH vertices, Path) for each answer."""
    edges, groups = usable(data, options), defaultdict(list)
    for chosen, path in found:
        groups[chosen, path.vertices[0], path.vertices[-1]].append(path)
    for chosen, narrowed in narrowings(options):
        for start in sources_of(source):
            listed = defaultdict(list)
            for path in paths_from(start, edges, narrowed):
                listed[path.vertices[-1]].append(path)
            ends = set(listed if options.is_bounded else lengths_from(start, edges, narrowed))
            for end in ends if target is None else ends & {target}:
                _check_pair(groups.pop((chosen, start, end), []), listed[end], edges, narrowed)
    assert not groups, (dict(groups), edges, options, source, target)


def _check_pair(got, listed, edges, options):
    assert got and len(set(got)) == len(got), (got, edges, options)
    assert all(is_valid(path, edges, options) for path in got)
    ranks = sorted(rank(path, options) for path in got)
    missed = [rank(path, options) for path in set(listed) - set(got)]
    if options.select == "all":
        assert not missed
    elif options.select == "ties":
        assert ranks[0] == ranks[-1] and all(other > ranks[0] for other in missed)
    else:
        assert len(got) == options.select or (len(got) < options.select and not missed)
        assert all(other >= ranks[-1] for other in missed)


def check_cycles(got, data, options, through):
    edges, simple = usable(data, options), Options(**vars(options) | {"mode": "simple"})
    listed = {
        frozenset(path.edges): rank(path, options)
        for start in VERTICES
        for path in paths_from(start, edges, simple)
        if path.edges
        and path.vertices[-1] == start
        and start not in options.avoid
        and keeps_mode(path, "trail")
        and through in (None, *path.vertices)
    }
    assert all(is_valid(path, edges, simple) for path in got)
    keys = {frozenset(path.edges) for path in got}
    assert len(keys) == len(got) and keys <= set(listed)
    if options.select == "all":
        assert keys == set(listed)
    else:
        assert [rank(path, options) for path in got] == sorted(listed.values())[: options.select]


# Generated cases. Hypothesis only seeds them: its own lists lean to the tiny and the repeated.


def random_edges(random, costs=(0, 0, 1, 1, 2, 3, 7)):
    vertices = VERTICES[: random.choice([2, 3, 4, 4, 5, 5])]
    edges, bare = [], set()
    for number in range(random.randint(2, len(vertices) + 4)):
        triple = random.choice(vertices), random.choice("ppq"), random.choice(vertices)
        if edges and random.random() < 0.15:
            triple = random.choice(edges)[:3]
        if number and random.random() < 0.08:
            bare.add(triple)
            continue
        start = random.randint(1, 4)
        values = [random.choice(costs), start, start + random.choice([0, 0, 1, 2])]
        if number and random.random() < 0.1:
            values[random.randrange(3)] = None
        edges.append(Edge(*triple, f"r{number}", *values, not number or random.random() < 0.8))
    return edges + [Edge(*triple, None) for triple in sorted(bare - {edge[:3] for edge in edges})]


def random_path(random, depth=2):
    p, q = ("step", "p", True), ("step", "q", True)
    if depth == 2 and random.random() < 0.6:
        steps = [p, q, *random.choice([[], [], [("step", "p", False)]])]
        return random.choice("*+"), ("alt", *steps)
    if depth == 0:
        return random.choice([p, p, q, ("alt", p, q), ("step", random.choice("pq"), False)])
    parts = random_path(random, depth - 1), random_path(random, depth - 1)
    kind = random.choice(["seq", "seq", "alt"])
    return random.choice([(kind, *parts), (random.choice("*+?"), (kind, *parts)), ("*", parts[0])])


def random_options(random):
    def sometimes(chance):
        return random.random() < chance

    via = tuple(set(random.sample(VERTICES, 2)) for _ in range(random.choice([0, 0, 0, 1, 1, 2])))
    ordered = random.choice([None, None, "instant", "span"])
    cheapest, earliest = sometimes(0.4), bool(ordered) and sometimes(0.4)
    mode = random.choice(["walk", "walk", "walk", "trail", "simple", "acyclic"])
    within = random.choice([None, None, None, None, None, 0, 1, 2, 3, 3, 4, 4])
    select = random.choice([1, 1, 2, 5, "ties", "all" if mode != "walk" or within else 3])
    return Options(
        random_path(random),
        via,
        tuple(number for number in range(len(via)) if sometimes(0.3)),
        frozenset(random.sample(VERTICES, random.choice([0, 0, 0, 1]))),
        within,
        mode,
        sometimes(0.25),
        cheapest,
        ordered,
        bool(ordered) and sometimes(0.4),
        earliest,
        not (cheapest or earliest or select == "all") and sometimes(0.35),
        sometimes(0.5),
        select,
    )


def random_ends(random):
    source, target = random.choice(VERTICES[:3]), random.choice(VERTICES[:4])
    return random.choice([(source, target), (source, target), (source, None), (None, target)])


randoms = st.randoms(use_true_random=True)
