"""The page's questions as SPARQL."""

from collections.abc import Sequence

import pyoxigraph as ox

from rdfreach.graph.terms import Term
from rdfreach.names.display import Namer


def property_path(predicates: Sequence[Term], either_way: bool, namer: Namer) -> str:
    steps = [namer.short(predicate) for predicate in predicates] or ["!()"]
    if either_way:
        steps += [f"^{step}" for step in steps]
    return f"{steps[0]}*" if len(steps) == 1 and predicates else f"({'|'.join(steps)})*"


def path_query(
    ends: tuple[Term, Term], path: str, conditions: dict[str, str], top: int, namer: Namer
) -> str | None:
    """None for a blank node, which SPARQL cannot name."""
    if any(isinstance(end, ox.BlankNode) for end in ends):
        return None
    lines = [f"PATH {namer.short(ends[0])} {path} {namer.short(ends[1])}"]
    lines += [_condition(name, pattern) for name, pattern in conditions.items()]
    lines.append(f"TOP {top} ID ?path LENGTH ?length EDGES (?s ?p ?o ?step)")
    clause = "\n       ".join(lines)
    return f"SELECT ?path ?step ?s ?p ?o WHERE {{\n  {clause}\n}}\nORDER BY ?length ?path ?step"


def connect_query(
    keywords: Sequence[Term | str],
    predicates: Sequence[Term],
    avoid: str | None,
    through_values: bool,
    top: int,
    namer: Namer,
) -> str | None:
    if any(isinstance(keyword, ox.BlankNode) for keyword in keywords):
        return None
    spelt = " ".join(namer.short(ox.Literal(k) if isinstance(k, str) else k) for k in keywords)
    lines = [f"CONNECT ({spelt})"]
    if predicates:
        lines.append(f"USING ({' '.join(map(namer.short, predicates))})")
    if avoid:
        lines.append(_condition("avoid", avoid))
    lines.append(f"TOP {top}{' THROUGH VALUES' * through_values} ID ?answer EDGES (?s ?p ?o)")
    clause = "\n          ".join(lines)
    return f"SELECT ?answer ?s ?p ?o WHERE {{\n  {clause}\n}}\nORDER BY ?answer"


def _condition(name: str, pattern: str) -> str:
    gap = "\n" if "#" in pattern else " "  # it may end in a comment
    return f"{name.upper()} ?x {{ {pattern}{gap}}}"
