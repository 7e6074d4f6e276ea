"""Finds the breaches of SPARQL's scoping rules that Oxigraph refuses, to explain its refusal."""

from collections.abc import Iterator
from typing import NamedTuple

from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import AGGREGATES
from rdfreach.syntax.variables import in_scope
from rdfreach.syntax.walk import Node, children, mentioned, walk


class Breach(NamedTuple):
    message: str
    culprit: Node


def sure_breaches(request: t.Query | t.Update) -> Iterator[Breach]:
    """A rewriting could hide these from Oxigraph, so they are looked for before one is sent."""
    has_blanks = has_calls = False
    for node in walk(request):
        if isinstance(node, t.Group):
            yield from _rebound(node)
        elif isinstance(node, t.Select):
            yield from _projection(node, custom_aggregates=True)
        has_blanks |= type(node) is t.Blank
        has_calls |= type(node) is t.Call
    for view in request.views:
        if isinstance(view, t.Construct):
            yield from unbound_in_template(view)
    if has_calls:
        yield from _stray_aggregates(request)
    if has_blanks:
        yield from _shared_labels(request)
        yield from _blanks_in_expressions(request)


def breaches(request: t.Query | t.Update) -> Iterator[Breach]:
    """The surest come first: whether an IRI names an aggregate is not known here."""
    yield from sure_breaches(request)
    for node in walk(request):
        if isinstance(node, t.Select):
            yield from _projection(node, custom_aggregates=False)
        elif isinstance(node, t.Call) and node.distinct and isinstance(node.function, t.Iri):
            message = f"<{node.function.value}> takes DISTINCT only if it is a custom aggregate"
            yield Breach(message, node)


def unbound_in_template(view: t.Construct) -> Iterator[Breach]:
    """SPARQL allows it, but in a view it is a slip that would make every answer "no"."""
    bound = set(in_scope(view.where))
    bound.update(key.variable for key in view.modifiers.group_by if isinstance(key, t.Bind))
    bound.update(view.modifiers.values.variables if view.modifiers.values else ())
    for triple in view.template:
        for node in walk(triple):
            if isinstance(node, t.Var) and node not in bound:
                yield Breach(f"the view's WHERE never binds ?{node.name}", node)


def waits_for(element: t.Element, bind: t.Bind) -> bool:
    """Whether it is a clause with an end or keyword that this later BIND supplies."""
    if isinstance(element, t.PathClause):
        ends: tuple[t.Term, ...] = (element.subject, element.object)
    else:
        ends = element.keywords if isinstance(element, t.ConnectClause) else ()
    return bind.variable in ends and in_scope(element).isdisjoint(mentioned(bind.expression))


def _rebound(group: t.Group) -> Iterator[Breach]:
    if not any(isinstance(element, t.Bind | t.Lateral) for element in group.elements):
        return
    scope: set[t.Var] = set()
    for place, element in enumerate(group.elements):
        if isinstance(element, t.Bind) and element.variable in scope:
            users = [e for e in group.elements[:place] if element.variable in in_scope(e)]
            if not all(waits_for(user, element) for user in users):
                name = element.variable.name
                yield Breach(f"BIND cannot set ?{name}, which is already in use", element.variable)
        elif isinstance(element, t.Lateral):
            for variable in _assigned(element.pattern):
                if variable in scope:
                    message = f"LATERAL cannot set ?{variable.name}, which is already in use"
                    yield Breach(message, variable)
        scope |= in_scope(element)


def _assigned(node: Node) -> Iterator[t.Var]:
    """The variables that BIND, AS or VALUES sets and that are seen outside the node."""
    if isinstance(node, t.Bind):
        yield node.variable
    elif isinstance(node, t.Values):
        yield from node.variables
    elif not isinstance(node, t.Filter | t.VertexPattern):
        shown = in_scope(node) if isinstance(node, t.Select) else None
        for child in children(node):
            yield from (found for found in _assigned(child) if shown is None or found in shown)


def _is_aggregate(node: Node) -> bool:
    return isinstance(node, t.Call) and node.function in AGGREGATES


def _aggregates(node: Node) -> bool:
    if isinstance(node, t.Group):
        return False
    return _is_aggregate(node) or any(map(_aggregates, children(node)))


