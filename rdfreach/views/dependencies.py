"""Which stored triples can change what a CONSTRUCT query gives."""

from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import walk
from rdfreach.views.source import Reads
from rdfreach.vocabulary import RDF, REACH

_ANY_PREDICATE = "(?s).*"


def reads_of(form: t.Construct) -> Reads:
    """It errs on the safe side: a triple that it does not cover changes no solution."""
    predicates: set[str] = set()
    reads_all = reads_named_graphs = False
    for node in walk(t.Ask(form.where, form.modifiers)):
        if isinstance(node, t.Triple | t.PathClause):
            path = node.predicate if isinstance(node, t.Triple) else node.path
            predicates.update(part.value for part in walk(path) if isinstance(part, t.Iri))
            reads_all |= isinstance(path, t.Var)
        elif isinstance(node, t.EdgeOptions) and node.uses_records:
            keys = (part for key in (node.cheapest, *node.ordered) if key for part in walk(key))
            predicates.update([RDF + "reifies"], (k.value for k in keys if isinstance(k, t.Iri)))
        elif isinstance(node, t.Group):
            reads_all |= _ranges_over_nodes(node)
        elif isinstance(node, t.Graph):
            reads_named_graphs = True
            # Without a plain triple, the block may match whenever its graph has any.
            parts = node.pattern.elements
            reads_all |= not any(
                isinstance(p, t.Triple) and not _may_be_empty(p.predicate) for p in parts
            )
        elif isinstance(node, t.Call) and isinstance(node.function, t.Iri):
            reads_all |= node.function.value.startswith(REACH)
        else:
            reads_all |= isinstance(node, t.Negated | t.ConnectClause)
    return Reads(frozenset(predicates), _ANY_PREDICATE if reads_all else "", reads_named_graphs)


def _ranges_over_nodes(group: t.Group) -> bool:
    """Whether a path of no edges may match any subject or object, whatever its predicate."""
    anchored = {
        term
        for part in group.elements
        if isinstance(part, t.Triple) and isinstance(part.predicate, t.Iri)
        for term in (part.subject, part.object)
    }
    for part in group.elements:
        if isinstance(part, t.Triple | t.PathClause):
            path = part.predicate if isinstance(part, t.Triple) else part.path
            ends = part.subject, part.object
            is_free = not any(isinstance(end, t.Iri | t.Literal) or end in anchored for end in ends)
            if is_free and _may_be_empty(path):
                return True
    return False


def _may_be_empty(path: t.Var | t.Path) -> bool:
    match path:
        case t.Repeat(inner, least):
            return least == 0 or _may_be_empty(inner)
        case t.Inverse(inner):
            return _may_be_empty(inner)
        case t.Sequence(parts):
            return all(map(_may_be_empty, parts))
        case t.Alternative(parts):
            return any(map(_may_be_empty, parts))
    return False
