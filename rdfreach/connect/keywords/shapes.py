"""The SPARQL query for all subgraphs that look like a connection."""

from collections.abc import Mapping, Sequence

import pyoxigraph as ox

from rdfreach.graph.terms import Term, encode
from rdfreach.names.prefixes import Prefixes


def shape_query(
    triples: Sequence[ox.Triple],
    keywords: Sequence[Term],
    alternatives: Sequence[Sequence[Term]],
    prefixes: Prefixes,
) -> str:
    """Keywords and predicates stay, and every other vertex becomes a variable.

    So does a keyword that SPARQL 1.1 cannot name: a blank node or a triple term. Each alternative
    stands in for the keywords in one more branch of a UNION, and a keyword that differs between
    branches is bound as `?keyword1` and so on.
    """
    variables: dict[Term, str] = {}
    used: dict[str, str | None] = {}

    def constant(term: Term) -> str:
        text = prefixes.short(term)
        if not isinstance(term, ox.NamedNode) or not text.isascii() or text.startswith("<"):
            return encode(term).decode()
        prefix = text.partition(":")[0]
        used[prefix] = prefixes.namespace(prefix)
        return text

    def vertex(term: Term, stand_ins: Mapping[Term, Term]) -> str:
        if term in stand_ins and _is_nameable(stand_ins[term]):
            return constant(stand_ins[term])
        return variables.setdefault(term, f"?v{len(variables) + 1}")

    varying = [
        place
        for place, keyword in enumerate(keywords)
        if not triples or any(other[place] != keyword for other in alternatives)
    ]
    branches = []
    for terms in (keywords, *(other for other in alternatives if all(map(_is_nameable, other)))):
        stand_ins = dict(zip(keywords, terms, strict=True))
        lines = [
            f"{vertex(s, stand_ins)} {constant(stand_ins.get(p, p))} {vertex(o, stand_ins)} ."
            for s, p, o in ((t.subject, t.predicate, t.object) for t in triples)
        ]
        lines += [
            f"BIND({constant(terms[place])} AS ?keyword{place + 1})"
            for place in varying
            if _is_nameable(terms[place])
        ]
        branches.append(lines)

    if len(branches) == 1:
        body = "".join(f"  {line}\n" for line in branches[0])
    else:
        blocks = ("".join(f"    {line}\n" for line in lines) for lines in branches)
        body = "  {\n" + "  } UNION {\n".join(blocks) + "  }\n"
    head = "".join(f"PREFIX {prefix}: <{iri}>\n" for prefix, iri in sorted(used.items()))
    return f"{head}SELECT * WHERE {{\n{body}}}\n"


def _is_nameable(term: Term) -> bool:
    return isinstance(term, ox.NamedNode | ox.Literal)
