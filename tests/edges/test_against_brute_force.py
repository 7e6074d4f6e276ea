"""Edge options in SPARQL and in Python, on stores that change, against plain enumeration."""

from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import pyoxigraph as ox
import pytest
from hypothesis import given, settings

import rdfreach
from tests.edges import brute_force as brute
from tests.graphs import EX, PADDING, XSD, iri

REIFIES = ox.NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies")
COSTS = [0, 0, 1, 2, Decimal("0.1"), Decimal("0.2"), Decimal("0.3"), Decimal("1.0000000001")]
TERMS = {name: iri(name) for name in "abc"} | {"d": ox.BlankNode("d"), "e": iri("e")}
NAMES = {term: name for name, term in TERMS.items()}
# Each example is a store and several questions.
fewer = settings(max_examples=settings().max_examples // 2)
FLAGGED = "?e :flag ?flag FILTER(?flag)"


def typed(text, kind):
    return ox.Literal(str(text), datatype=ox.NamedNode(XSD + kind))


def zoned(hour, random):
    zone = timezone(timedelta(hours=random.choice([-8, 0, 5.5])))
    return typed(datetime(2024, 1, 1, hour, tzinfo=UTC).astimezone(zone).isoformat(), "dateTime")


CLOCKS = [
    lambda time, _: ox.Literal(time + 7),
    lambda time, random: typed(time, random.choice(["integer", "double"])),
    lambda time, _: typed(f"2024-03-0{time}", "date"),
    zoned,
]


class Case:
    """Generated edges in a store. `write` replaces some of them."""

    def __init__(self, random):
        self.random, self.store, self.quads, self.data = random, rdfreach.Store(), set(), []
        self.clock = random.choice(CLOCKS)
        self.is_union = random.random() < 0.25
        self.cost_key = random.choice([":cost", ":price/:amount"])
        self.store.bind("", EX)
        self.store.extend(PADDING * (random.random() < 0.2))
        # Each predicate and key is known, and each vertex is a node of the graph.
        keys = ":cost 1; :price [ :amount 1 ]; :start ?time; :end ?time"
        self.store.update(
            f"INSERT {{ :y :p :z {{| {keys} |}}; :q :z {{| {keys} |}} }}"
            f" WHERE {{ BIND({self.clock(1, random)} AS ?time) }}"
        )
        self.store.extend(ox.Quad(term, iri("name"), ox.Literal(n)) for n, term in TERMS.items())
        self.write()

    def write(self):
        kept = [edge for edge in self.data if edge.record and self.random.random() < 0.3][:2]
        new = brute.random_edges(self.random, COSTS)[len(kept) :]
        taken = {edge.record for edge in kept}
        self.data = kept + [edge for edge in new if edge.record not in taken]
        reified = {edge[:3] for edge in self.data if edge.record}
        self.data = [edge for edge in self.data if edge.record or edge[:3] not in reified]
        graphs = [ox.DefaultGraph(), iri("g")] if self.is_union else [ox.DefaultGraph()]
        quads = {
            ox.Quad(*triple, graph)
            for edge in self.data
            for triple in self.triples_of(edge)
            for graph in self.random.sample(graphs, self.random.randint(1, len(graphs)))
        }
        for quad in self.quads - quads:
            self.store.remove(quad)
        self.store.extend(quads)
        self.quads = quads

    def triples_of(self, edge):
        triple = TERMS[edge.subject], iri(edge.predicate), TERMS[edge.object]
        yield triple
        if edge.record:
            record, price = ox.BlankNode(edge.record), iri(f"price-{edge.record}")
            yield record, REIFIES, ox.Triple(*triple)
            yield record, iri("flag"), ox.Literal(edge.flagged)
            if edge.cost is not None:
                cost = typed(edge.cost, "integer" if type(edge.cost) is int else "decimal")
                yield record, iri("cost"), cost
                yield from [(record, iri("price"), price), (price, iri("amount"), cost)]
            for key, time in (("start", edge.start), ("end", edge.end)):
                if time is not None:
                    yield record, iri(key), self.clock(time, self.random)

    def edge(self, options, triple, record):
        key = NAMES[triple[0]], triple[1].value.removeprefix(EX), NAMES[triple[2]]
        (found,) = (
            edge
            for edge in brute.usable(self.data, options)
            if edge[:4] == (*key, record and record.value)
        )
        return found

    def path(self, options, path):
        edges = (self.edge(options, *pair) for pair in zip(path.triples, path.records, strict=True))
        found = brute.Path(tuple(map(NAMES.get, path.vertices)), tuple(edges))
        assert path.cost == (brute.rank(found, options)[0] if options.cheapest else None)
        return found

    def keywords(self, options):
        return {
            "path": brute.path_text(options.path),
            "via": [named("?x", members) for members in options.via],
            "avoid": [named("?x", options.avoid)] * bool(options.avoid),
            "within": options.within,
            "each_edge": FLAGGED if options.flagged else None,
            "cheapest": self.cost_key if options.cheapest else None,
            "ordered": {"instant": ":start", "span": (":start", ":end")}.get(options.ordered),
            "strict": options.strict,
            "earliest": options.earliest,
            "longest": options.longest,
            "records": options.records,
            "graph": "union" if self.is_union else None,
        }

    def clause(self, options, source, target):
        times = {"instant": ":start", "span": "(:start :end)"}.get(options.ordered)
        words = {
            f"AVOID ?x {{ {named('?x', options.avoid)} }}": options.avoid,
            f"WITHIN {options.within}": options.within is not None,
            f"EACH EDGE ?e {{ {FLAGGED} }}": options.flagged,
            f"CHEAPEST BY {self.cost_key}": options.cheapest,
            f"{'STRICTLY' * options.strict} ORDERED BY {times}": times,
            "EARLIEST": options.earliest,
            "LONGEST": options.longest,
            options.mode: options.mode != "walk",
        }
        vias = [
            f"VIA {'EACH' * (n in options.each)} ?v{n} {{ {named(f'?v{n}', members)} }}"
            for n, members in enumerate(options.via)
        ]
        ends = [f"?{end} :name {text}." for end, text in (("a", source), ("b", target)) if text]
        path = brute.path_text(options.path)
        return " ".join([*ends, "PATH ?a", path, "?b", *vias, *filter(words.get, words)])

    def rows(self, text):
        text = f"SELECT * {{ {text} FILTER EXISTS {{ ?a :name [] }} }}"
        return list(self.store.query(text, use_default_graph_as_union=self.is_union))


def named(variable, members):
    listed = ", ".join(map(repr, sorted(members)))
    return f"{variable} :name ?name FILTER(?name IN ({listed}))"


def with_records(options):
    """The same options, asking for records whenever they count."""
    return replace(
        options, records=any((options.records, options.flagged, options.cheapest, options.ordered))
    )


def paths_in(rows, case, options):
    by_id = defaultdict(list)
    for row in rows:
        by_id[row["id"]].append(row)
    for group in by_id.values():
        first, vertices, edges = group[0], [NAMES[group[0]["a"]]], []
        for row in sorted(group, key=lambda row: int(row["i"].value)) if first["i"] else ():
            record = row["r"] if options.records else None
            edges.append(edge := case.edge(options, (row["s"], row["p"], row["o"]), record))
            vertices.append(edge.object if edge.subject == vertices[-1] else edge.subject)
        path = brute.Path(tuple(vertices), tuple(edges))
        assert (vertices[-1], len(edges)) == (NAMES[first["b"]], int(first["n"].value))
        if options.cheapest:
            assert Decimal(first["c"].value) == brute.rank(path, options)[0]
        yield tuple(NAMES[first[f"v{number}"]] for number in options.each), path


@fewer
@given(brute.randoms)
def test_sparql(random):
    case = Case(random)
    for _ in range(3):
        options = with_records(brute.random_options(random))
        source, target = random.choice([brute.random_ends(random)] * 5 + [(None, None)])
        clause = case.clause(options, source and repr(source), target and repr(target))
        selector = {"ties": "ALL SHORTEST", "all": "ALL PATHS"}.get(options.select)
        outputs = f"ID ?id LENGTH ?n {'COST ?c' * options.cheapest}"
        outputs += f" EDGES (?s ?p ?o ?i {'?r' * options.records})"
        text = f"{clause} {selector or f'TOP {options.select}'} {outputs}"
        if brute.is_endless(case.data, options, source, target):
            with pytest.raises(rdfreach.CycleError):
                case.rows(text)
        elif not (options.longest and not options.is_bounded and may_start_at_y(options, source)):
            found = list(paths_in(case.rows(text), case, options))
            brute.check_paths(found, case.data, options, source, target)
            if not options.each:
                pairs = sorted((NAMES[row["a"]], NAMES[row["b"]]) for row in case.rows(clause))
                assert pairs == sorted({(p.vertices[0], p.vertices[-1]) for _, p in found})
        case.write()


def may_start_at_y(options, source):
    """The edges that only declare the keys can form a cycle of their own, with inverse steps."""
    return source is None and "^" in brute.path_text(options.path)


@fewer
@given(brute.randoms)
def test_python(random):
    case = Case(random)
    for _ in range(3):
        options = replace(with_records(brute.random_options(random)), each=())
        keywords = case.keywords(options) | {"mode": options.mode}
        source, target = random.choice("abd"), random.choice("abcd")
        ends = TERMS[source], TERMS[target]
        if brute.is_endless(case.data, options, source, None):
            with pytest.raises(rdfreach.CycleError):
                case.store.reach(ends[0], **keywords)
            continue
        top = options.select if isinstance(options.select, int) else None
        wanted = {"top": top, "all_paths": options.select == "all"}
        paths = [case.path(options, path) for path in case.store.paths(*ends, **keywords, **wanted)]
        brute.check_paths([((), path) for path in paths], case.data, options, source, target)
        ranks = [brute.rank(path, options) for path in paths]
        assert options.select == "all" or ranks == sorted(ranks)
        best = case.store.path(*ends, **keywords)
        assert (best and brute.rank(case.path(options, best), options)) == min(ranks, default=None)
        reached = case.store.reach(ends[0], **keywords)
        assert case.store.reachable(*ends, **keywords) == bool(paths) == (ends[1] in reached)
        targets = list(TERMS.values()) * 7
        answers = case.store.reachable_many([ends[0]] * len(targets), targets, **keywords)
        assert answers.tolist() == [term in reached for term in targets]
        case.write()


@fewer
@given(brute.randoms)
def test_cycles(random):
    case, top = Case(random), random.choice([None, None, 2])
    options = replace(with_records(brute.random_options(random)), each=(), select=top or "all")
    through, keywords = random.choice([None, "a", "d"]), case.keywords(options)
    keywords["avoid"].append("VALUES ?x { :y }")
    cycles = case.store.cycles(None, TERMS.get(through), top=top, **keywords)
    found = [case.path(options, cycle) for cycle in cycles]
    brute.check_cycles(found, case.data, options, through)


@fewer
@given(brute.randoms)
def test_components(random):
    case, labels = Case(random), random.choice(["p", "pq"])
    parts = {name: {name} for name in TERMS}
    for edge in case.data:
        if edge.predicate in labels:
            joined = parts[edge.subject] | parts[edge.object]
            parts |= dict.fromkeys(joined, joined)
    call = f"reach:component(?a, {', '.join(':' + label for label in labels)})"
    found = {
        NAMES[row["a"]]: NAMES[row["c"]] for row in case.rows(f"?a :name ?n BIND({call} AS ?c)")
    }
    assert found == {name: min(part - {"d"}, default="d") for name, part in parts.items()}
