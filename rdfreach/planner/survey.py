"""One pass over a query, so that the rules that have nothing to do cost nothing."""

from rdfreach.planner.searches import is_reach_call, own_nodes
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import mentioned


class Survey:
    def __init__(self, form: t.Form) -> None:
        nodes = list(own_nodes(form))
        self.kinds = kinds = set(map(type, nodes))
        hides_variables = not kinds.isdisjoint((t.Values, t.Service, t.VertexPattern))
        self.variables = (
            mentioned(form)
            if hides_variables
            else frozenset([node for node in nodes if type(node) is t.Var])
        )
        self.has_clause = t.PathClause in kinds or t.ConnectClause in kinds
        self.has_search = self.has_clause or t.Repeat in kinds
        self.has_call = t.Call in kinds and any(map(is_reach_call, nodes))
        self.has_path = not kinds.isdisjoint((t.Sequence, t.Alternative, t.Inverse, t.Negated))
        self.has_join = t.Sequence in kinds or sum(type(node) is t.Triple for node in nodes) > 1
        # Oxigraph merges the duplicates of an alternative, which the standard keeps.
        has_alternative = t.Alternative in kinds or (
            t.Negated in kinds
            and any(type(node) is t.Negated and node.forward and node.backward for node in nodes)
        )
        self.needs_us = self.has_search or self.has_call or has_alternative
