"""`Graph.query` and `Graph.update` on our store.

NotImplementedError is how a store hands a request to rdflib's engine.
"""

import warnings
from collections.abc import Iterator, Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple, Protocol, cast

import pyoxigraph as ox
import rdflib.store
from rdflib import Dataset, Graph, URIRef, Variable
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.plugins.sparql.processor import SPARQLResult, prepareQuery, prepareUpdate
from rdflib.query import Result

from rdfreach.api.internals import prefixes_for, views_on
from rdfreach.api.rdflib_engine import strict_query, strict_update
from rdfreach.api.rdflib_terms import from_rdflib, to_rdflib
from rdfreach.api.store import Store
from rdfreach.errors import ArgumentError, QuerySyntaxError
from rdfreach.graph.terms import GraphName
from rdfreach.rdflib_plugin import registered, rewriting
from rdfreach.rdflib_plugin.names import DEFAULT, GraphNames
from rdfreach.rdflib_plugin.prefixes import usable
from rdfreach.rdflib_plugin.sizes import Sizes, has_named_graphs
from rdfreach.syntax import tree as t
from rdfreach.syntax.parser import parse_query, parse_update
from rdfreach.syntax.printer import to_text
from rdfreach.syntax.walk import walk

_UNION = "__UNION__"
_OUR_KEYWORDS = {"timeout", "strategy", "views"}
_RDFLIB_KEYWORDS = {"base", "DEBUG"}
_LONGEST_REMEMBERED = 1 << 16


class PluginStore(Protocol):
    """What a call needs of `RdfreachStore`."""

    names: GraphNames
    sizes: Sizes

    @property
    def reach(self) -> Store: ...

    def graph_name(self, graph: Any) -> GraphName: ...

    def namespaces(self) -> Iterator[tuple[str, URIRef]]: ...


class Parsed(NamedTuple):
    tree: Any
    functions: frozenset[str]
    names_default_graph: bool


def _parse(text: str, prefixes: tuple[Any, ...], base: str | None, is_update: bool) -> Parsed:
    tree = (parse_update if is_update else parse_query)(text, dict(prefixes), base)
    nodes = list(walk(tree))
    called = (node.function for node in nodes if isinstance(node, t.Call))
    functions = frozenset(name.value for name in called if isinstance(name, t.Iri))
    return Parsed(tree, functions, t.Iri(str(DATASET_DEFAULT_GRAPH_ID)) in nodes)


_parse_and_remember = lru_cache(maxsize=256)(_parse)


