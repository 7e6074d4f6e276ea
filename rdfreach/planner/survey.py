"""One pass over a query, so that the rules that have nothing to do cost nothing."""

from rdfreach.planner.searches import is_reach_call
from rdfreach.planner.visiting import own_nodes
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import mentioned

_SCOPED = (t.Bind, t.Lateral, t.Call, t.Blank, t.VertexPattern)


class Survey:
    """The kinds of node in a query, its variables, and its triple patterns."""

    def __init__(self, form: t.Form) -> None:
        nodes = own_nodes(form)
        self.form = form
        self.kinds = kinds = set(map(type, nodes))
        selects = [node for node in nodes if type(node) is t.Select]
        template = len(form.template) if isinstance(form, t.Construct) else 0
        self.triples = [node for node in nodes if type(node) is t.Triple][template:]
        hides_variables = not kinds.isdisjoint((t.Values, t.Service, t.VertexPattern))
        self.variables = (
            mentioned(form)
            if hides_variables
            else frozenset([node for node in nodes if type(node) is t.Var])
        )
        self.has_subquery = any(select is not form for select in selects)
        self.has_clause = t.PathClause in kinds or t.ConnectClause in kinds
        self.has_search = self.has_clause or t.Repeat in kinds
        self.has_reach_call = t.Call in kinds and any(map(is_reach_call, nodes))
        self.has_star = (isinstance(form, t.Describe) and form.targets is None) or any(
            select.projection is None for select in selects
        )
        self.has_path = not kinds.isdisjoint((t.Sequence, t.Alternative, t.Inverse, t.Negated))
        self.may_break_scope = not kinds.isdisjoint(_SCOPED) or any(
            node.modifiers.group_by or len(set(node.projection or ())) < len(node.projection or ())
            for node in selects
        )
