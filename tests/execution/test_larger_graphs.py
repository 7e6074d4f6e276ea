"""Generated queries on thousands of triples, where joins go by relations and in several batches.

The peer is Oxigraph on one merged graph, with each binding written into the text. The queries keep
clear of the cases where it departs from the standard.
"""

import random
from collections import Counter

import pyoxigraph as ox
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import rdfreach
from rdfreach.graph import scans
from tests.graphs import EX, PADDING, iri
from tests.queries import run

VERTICES = 600
GRAPHS = [ox.DefaultGraph(), iri("g1"), iri("g2")]
REIFIES = ox.NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies")


def vertex(chance):
    number = chance.randrange(4) if chance.random() < 0.012 else chance.randrange(VERTICES)
    return ox.BlankNode(f"v{number}") if number % 50 == 7 else iri(f"v{number}")


def some_quads(chance, count):
    for _ in range(count):
        name, subject = chance.choice("ppqqrnnlt"), vertex(chance)
        target = {
            "n": ox.Literal(chance.randrange(40)),
            "l": ox.Literal(f"w{chance.randrange(300)}", language=chance.choice(["en", None])),
            "t": iri(f"C{chance.randrange(4)}"),
        }.get(name) or vertex(chance)
        for graph in chance.sample(GRAPHS, chance.choice([1, 1, 2])):
            yield ox.Quad(subject, iri(name), target, graph)
            if name == "q" and chance.random() < 0.08:
                triple = ox.Triple(subject, iri(name), target)
                yield ox.Quad(vertex(chance), REIFIES, triple, graph)


class Writer:
    """Writes groups in which each part shares a variable with what is bound before it."""

    def __init__(self, chance):
        self.chance, self.count = chance, 0

    def fresh(self):
        self.count += 1
        return f"?x{self.count}"

    def triple(self, bound):
        pick, old, new = self.chance.choice, self.chance.choice(bound), self.fresh()
        kind = pick(
            ["out", "out", "in", "value", "class", "cycle", "any", "path", "reified", "given"]
        )
        if kind in ("out", "in", "path", "reified"):
            bound.append(new)
        return {
            "out": f"{old} :{pick('pqr')} {new} .",
            "in": f"{new} :{pick('pqr')} {old} .",
            "value": f"{old} :{pick('nl')} {new} . FILTER({pick(self.tests(new))})",
            "class": f"{old} :t :C{pick('012')} .",
            "cycle": f"{old} :{pick('pq')} {pick(bound)} ."
            if pick("aaab") == "b"
            else f"{old} :p [] .",
            "any": f"{old} {self.fresh()} {new} .",
            "path": f"{old} {pick([':r+', '^:r+', ':p/^:r'])} {new} .",
            "reified": f"[] rdf:reifies <<( {old} :q {new} )>> .",
            "given": f"{old} :n {new} FILTER({new} < ?limit) {old} :t ?class .",
        }[kind]

    @staticmethod
    def tests(value):
        return [f"{value} > 10", f"CONTAINS({value}, '1')", f"LANG({value}) = ''", "true"]

    def group(self, bound, depth):
        parts = [self.triple(bound)]
        kinds = ["triple"] + [
            "optional",
            "minus",
            "exists",
            "union",
            "select",
            "top",
            "values",
        ] * depth
        for kind in self.chance.choices(kinds, k=self.chance.randrange(1 + depth, 3)):
            old, inner = self.chance.choice(bound), None
            if kind not in ("triple", "values"):
                inner = f"{old} :{self.chance.choice('pq')} [] . {self.group([old], depth - 1)}"
            total, other = self.fresh(), self.triple([old])
            rows = " ".join(f"(:v{n} {'UNDEF' if n % 2 else n})" for n in range(0, VERTICES, 3))
            parts.append(
                {
                    "optional": f"OPTIONAL {{ {inner} }}",
                    "minus": f"MINUS {{ {inner} }}",
                    "exists": f"FILTER {self.chance.choice(['', 'NOT'])} EXISTS {{ {inner} }}",
                    "union": f"{{ {inner} }} UNION {{ {other} }}",
                    "select": f"{{SELECT {old} (COUNT(*) AS {total}) {{{inner}}} GROUP BY {old}}}",
                    "top": f"{{ SELECT DISTINCT {old} {{ {inner} }} ORDER BY {old} LIMIT 200 }}",
                    "values": f"VALUES ({old} {total}) {{ {rows} }}",
                }.get(kind)
                or self.triple(bound)
            )
        return " ".join(parts)

    def query(self):
        bound = ["?a"]
        where, last = self.group(bound, 1), bound[-1]
        if "SELECT" not in where and "MINUS" not in where and self.chance.random() < 0.25:
            where = f"GRAPH {self.chance.choice(['?g', ':g1'])} {{ ?a :p [] . {where} }}"
        shown = " ".join(f"?x{n + 1}" for n in range(self.count))
        return self.chance.choice(
            [
                f"SELECT ?a ?g {shown} {{ {where} }}",
                f"SELECT DISTINCT {last} ?g {{ {where} }}",
                f"SELECT {last} (COUNT(DISTINCT ?a) AS ?k) {{ {where} }} GROUP BY {last}",
                f"SELECT ?a {last if last != '?a' else ''} {{ {where} }} "
                f"ORDER BY DESC(?a) {last} LIMIT 30",
                f"CONSTRUCT {{ {last} :from ?a }} {{ {where} }}",
            ]
        )


def bag(result):
    # Oxigraph repeats a constructed triple that has a blank node.
    return Counter(map(tuple, set(result) if isinstance(result, ox.QueryTriples) else result))


@pytest.mark.parametrize("chunk", [scans.CHUNK, 200])
@settings(max_examples=max(1, settings().max_examples // 20), phases=[Phase.generate])
@given(st.integers(0, 2**32))
def test_queries_agree_with_oxigraph_between_writes(chunk, seed):
    chance, ours = random.Random(seed), rdfreach.Store()
    ours.bind("", EX)
    ours.extend([*PADDING, *some_quads(chance, 3000)])
    bindings = {"limit": ox.Literal(25), "class": iri("C1")}
    for _ in range(2):
        theirs, union = ox.Store(), chance.random() < 0.5
        theirs.extend(ours)
        theirs.extend(ox.Quad(*quad.triple) for quad in ours if union)
        for _ in range(8):
            text = Writer(chance).query()
            spelt = text.replace("?limit", "25").replace("?class", ":C1")
            expected = bag(theirs.query(spelt, prefixes=ours.prefixes))
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(scans, "CHUNK", chunk)
                for way in (None, "oxigraph") if chunk > 200 else (None, "as written"):
                    assert bag(run(ours, text, way, union, bindings=bindings)) == expected, (
                        way,
                        text,
                    )
        for quad in chance.sample(sorted(ours, key=str), 100):
            ours.remove(quad)
        ours.extend(some_quads(chance, 200))
