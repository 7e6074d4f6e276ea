"""The rules of the built-in views, applied to a set of triples in the plainest way.

A term is its N-Triples text, with the vocabularies shortened: "owl:Class", "_:r1", '"5"'.
"""

import re

import pyoxigraph as ox

NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "wdt": "http://www.wikidata.org/prop/direct/",
    "psv": "http://www.wikidata.org/prop/statement/value/",
    "ps": "http://www.wikidata.org/prop/statement/",
    "pq": "http://www.wikidata.org/prop/qualifier/",
    "p": "http://www.wikidata.org/prop/",
    "wikibase": "http://wikiba.se/ontology#",
    "schema": "http://schema.org/",
    "prov": "http://www.w3.org/ns/prov#",
    "": "http://example.org/",
}
TYPE, SUBCLASS = "rdf:type", "rdfs:subClassOf"


def term(text):
    if isinstance(text, tuple):
        return ox.Triple(*map(term, text))
    if text.startswith("_:"):
        return ox.BlankNode(text[2:])
    if text.startswith('"'):
        return ox.Literal(text[1:-1])
    if text in ("true", "false") or text.isdigit():
        return ox.Literal(int(text) if text.isdigit() else text == "true")
    prefix, _, local = text.partition(":")
    return ox.NamedNode(NAMESPACES[prefix] + local)


def text(node):
    if isinstance(node, ox.Triple):
        return tuple(map(text, node))
    if isinstance(node, ox.NamedNode):
        prefix = next(name for name, iri in NAMESPACES.items() if node.value.startswith(iri))
        return f"{prefix}:{node.value.removeprefix(NAMESPACES[prefix])}"
    if isinstance(node, ox.Literal) and not node.datatype.value.endswith("#string"):
        return node.value
    return str(node)


def quad(triple, graph=None):
    return ox.Quad(*map(term, triple), graph and term(graph))


def is_blank(node):
    return isinstance(node, str) and node.startswith("_:")


def is_named(node):
    return isinstance(node, str) and re.match(r"[a-z]*:", node) is not None


def objects(triples, subject, predicate):
    return {o for s, p, o in triples if s == subject and p == predicate}


def reached(starts, step):
    found, pending = set(starts), list(starts)
    while pending:
        for following in step(pending.pop()) - found:
            found.add(following)
            pending.append(following)
    return found


def owl(triples):
    """All the triples that are seen with the view on."""

    def implied(entry):
        prop, is_turned = entry
        found = {(o, is_turned) for o in objects(triples, prop, "rdfs:subPropertyOf")}
        for s, p, o in triples:
            if prop in (s, o) and p in ("owl:equivalentProperty", "owl:inverseOf"):
                found.add((o if s == prop else s, is_turned != (p == "owl:inverseOf")))
        if (prop, TYPE, "owl:SymmetricProperty") in triples:
            found.add((prop, not is_turned))
        return found

    def under_properties(edges, may_turn):
        for s, p, o in edges:
            for q, is_turned in reached({(p, False)}, implied):
                if is_named(q) and not is_turned:
                    yield s, q, o
                elif is_named(q) and may_turn(s, o):
                    yield o, q, s

    def is_mere_class(node):
        own = objects(triples, node, TYPE)
        is_class = bool(own & {"owl:Class", "rdfs:Class"}) or any(
            (p == TYPE and o == node) or (p in (SUBCLASS, "owl:equivalentClass") and node in (s, o))
            for s, p, o in triples
        )
        of_vocabulary = {c for c in own if c.startswith(("owl:", "rdf"))}
        return is_class and own <= of_vocabulary - {"owl:NamedIndividual", "owl:Thing"}

    def are_individuals(s, o):
        return (is_named(o) or is_blank(o)) and not (is_mere_class(s) and is_mere_class(o))

    seen = set(under_properties(triples, are_individuals))

    def parts(node):
        found = objects(seen, node, SUBCLASS) | objects(triples, node, "owl:equivalentClass")
        found |= {s for s, p, o in triples if p == "owl:equivalentClass" and o == node}
        heads = objects(triples, node, "owl:intersectionOf")
        for cell in reached(heads, lambda cell: objects(triples, cell, "rdf:rest")):
            found |= objects(triples, cell, "rdf:first")
        return found

    def unfolded(nodes):
        return reached(nodes, lambda node: parts(node) if is_blank(node) else set())

    def required(node):
        fillers = objects(triples, node, "owl:someValuesFrom")
        for counting in ("owl:minQualifiedCardinality", "owl:qualifiedCardinality"):
            if objects(triples, node, counting) - {"0"}:
                fillers |= objects(triples, node, "owl:onClass")
        return set(filter(is_named, unfolded(fillers))) | objects(triples, node, "owl:hasValue")

    derived = set()
    for name in filter(is_named, {node for triple in triples for node in triple}):
        for above in unfolded(parts(name)) | {name}:
            if is_named(above) and above != name:
                derived.add((name, SUBCLASS, above))
            for prop in objects(triples, above, "owl:onProperty"):
                derived |= {(name, prop, filler) for filler in required(above)}
    both = seen | derived
    for thing, _, own in [triple for triple in seen if triple[1] == TYPE]:
        above = reached({own}, lambda node: objects(both, node, SUBCLASS))
        derived |= {(thing, TYPE, node) for node in above - {own} if is_named(node)}
    return seen | set(under_properties(derived, lambda *_: False))


def reified(triples):
    records = set()
    for names in (
        ("rdf:subject", "rdf:predicate", "rdf:object"),
        ("owl:annotatedSource", "owl:annotatedProperty", "owl:annotatedTarget"),
    ):
        for node in {s for s, _, _ in triples}:
            for triple in triples:
                if all((node, *pair) in triples for pair in zip(names, triple, strict=True)):
                    records.add((node, "rdf:reifies", triple))
    return triples | records


def wikidata(triples):
    records = set()
    for s, p, o in triples:
        if p.startswith("wdt:"):
            for statement in objects(triples, s, "p:" + p[4:]):
                is_live = (statement, "wikibase:rank", "wikibase:DeprecatedRank") not in triples
                if is_live and (statement, "ps:" + p[4:], o) in triples:
                    records.add((statement, "rdf:reifies", (s, p, o)))
    return triples | records