class Call:
    """One query or update, with the arguments that rdflib gives a store."""

    def __init__(
        self,
        store: PluginStore,
        request: Any,
        namespaces: Mapping[str, Any],
        bindings: Mapping[str, Any],
        graph: Any,
        keywords: dict[str, Any],
    ) -> None:
        if unknown := keywords.keys() - _OUR_KEYWORDS - _RDFLIB_KEYWORDS:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        base = keywords.get("base")
        if isinstance(request, bytes):
            request = request.decode()
        if not isinstance(request, str):
            # rdflib keeps the text in private. Without it, its own engine runs the algebra.
            match getattr(request, "_original_args", None):
                case (str() as text, namespaces, own_base):
                    request, base = text, own_base or base
                case (bytes() as encoded, namespaces, own_base):
                    request, base = encoded.decode(), own_base or base
                case _:
                    raise NotImplementedError
        self._store, self._text, self._namespaces, self._graph = store, request, namespaces, graph
        self._bindings = {Variable(k): term for k, term in bindings.items() if term is not None}
        self._scope = None if str(graph) == _UNION else store.graph_name(graph)
        self._ours = {name: keywords[name] for name in _OUR_KEYWORDS & keywords.keys()}
        self._options: dict[str, Any] = self._ours | {
            "base_iri": base and str(base),
            "prefixes": usable({**dict(store.namespaces()), **namespaces}),
            "bindings": {str(name): from_rdflib(term) for name, term in self._bindings.items()},
        }

    def query(self) -> Result:
        query, text = self._prepare(is_update=False), self._text
        store, options = self._store, self._options
        if query.dataset is None and self._scope is None:
            options["use_default_graph_as_union"] = has_named_graphs(store.reach)
        elif query.dataset is None and self._scope != DEFAULT:
            options["default_graph"] = self._scope
        try:
            return strict_query(store.reach, text, options, partial(self._converted, query))
        except QuerySyntaxError:
            self._offer_to_rdflib(is_update=False)
            raise

    def update(self) -> None:
        update, text = self._prepare(is_update=True), self._text
        store, options = self._store, self._options
        target = self._scope or store.names.written_by(store.names.home)
        if self._scope is None and has_named_graphs(store.reach):
            options["use_default_graph_as_union"] = True
            if rewriting.deletes_from_default(update):
                self._offer_to_rdflib(is_update=True)  # it knows which graphs lose the triples
        if isinstance(target, ox.BlankNode):
            self._offer_to_rdflib(is_update=True)
            raise ArgumentError("this update needs a graph that is named by an IRI, or not at all")
        if isinstance(target, ox.NamedNode):
            options["use_default_graph_as_union"] = self._scope is None
            moved = rewriting.into_graph(update, t.Iri(target.value), self._scope is not None)
            text = self._printed(moved)
        try:
            strict_update(store.reach, text, options)
        except QuerySyntaxError:
            self._offer_to_rdflib(is_update=True)
            raise

    def _prepare(self, is_update: bool) -> Any:
        """The tree, once it is settled that rdflib's engine need not run it."""
        options = self._options
        known = prefixes_for(self._store.reach, self._text, options["prefixes"])
        prefixes = tuple(known.items())
        parse = _parse_and_remember if len(self._text) <= _LONGEST_REMEMBERED else _parse
        try:
            parsed = parse(self._text, prefixes, options["base_iri"], is_update)
        except QuerySyntaxError:
            self._offer_to_rdflib(is_update)  # it allows more, such as relative IRIs
            raise
        functions = registered.registered_functions(parsed.functions)
        has_hooks = registered.has_custom_evaluation()
        # rdflib's engine would see no view, and ours can call the functions.
        prefers_rdflib = (has_hooks or any(functions.values())) and not self._has_views(is_update)
        if prefers_rdflib or parsed.names_default_graph:
            self._offer_to_rdflib(is_update)
        if has_hooks:
            message = "CUSTOM_EVALS do not apply to a request that rdflib's engine cannot run"
            warnings.warn(message, RuntimeWarning, stacklevel=5)
        if functions:
            graph = self._view()
            options["custom_functions"] = {
                ox.NamedNode(i): registered.for_oxigraph(i, graph, self._bindings)
                for i in functions
            }
        return parsed.tree

    def _offer_to_rdflib(self, is_update: bool) -> None:
        """Returns only if rdflib's engine cannot take the request."""
        if self._ours:
            return
        prepare = prepareUpdate if is_update else prepareQuery
        try:
            prepare(self._text, self._namespaces, self._options["base_iri"])
        except Exception:  # rdflib raises plain Exceptions
            return
        if self._has_views(is_update):
            message = "only rdflib's engine can run this query, and it sees no view"
            warnings.warn(message, RuntimeWarning, stacklevel=5)
        raise NotImplementedError

    def _has_views(self, is_update: bool) -> bool:
        return not is_update and bool(views_on(self._store.reach))

    def _printed(self, tree: t.Query | t.Update) -> str:
        self._options["prefixes"] |= dict(tree.prefixes)  # for patterns inside strings
        return to_text(tree)

    def _view(self) -> Graph:
        store = cast("rdflib.store.Store", self._store)
        if self._scope is None or self._graph == DATASET_DEFAULT_GRAPH_ID:
            return Dataset(store, default_union=self._scope is None)
        return Graph(store, self._graph)

    def _converted(self, query: t.Query, answer: Any) -> Result:
        """Read whole, so that errors come now, and any thread may use it after any write."""
        if isinstance(answer, ox.QueryBoolean):
            return SPARQLResult({"type_": "ASK", "askAnswer": bool(answer)})
        if isinstance(answer, ox.QueryTriples):
            graph = Graph()
            for prefix, namespace in (*self._store.namespaces(), *query.prefixes):
                graph.bind(prefix, namespace, replace=True)
            for s, p, o in answer:
                graph.add((to_rdflib(s), to_rdflib(p), to_rdflib(o)))
            kind = "DESCRIBE" if isinstance(query.form, t.Describe) else "CONSTRUCT"
            return SPARQLResult({"type_": kind, "graph": graph})
        variables = [Variable(variable.value) for variable in answer.variables]
        rows = [
            {n: to_rdflib(term) for n, term in zip(variables, row, strict=True) if term is not None}
            for row in answer
        ]
        return SPARQLResult({"type_": "SELECT", "vars_": variables, "bindings": rows})
