"""Makes the blank nodes of patterns variables."""

from collections import defaultdict
from typing import Any

from rdfreach.planner.context import Context
from rdfreach.planner.visiting import rewrite_own
from rdfreach.syntax import tree as t
from rdfreach.syntax.walk import map_children

_HOLDS_TERMS = (t.Triple, t.TripleTerm, t.PathClause, t.ConnectClause)


def name_blanks(form: t.Form, context: Context) -> t.Form:
    names: dict[t.Blank, t.Var] = defaultdict(context.fresh)

    def named(node: Any) -> Any:
        if type(node) in _HOLDS_TERMS:
            return map_children(node, lambda part: names[part] if type(part) is t.Blank else part)
        return node

    # The triples directly under a form are a CONSTRUCT template, whose blank nodes are new ones.
    return map_children(
        form, lambda part: part if type(part) is t.Triple else rewrite_own(part, named, True)
    )
