"""Completing names and prefixes."""

import pyoxigraph as ox

from rdfreach.names.prefixes import WELL_KNOWN
from rdfreach.names.resolver import Position
from rdfreach.server.explorer.forms import Form, choice
from rdfreach.server.explorer.scenes import Json

_COMPLETIONS = 8
_LONGEST_NAME = 200
# How many more names are read where only those of one namespace will do.
_SURPLUS = 8


def complete(form: Form) -> Json:
    """With a `namespace`, only names in it, and its predicates if no other fits."""
    typed, namespace = form.text("text").strip()[:_LONGEST_NAME], form.text("namespace")
    position = Position.VERTEX if form.is_on("vertices") else Position.ANY
    position = Position.PREDICATE if form.is_on("predicates") else position
    browser, namer = form.browser, form.namer
    if prefix := form.text("prefix"):
        namespace = namespace or namer.prefixes.namespace(prefix.removesuffix(":")) or prefix
    found = browser.completions(typed, _COMPLETIONS * (_SURPLUS if namespace else 1), position)
    if namespace:
        found += browser.completions(typed, _COMPLETIONS * _SURPLUS, Position.PREDICATE)
        found = [x for x in dict.fromkeys(found) if str(x[0]).startswith(f"<{namespace}")]
    choices = [
        {
            **choice(namer, term),
            "brief": namer.brief(term),
            "kind": "predicate" if is_predicate else namer.kind(term) or "",
            "iri": term.value if isinstance(term, ox.NamedNode) else None,
        }
        for term, is_predicate in found[:_COMPLETIONS]
    ]
    if not form.is_on("prefixes"):
        return {"choices": choices}
    names = (name for name in sorted({*form.store.prefixes, *WELL_KNOWN}) if name.startswith(typed))
    prefixes = {name: iri for name in names if (iri := namer.prefixes.namespace(name))}
    return {"choices": choices, "prefixes": prefixes}


def label(form: Form) -> Json:
    """The label of the term that a text spells, if it spells one."""
    (term,) = form.browser.keywords([form.text("text")])
    return {"label": None if isinstance(term, str) else form.namer.label(term)}