def _projection(select: t.Select, custom_aggregates: bool) -> Iterator[Breach]:
    modifiers = select.modifiers
    grouped = bool(modifiers.group_by) or _aggregates(select)
    if select.projection is None:
        if grouped:
            yield Breach("SELECT * cannot go with grouping; list the variables", select)
        return
    visible = set(modifiers.values.variables if modifiers.values else ())
    if not grouped:
        visible |= in_scope(select.where)
    for key in modifiers.group_by:
        if isinstance(key, t.Bind):
            visible.add(key.expression if isinstance(key.expression, t.Var) else key.variable)
        elif isinstance(key, t.Var):
            visible.add(key)
    selected: set[t.Var] = set()
    for member in select.projection:
        variable = member.variable if isinstance(member, t.Bind) else member
        if variable in selected:
            yield Breach(f"?{variable.name} is selected twice", variable)
        if isinstance(member, t.Bind) and variable in visible:
            yield Breach(f"AS cannot set ?{variable.name}, which is already in use", variable)
        expression = member.expression if isinstance(member, t.Bind) else member
        for used in _needed(expression, custom_aggregates) if grouped else ():
            if used not in visible:
                yield Breach(_ungrouped(used, selected, modifiers), used)
        selected.add(variable)


def _ungrouped(variable: t.Var, selected: set[t.Var], modifiers: t.Modifiers) -> str:
    name = "?" + variable.name
    if variable in selected:
        return f"with grouping, Oxigraph cannot use {name} in the SELECT that sets it; repeat it"
    if any(isinstance(key, t.Bind) and key.variable == variable for key in modifiers.group_by):
        return f"Oxigraph cannot rename a variable in GROUP BY; set {name} with BIND"
    return f"{name} is not grouped; add it to GROUP BY or use an aggregate such as SAMPLE({name})"


def _needed(node: Node, custom_aggregates: bool) -> Iterator[t.Var]:
    if isinstance(node, t.Var):
        yield node
    elif not isinstance(node, t.Exists) and not _takes_ungrouped(node, custom_aggregates):
        for child in children(node):
            yield from _needed(child, custom_aggregates)


def _takes_ungrouped(node: Node, custom_aggregates: bool) -> bool:
    if not isinstance(node, t.Call):
        return False
    if isinstance(node.function, t.Iri):
        return custom_aggregates and len(node.arguments) == 1
    return node.function in AGGREGATES or node.function in ("BOUND", "COALESCE")


def _stray_aggregates(node: Node) -> Iterator[Breach]:
    if _is_aggregate(node):
        yield Breach("an aggregate belongs in the SELECT, HAVING or ORDER BY of a SELECT", node)
    elif isinstance(node, t.Select):
        yield from _stray_aggregates(node.where)
    else:
        for child in children(node):
            yield from _stray_aggregates(child)


def _shared_labels(request: t.Query | t.Update) -> Iterator[Breach]:
    if isinstance(request, t.Query):
        yield from _shared_between(_stretches(request.form.where), "groups; use a variable")
        return
    for operation in request.operations:
        if isinstance(operation, t.Modify):
            yield from _shared_between(_stretches(operation.where), "groups; use a variable")
    inserts = (_blanks(part) for part in request.operations if isinstance(part, t.InsertData))
    yield from _shared_between(inserts, "INSERT DATA operations")


def _blanks_in_expressions(request: t.Query | t.Update) -> Iterator[Breach]:
    for node in walk(request):
        if isinstance(node, t.Bind | t.Filter | t.Call | t.Operation | t.Ordering):
            terms = (part for part in children(node) if isinstance(part, t.TripleTerm))
            for blank in (blank for term in terms for blank in _blanks(term)):
                yield Breach("a triple term in an expression cannot hold a blank node", blank)


def _blanks(node: Node) -> list[t.Blank]:
    return [part for part in walk(node) if isinstance(part, t.Blank)]


def _stretches(node: Node) -> Iterator[list[t.Blank]]:
    """The blank nodes of each stretch of text between two braces."""
    stretch: list[t.Blank] = []
    for child in children(node):
        if isinstance(child, t.Triple | t.Blank):
            stretch += _blanks(child)
        elif any(isinstance(part, t.Group) for part in walk(child)):
            yield stretch
            stretch = []
            yield from _stretches(child)
    yield stretch


def _shared_between(stretches: Iterator[list[t.Blank]], what: str) -> Iterator[Breach]:
    earlier: set[t.Blank] = set()
    for stretch in stretches:
        for blank in stretch:
            if blank in earlier:
                yield Breach(
                    f"the blank node _:{blank.label} cannot be shared by two {what}", blank
                )
        earlier.update(stretch)
