"""Terms as callers give them: pyoxigraph's, rdflib's, or strings."""

import difflib
import re
import sys
from typing import Any, TypeAlias

import pyoxigraph as ox

from rdfreach.errors import ArgumentError, QuerySyntaxError, UnknownTermError
from rdfreach.execution.request import Request
from rdfreach.graph.adjacency import BACKWARD, FORWARD, row_edges
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.snapshot import Snapshot
from rdfreach.graph.terms import GraphName, Term
from rdfreach.names.display import Namer, local_name
from rdfreach.syntax.terms import to_oxigraph

# rdflib's terms are strings too.
TermLike: TypeAlias = Term | str

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.\-]*:\S*")
_MAX_NAMESAKES = 1_000
_MAX_PREDICATES_COMPARED = 20_000


def term_object(given: Any) -> Term | None:
    """A pyoxigraph or rdflib term as pyoxigraph's; None for a plain string."""
    if isinstance(given, Term):
        return given
    rdflib = sys.modules.get("rdflib")  # not imported means not one of its terms
    try:
        if rdflib is not None and isinstance(given, rdflib.term.Identifier):
            from rdfreach.api.rdflib_terms import from_rdflib

            return from_rdflib(given)
    except ValueError as error:
        raise ArgumentError(f"{given!r} is not a valid RDF term: {error}") from None
    if isinstance(given, str):
        return None
    raise ArgumentError(
        f"a term is a pyoxigraph or rdflib term or a string, not {type(given).__name__}: {given!r}"
    )


def spelt_term(text: str, prefixes: Any) -> Term | None:
    """What `<iri>`, `http://…`, `:name`, `_:b` or a quoted literal spells; None for other text."""
    text = text.strip()
    prefix, colon, local = text.partition(":")
    try:
        if text[:1] in ('"', "'") or text.startswith("<<") or (colon and "\\" in local):
            from rdfreach.syntax.parser import parse_term

            return to_oxigraph(parse_term(text, prefixes))
        if text[:1] == "<" and text[-1] == ">":
            return ox.NamedNode(text[1:-1])
        if colon and prefix in prefixes and not local.startswith("//"):
            return ox.NamedNode(prefixes[prefix] + local)
        if colon and prefix == "_":
            return ox.BlankNode(local)
        return ox.NamedNode(text) if _SCHEME.fullmatch(text) else None
    except (ValueError, QuerySyntaxError):
        return None


def known_term(request: Request, given: Any) -> Term:
    """A term object as it is. A string must name something in the store."""
    if (term := term_object(given)) is not None:
        return term
    term = spelt_term(given, request.prefixes)
    if term is None or not is_in_use(request.snapshot, request.snapshot.dictionary.find(term)):
        raise _unknown(
            request, given, "Nothing in the store is called", _near_terms(request, given)
        )
    return term


def known_predicate(request: Request, given: Any) -> ox.NamedNode:
    term = term_object(given)
    if term is None:
        term, snapshot = spelt_term(given, request.prefixes), request.snapshot
        if term is None or not _is_predicate(snapshot, snapshot.dictionary.find(term)):
            near = _near_predicates(request, given)
            raise _unknown(request, given, "No predicate in the store is called", near)
    if not isinstance(term, ox.NamedNode):
        raise ArgumentError(f"a label must be a predicate's IRI, not {term}")
    return term


def named_term(request: Request, given: Any, predicate: bool) -> Term:
    """Like `known_term`, and it also takes a label or local name that just one thing has."""
    known = known_predicate if predicate else known_term
    if term_object(given) is not None or given.startswith(("<", ":", '"')):
        return known(request, given)
    spelt, snapshot = spelt_term(given, request.prefixes), request.snapshot
    if spelt is not None and is_in_use(snapshot, snapshot.dictionary.find(spelt)):
        return known(request, given)
    from rdfreach.names.index import display_name, name_index

    names = name_index(snapshot, request.core.catalog, deadline=request.deadline)
    numbers = names.match(given)[:_MAX_NAMESAKES]
    terms = {
        n: snapshot.dictionary.term(n) for n in numbers if _is_predicate(snapshot, n) == predicate
    }
    iris = {n: term for n, term in terms.items() if isinstance(term, ox.NamedNode)}
    bearers = [iri for iri in iris.values() if local_name(iri.value) == given] or [
        iri
        for number, iri in iris.items()
        if (display_name(snapshot, number, like=given) or "").casefold() == given.casefold()
    ]
    if len(bearers) > 1:
        raise _unknown(request, given, f"{len(bearers)} things are called", [*bearers[:5]])
    return bearers[0] if bearers else known(request, given)


