"""rdflib's path objects and transitive closures, on our search.

rdflib's `Graph` walks these itself, recursing at each step, and never asks its store. So each graph
of an rdfreach store is given methods of its own. No class of rdflib's is changed.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from rdflib import Graph, URIRef
from rdflib.paths import AlternativePath, InvPath, MulPath, NegatedPath, Path, SequencePath
from rdflib.term import Node

from rdfreach.api.rdflib_terms import as_predicate, from_rdflib, to_rdflib
from rdfreach.vocabulary import PRIVATE

_ANY = f"!<{PRIVATE}none>"
_NODES_BEFORE_SEARCHING = 32


def equip(graph: Any) -> Any:
    """Have this graph search in its store, unless its class has ways of its own."""
    if isinstance(graph, Graph) and "triples" not in (own := vars(graph)):
        own["triples"] = partial(_triples, graph)
        if type(graph).transitive_objects is Graph.transitive_objects:
            own["transitive_objects"] = partial(_transitive_objects, graph)
        if type(graph).transitive_subjects is Graph.transitive_subjects:
            own["transitive_subjects"] = partial(_transitive_subjects, graph)
    return graph


class _SearchedPath(Path):
    """Stands in for a path while rdflib works out which graph is meant."""

    def __init__(self, text: str) -> None:
        self._text = text

    def eval(self, graph: Graph, subj: Any = None, obj: Any = None) -> Iterator[Any]:
        rows = _select(graph, f"?s {self._text} ?o", s=subj, o=obj)
        for start, end in rows:
            yield to_rdflib(start) if subj is None else subj, to_rdflib(end) if obj is None else obj

    def n3(self, namespace_manager: Any = None) -> str:
        return self._text


def _triples(graph: Graph, *arguments: Any, **keywords: Any) -> Iterator[Any]:
    triples = partial(type(graph).triples, graph)
    pattern = arguments[0] if arguments else None
    path = pattern[1] if isinstance(pattern, tuple | list) and len(pattern) > 2 else None
    if not isinstance(path, Path) or not _repeats(path) or (text := _as_sparql(path)) is None:
        return triples(*arguments, **keywords)
    assert pattern is not None
    searched = (pattern[0], _SearchedPath(text), *pattern[2:])
    return ((start, path, end) for start, _, end in triples(searched, *arguments[1:], **keywords))


def _transitive_objects(
    graph: Graph, subject: Any, predicate: Any, remember: dict[Any, int] | None = None
) -> Iterator[Any]:
    if subject is None or (step := _step(predicate)) is None:
        return Graph.transitive_objects(graph, subject, predicate, remember)
    neighbours = partial(graph.objects, predicate=predicate)
    return _depth_first(graph, subject, step, neighbours, {} if remember is None else remember)


def _transitive_subjects(
    graph: Graph, predicate: Any, object: Any, remember: dict[Any, int] | None = None
) -> Iterator[Any]:
    if object is None or (step := _step(predicate)) is None:
        return Graph.transitive_subjects(graph, predicate, object, remember)
    neighbours = partial(graph.subjects, predicate)
    return _depth_first(
        graph, object, f"^({step})", neighbours, {} if remember is None else remember
    )


def _depth_first(
    graph: Graph,
    start: Node,
    step: str,
    neighbours: Callable[[Any], Iterable[Node]],
    seen: dict[Any, int],
) -> Iterator[Node]:
    """The closure in the order that rdflib promises.

    The first nodes' `neighbours` are looked up one by one. If there are more, one search finds
    all the edges.
    """
    successors: dict[Any, list[Any]] | None = None
    stack: list[Iterator[tuple[Any, Any]]] = [iter([(start, None)])]
    count = 0
    while stack:
        node, term = next((each for each in stack[-1] if each[0] not in seen), (None, None))
        if node is None:
            stack.pop()
            continue
        seen[node] = 1
        yield node
        if (count := count + 1) <= _NODES_BEFORE_SEARCHING:
            stack.append(iter([(far, None) for far in neighbours(node)]))
            continue
        if successors is None:
            successors = defaultdict(list)
            for near, far in _select(graph, f"?start ({step})* ?s . ?s {step} ?o", start=start):
                successors[near].append((to_rdflib(far), far))
        stack.append(iter(successors.get(from_rdflib(node) if term is None else term, ())))


def _select(graph: Any, pattern: str, **given: Any) -> Iterator[Any]:
    """The values of `?s` and `?o` in the stored triples of `graph`."""
    scope = graph.store.scope_of(graph)
    return graph.store.reach.query(
        f"SELECT ?s ?o {{ {pattern} }}",
        bindings={name: from_rdflib(node) for name, node in given.items() if node is not None},
        use_default_graph_as_union=scope is None,
        default_graph=scope,
        views=[],
    )


def _step(predicate: Any) -> str | None:
    return _ANY if predicate is None else _as_sparql(predicate)


def _repeats(path: Any) -> bool:
    if isinstance(path, SequencePath | AlternativePath):
        return any(map(_repeats, path.args))
    return _repeats(path.arg) if isinstance(path, InvPath) else isinstance(path, MulPath)


def _as_sparql(path: Any) -> str | None:
    """None for a path whose meaning in rdflib is not SPARQL's, or is not known."""
    kind = type(path)
    if isinstance(path, URIRef):
        return str(as_predicate(path))
    if kind is InvPath:
        return (inner := _as_sparql(path.arg)) and f"^({inner})"
    if kind is MulPath:
        return (inner := _as_sparql(path.path)) and f"({inner}){path.mod}"
    is_plain_negation = kind is NegatedPath and all(isinstance(a, URIRef) for a in path.args)
    if kind in (SequencePath, AlternativePath) or is_plain_negation:
        parts = [text for text in map(_as_sparql, path.args) if text is not None]
        if parts and len(parts) == len(path.args):
            listed = ("/" if kind is SequencePath else "|").join(parts)
            return f"!({listed})" if is_plain_negation else f"({listed})"
    return None
