"""The variables that a pattern may bind, and those that it must."""

from collections.abc import Iterable

from rdfreach.syntax import tree as t


def in_scope(element: t.Element) -> frozenset[t.Var]:
    """The variables that a solution of the element may bind (SPARQL 1.1, section 18.2.1).

    Nothing is known of a `Verbatim`. As in Oxigraph, the endpoint of a SERVICE does not count.
    """
    match element:
        case t.Triple():
            return _variables((element.subject, element.predicate, element.object))
        case t.Group():
            return frozenset().union(*map(in_scope, element.elements))
        case t.Union():
            return frozenset().union(*map(in_scope, element.branches))
        case t.Optional() | t.Lateral() | t.Service():
            return in_scope(element.pattern)
        case t.Graph():
            return in_scope(element.pattern) | _variables([element.name])
        case t.Bind():
            return frozenset([element.variable])
        case t.Values():
            return frozenset(element.variables)
        case t.PathClause() | t.ConnectClause():
            return _bound_by_clause(element) | _variables(_optional_outputs(element))
        case t.Select(projection=None):
            values = element.modifiers.values
            return in_scope(element.where).union(values.variables if values else ())
        case t.Select(projection=tuple(members)):
            return frozenset(m.variable if isinstance(m, t.Bind) else m for m in members)
    return frozenset()


def certainly_bound(element: t.Element) -> frozenset[t.Var]:
    """Variables that every solution of the element binds. There may be more."""
    match element:
        case t.Triple():
            return in_scope(element)
        case t.Group():
            bound: set[t.Var] = set()
            for part in element.elements:
                bound |= certainly_bound(part)
            return frozenset(bound)
        case t.Union(branches=(first, *others)):
            return certainly_bound(first).intersection(*map(certainly_bound, others))
        case t.Lateral() | t.Service(silent=False):
            return certainly_bound(element.pattern)
        case t.Graph():
            return certainly_bound(element.pattern) | _variables([element.name])
        case t.Bind(expression=t.Iri() | t.Literal()):
            return frozenset([element.variable])
        case t.Values():
            return frozenset(
                variable
                for column, variable in enumerate(element.variables)
                if all(row[column] is not None for row in element.rows)
            )
        case t.PathClause() | t.ConnectClause():
            return _bound_by_clause(element)
        case t.Select():
            return _certainly_selected(element)
    return frozenset()


def _certainly_selected(select: t.Select) -> frozenset[t.Var]:
    inner = certainly_bound(select.where)
    if select.modifiers.group_by:
        inner = inner.intersection(select.modifiers.group_by)
    if select.projection is None:
        return inner
    assigned = [certainly_bound(m) for m in select.projection if isinstance(m, t.Bind)]
    return inner.intersection(select.projection).union(*assigned)


def _optional_outputs(clause: t.PathClause | t.ConnectClause) -> tuple[t.Var | None, ...]:
    """The empty path has no edges, and a cost is unbound where SUM would overflow."""
    return (*clause.edges, clause.cost) if isinstance(clause, t.PathClause) else clause.edges


def _bound_by_clause(clause: t.PathClause | t.ConnectClause) -> frozenset[t.Var]:
    if isinstance(clause, t.ConnectClause):
        return _variables((*clause.keywords, clause.length, clause.id, clause.optimal))
    each = [via.variable for via in clause.via if via.each]
    return _variables((clause.subject, clause.object, *each, clause.length, clause.id))


def _variables(terms: Iterable[t.Term | t.Path | None]) -> frozenset[t.Var]:
    found: list[t.Var] = []
    for term in terms:
        if type(term) is t.Var:
            found.append(term)
        elif type(term) is t.TripleTerm:
            found += _variables((term.subject, term.predicate, term.object))
    return frozenset(found)
