"""SPARQL and the PATH clause evaluated straight from their definitions, slowly.

It has its own small syntax of tuples, and shares nothing with rdfreach. A variable is a string
that starts with "?"; a solution is a dict.
"""

import itertools
from typing import NamedTuple

import pyoxigraph as ox


class Clause(NamedTuple):
    """`via` holds (variable, group, each), `avoid` holds (variable, group)."""

    subject: object
    path: tuple
    object: object
    via: tuple = ()
    avoid: tuple = ()
    within: int | None = None
    length: str | None = None


class Data:
    def __init__(self, quads, default=None):
        self.graphs = {}
        for quad in quads:
            self.graphs.setdefault(quad.graph_name, set()).add(tuple(quad.triple))
        chosen = default or [ox.DefaultGraph()]
        self.default = set().union(*(self.graphs.get(name, ()) for name in chosen))
        self.graphs.pop(ox.DefaultGraph(), None)


def is_variable(term):
    return isinstance(term, str)


def nodes(graph):
    return {term for subject, _, target in graph for term in (subject, target)}


# Text


def path_text(path):
    match path:
        case ("iri", iri):
            return str(iri)
        case ("inverse", inner):
            return f"^({path_text(inner)})"
        case ("sequence", left, right):
            return f"({path_text(left)}/{path_text(right)})"
        case ("alternative", left, right):
            return f"({path_text(left)}|{path_text(right)})"
        case ("negated", forward, backward):
            return f"!({'|'.join([*map(str, forward), *(f'^{iri}' for iri in backward)])})"
        case ("repeat", inner, least, most):
            marks = {(0, None): "*", (1, None): "+", (0, 1): "?"}
            counted = f"{{{least},{'' if most is None else most}}}"
            return f"({path_text(inner)}){marks.get((least, most), counted)}"


def clause_text(clause, more=""):
    parts = [f"PATH {clause.subject} {path_text(clause.path)} {clause.object}"]
    parts += [f"VIA {'EACH ' * each}{v} {group_text(group)}" for v, group, each in clause.via]
    parts += [f"AVOID {variable} {group_text(group)}" for variable, group in clause.avoid]
    parts += [f"WITHIN {clause.within}"] * (clause.within is not None)
    parts += [f"LENGTH {clause.length}"] * (clause.length is not None)
    return " ".join([*parts, more, "."])


def group_text(group):
    return f"{{ {' '.join(map(element_text, group))} }}"


def element_text(element):
    match element:
        case Clause():
            return clause_text(element)
        case ("triple", subject, path, target):
            return f"{subject} {path_text(path)} {target} ."
        case ("group", group):
            return group_text(group)
        case ("union", left, right):
            return f"{group_text(left)} UNION {group_text(right)}"
        case ("optional" | "minus" | "lateral" as keyword, group):
            return f"{keyword} {group_text(group)}"
        case ("exists", wanted, group):
            return f"FILTER {'' if wanted else 'NOT '}EXISTS {group_text(group)}"
        case ("bound", wanted, variable):
            return f"FILTER({'' if wanted else '!'}BOUND({variable}))"
        case ("differ", left, right):
            return f"FILTER(!sameTerm({left}, {right}))"
        case ("bind", term, variable):
            return f"BIND({term} AS {variable})"
        case ("values", variable, terms):
            return f"VALUES {variable} {{ {' '.join(str(t or 'UNDEF') for t in terms)} }}"
        case ("graph", name, group):
            return f"GRAPH {name} {group_text(group)}"
        case ("select", distinct, variables, group):
            return f"{{ SELECT {'DISTINCT ' * distinct}{' '.join(variables)} {group_text(group)} }}"
        case ("count", keys, counted, name, least, group):
            head = f"SELECT {' '.join(keys)} (COUNT({counted}) AS {name})"
            grouping = f"GROUP BY {' '.join(keys)}" * bool(keys)
            having = f"HAVING(COUNT(*) >= {least})" * bool(least)
            return f"{{ {head} {group_text(group)} {grouping} {having} }}"
        case ("first", variable, limit, group):
            where = f"{{ {group_text(group)} FILTER(isIRI({variable})) }}"
            return f"{{ SELECT {variable} {where} ORDER BY {variable} LIMIT {limit} }}"
        case ("closing", variables, rows, group):
            cells = " ".join(f"({' '.join(str(t or 'UNDEF') for t in row)})" for row in rows)
            return (
                f"{{ SELECT * {group_text(group)} VALUES ({' '.join(variables)}) {{ {cells} }} }}"
            )


# Standard property paths: SPARQL 1.1, section 18.4


def single_edges(path, graph):
    """(from, triple, to) for a path of one edge."""
    if path[0] == "iri":
        return [(s, (s, p, o), o) for s, p, o in graph if p == path[1]]
    _, forward, backward = path
    along = [(s, (s, p, o), o) for s, p, o in graph if forward and p not in forward]
    return along + [(o, (s, p, o), s) for s, p, o in graph if backward and p not in backward]