def graph_name(given: Any, prefixes: Any) -> GraphName:
    """The graph need not exist."""
    if isinstance(given, ox.DefaultGraph):
        return given
    term = term_object(given) or spelt_term(given, prefixes)
    if not isinstance(term, ox.NamedNode | ox.BlankNode):
        raise ArgumentError(f"a graph is named by an absolute IRI, not by {given!r}")
    return term


def known_graph(request: Request, given: Any) -> GraphName:
    """A term object as it is. A string must name a graph of the store, which may be empty."""
    name, database = graph_name(given, request.prefixes), request.core.database
    if isinstance(name, ox.DefaultGraph) or term_object(given) is not None:
        return name
    if database.is_index_only:
        number = request.snapshot.dictionary.find(name)
        exists = number != ABSENT and number in request.snapshot.labels.graphs
    else:
        exists = database.oxigraph.contains_named_graph(name)
    if not exists:
        raise _unknown(request, given, "No graph in the store is called", [])
    return name


def absolute_iri(text: str, prefixes: Any) -> str:
    if not isinstance(term := spelt_term(text, prefixes), ox.NamedNode):
        raise ArgumentError(f"{text!r} is neither an IRI nor a name with a known prefix")
    return term.value


def is_in_use(snapshot: Snapshot, number: int) -> bool:
    """A deleted term stays in the dictionary, so being found there is not enough."""
    if number == ABSENT:
        return False
    graph = snapshot.adjacency
    if len(row_edges(graph, number, FORWARD)) or len(row_edges(graph, number, BACKWARD)):
        return True
    return _is_predicate(snapshot, number) or number in snapshot.labels.graphs


def _is_predicate(snapshot: Snapshot, number: int) -> bool:
    return number in snapshot.labels.by_predicate


def _unknown(request: Request, text: str, complaint: str, near: list[Term]) -> UnknownTermError:
    message = f"{complaint} {text!r}."
    prefix, colon, local = text.partition(":")
    if colon and prefix not in request.prefixes and re.fullmatch(r"[\w.\-]*", prefix + local):
        message += f" The prefix '{prefix}:' is not known."
    namer = Namer(request.snapshot, request.prefixes)
    return UnknownTermError(
        message, [namer.short(term) for term in near], [namer.label(term) for term in near]
    )


def _name_in(text: str) -> str:
    return text if " " in text.strip() else local_name(text.strip("<> ")) or text


def _near_terms(request: Request, text: str) -> list[Term]:
    from rdfreach.names.index import name_index

    names = name_index(request.snapshot, request.core.catalog, deadline=request.deadline)
    numbers = dict.fromkeys(names.match(_name_in(text))[:3] + names.suggest(_name_in(text)))
    return [request.snapshot.dictionary.term(number) for number in list(numbers)[:3]]


def _near_predicates(request: Request, text: str) -> list[Term]:
    snapshot = request.snapshot
    namer = Namer(snapshot, request.prefixes)
    by_name: dict[str, Term] = {}
    for number in list(snapshot.labels.by_predicate)[:_MAX_PREDICATES_COMPARED]:
        predicate = snapshot.dictionary.term(number)
        assert isinstance(predicate, ox.NamedNode)
        for name in filter(None, (local_name(predicate.value), namer.label(predicate))):
            by_name.setdefault(name.casefold(), predicate)
    near = difflib.get_close_matches(_name_in(text).casefold(), by_name)
    return list(dict.fromkeys(by_name[name] for name in near))