def path_pairs(subject, path, target, graph):
    """The multiset of (subject, object). An end is a term, or None for a variable."""
    match path:
        case ("inverse", inner):
            return [(y, x) for x, y in path_pairs(target, inner, subject, graph)]
        case ("alternative", left, right):
            return [pair for p in (left, right) for pair in path_pairs(subject, p, target, graph)]
        case ("sequence", left, right):
            rights = path_pairs(None, right, target, graph)
            lefts = path_pairs(subject, left, None, graph)
            return [(x, z) for x, y in lefts for middle, z in rights if y == middle]
        case ("repeat", inner, least, most):
            if subject is None and target is not None:
                turned = ("repeat", ("inverse", inner), least, most)
                return [(y, x) for x, y in path_pairs(target, turned, None, graph)]
            starts = nodes(graph) if subject is None else [subject]
            pairs = [(x, y) for x in starts for y in repeated(x, inner, least, most, graph)]
        case _:
            pairs = [(x, y) for x, _, y in single_edges(path, graph)]
    return [(x, y) for x, y in pairs if subject in (None, x) and target in (None, y)]


def repeated(start, path, least, most, graph):
    level, found = {start}, set()
    for count in range((least + len(nodes(graph)) if most is None else most) + 1):
        if count >= least:
            if most is None and level <= found:
                break
            found |= level
        level = {y for x in level for _, y in path_pairs(x, path, None, graph)}
    return found


# The PATH clause


def after(path, places, take_edge, inverse=False):
    """Where walks can be after `path`, from {place: length}, each with its least length."""
    match path:
        case ("inverse", inner):
            return after(inner, places, take_edge, not inverse)
        case ("sequence", *parts):
            for part in reversed(parts) if inverse else parts:
                places = after(part, places, take_edge, inverse)
            return places
        case ("alternative", left, right):
            return least_of(*(after(p, places, take_edge, inverse).items() for p in (left, right)))
        case ("repeat", inner, least, most):
            for _ in range(least):
                places = after(inner, places, take_edge, inverse)
            for _ in itertools.count() if most is None else range(most - least):
                more = least_of(places.items(), after(inner, places, take_edge, inverse).items())
                if more == places:
                    break
                places = more
            return places
    return least_of(
        (following, length + 1)
        for place, length in places.items()
        for following in take_edge(place, path, inverse)
    )


def least_of(*collections):
    best = {}
    for place, length in itertools.chain(*collections):
        best[place] = min(length, best.get(place, length))
    return best


def shortest_lengths(start, path, graph, vias=(), avoided=(), within=None):
    """{end: length}. `vias` are sets of vertices."""

    def counts(vertex, met):
        yield met
        if met < len(vias) and vertex in vias[met]:
            yield from counts(vertex, met + 1)

    def take_edge(place, edge, inverse):
        vertex, met, has_moved = place
        if not (has_moved and vertex in avoided):
            for ends in single_edges(edge, graph):
                here, _, there = reversed(ends) if inverse else ends
                if here == vertex:
                    yield from ((there, count, True) for count in counts(there, met))

    places = after(path, {(start, met, False): 0 for met in counts(start, 0)}, take_edge)
    return least_of(
        (vertex, length)
        for (vertex, met, _), length in places.items()
        if met == len(vias) and (within is None or length <= within)
    )


def all_walks(start, path, graph, vias, avoided, within):
    """Every (vertices, triples) from `start` with at most `within` edges."""

    def take_edge(walk, edge, inverse):
        vertices, triples = walk
        if len(triples) < within:
            for ends in single_edges(edge, graph):
                here, triple, there = reversed(ends) if inverse else ends
                if here == vertices[-1]:
                    yield (*vertices, there), (*triples, triple)

    def meets_all(vertices):
        choices = itertools.combinations_with_replacement(vertices, len(vias))
        return any(all(v in via for v, via in zip(c, vias, strict=True)) for c in choices)

    return [
        (vertices, triples)
        for vertices, triples in after(path, {((start,), ()): 0}, take_edge)
        if meets_all(vertices) and not set(vertices[1:-1]) & set(avoided)
    ]


def matching(variable, group, data, graph):
    return {row[variable] for row in evaluate(group, data, graph) if variable in row}


def via_choices(clause, data, graph):
    """Each choice of VIA EACH vertices, as (bindings, the sets to meet)."""
    options = []
    for variable, group, each in clause.via:
        found = matching(variable, group, data, graph)
        options.append([([(variable, v)], {v}) for v in found] if each else [([], found)])
    for chosen in itertools.product(*options):
        yield [pair for pairs, _ in chosen for pair in pairs], [via for _, via in chosen]


def avoided_by(clause, data, graph):
    return set().union(*(matching(v, group, data, graph) for v, group in clause.avoid))


def starts_of(clause, graph):
    if not is_variable(clause.subject):
        return {clause.subject}
    return nodes(graph) | (set() if is_variable(clause.object) else {clause.object})


def clause_rows(clause, data, graph):
    avoided = avoided_by(clause, data, graph)
    for chosen, vias in via_choices(clause, data, graph):
        for start in starts_of(clause, graph):
            ends = shortest_lengths(start, clause.path, graph, vias, avoided, clause.within)
            for end, length in ends.items():
                pairs = [(clause.subject, start), (clause.object, end), *chosen]
                yield from row_of(
                    pairs + [(clause.length, ox.Literal(length))] * bool(clause.length)
                )


# Graph patterns: section 18.5


def row_of(pairs):
    """The one solution that gives each (variable or constant, value), or none."""
    row = {}
    if all((row.setdefault(k, v) if is_variable(k) else k) == v for k, v in pairs):
        yield row


def compatible(left, right):
    return all(left.get(variable, value) == value for variable, value in right.items())


def join(lefts, rights):
    return [left | right for left in lefts for right in rights if compatible(left, right)]


FILTERS = ("exists", "bound", "differ")


def holds(condition, row, data, graph):
    match condition:
        case ("exists", wanted, group):
            return bool(evaluate(group, data, graph, row)) == wanted
        case ("bound", wanted, variable):
            return (variable in row) == wanted
        case ("differ", *terms):
            left, right = (row.get(term) if is_variable(term) else term for term in terms)
            return None not in (left, right) and left != right


def filtered(rows, group, data, graph):
    conditions = [element for element in group if element[0] in FILTERS]
    return [row for row in rows if all(holds(c, row, data, graph) for c in conditions)]


def evaluate(group, data, graph, outer=None):
    return filtered(unfiltered(group, data, graph, outer), group, data, graph)


def unfiltered(group, data, graph, outer=None):
    rows = [outer or {}]
    for element in group:
        match element:
            case ("optional", inner):
                rights = unfiltered(inner, data, graph)
                extended = (
                    filtered(join([row], rights), inner, data, graph) or [row] for row in rows
                )
                rows = list(itertools.chain(*extended))
            case ("minus", inner):
                rights = evaluate(inner, data, graph)
                rows = [
                    row
                    for row in rows
                    if not any(compatible(row, right) and row.keys() & right for right in rights)
                ]
            case ("bind", term, variable):
                values = (row.get(term) if is_variable(term) else term for row in rows)
                rows = [  # a clause may have bound the variable already
                    r if v is None else r | {variable: v}
                    for r, v in zip(rows, values, strict=True)
                    if v is None or r.get(variable, v) == v
                ]
            case ("lateral", inner):
                rows = [found for row in rows for found in evaluate(inner, data, graph, row)]
            case _ if element[0] not in FILTERS:
                rows = join(rows, solutions(element, data, graph))
    return rows


def solutions(element, data, graph):
    match element:
        case Clause():
            return list(clause_rows(element, data, graph))
        case ("triple", subject, path, target):
            ends = [None if is_variable(end) else end for end in (subject, target)]
            pairs = path_pairs(ends[0], path, ends[1], graph)
            return [row for x, y in pairs for row in row_of([(subject, x), (target, y)])]
        case ("group", group):
            return evaluate(group, data, graph)
        case ("union", left, right):
            return evaluate(left, data, graph) + evaluate(right, data, graph)
        case ("values", variable, terms):
            return [{} if term is None else {variable: term} for term in terms]
        case ("graph", name, group):
            return [
                row
                for actual, inner in data.graphs.items()
                for row in join(list(row_of([(name, actual)])), evaluate(group, data, inner))
            ]
        case ("select", distinct, variables, group):
            rows = [
                tuple((v, row[v]) for v in variables if v in row)
                for row in evaluate(group, data, graph)
            ]
            return list(map(dict, set(rows) if distinct else rows))
        case ("count", keys, counted, name, least, group):
            parts = {} if keys else {(): []}
            for row in evaluate(group, data, graph):
                parts.setdefault(tuple((k, row[k]) for k in keys if k in row), []).append(row)
            return [
                dict(key) | {name: ox.Literal(sum(counted in ("*", *row) for row in rows))}
                for key, rows in parts.items()
                if len(rows) >= least
            ]
        case ("first", variable, limit, group):
            terms = [row.get(variable) for row in evaluate(group, data, graph)]
            iris = sorted(term.value for term in terms if isinstance(term, ox.NamedNode))
            return [{variable: ox.NamedNode(iri)} for iri in iris[:limit]]
        case ("closing", variables, rows, group):
            table = [{v: t for v, t in zip(variables, row, strict=True) if t} for row in rows]
            return join(evaluate(group, data, graph), table)
