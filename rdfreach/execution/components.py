"""`reach:component`: one representative for each weakly connected component."""

import numpy as np

from rdfreach.execution.dataset import Graphs
from rdfreach.execution.path_queries import ANY_EDGE, Conditions, path_query_for
from rdfreach.execution.request import Request
from rdfreach.graph.adjacency import Ints
from rdfreach.paths.single_source import SingleSourceSearch
from rdfreach.syntax import tree as t

_UNKNOWN = 0


class Components:
    """Searches each component once, when one of its vertices is first asked about.

    The representative is the member whose N-Triples text sorts first: an IRI if there is one, else
    a blank node. So it depends on the component alone.
    """

    def __init__(self, request: Request, labels: tuple[t.Iri, ...], graphs: Graphs) -> None:
        step = t.Alternative(labels) if labels else ANY_EDGE
        either_way = t.Repeat(t.Alternative((step, t.Inverse(step))), 0, None)
        self._path_query = path_query_for(request, Conditions(either_way), graphs)
        self._deadline = request.deadline
        snapshot = self._snapshot = request.snapshot
        # One more than each vertex's representative.
        self._found = snapshot.memo.get_or_make(
            (Components, labels, graphs), lambda: np.zeros(snapshot.vertex_count, np.int32)
        )

    def representatives(self, ids: Ints) -> Ints:
        """A term that the store lacks is its own."""
        is_stored = ids < len(self._found)
        stored = ids[is_stored]
        for vertex in stored[self._found[stored] == _UNKNOWN].tolist():
            if self._found.item(vertex) == _UNKNOWN:
                search = SingleSourceSearch(self._path_query, vertex, False, self._deadline)
                members = search.vertices(search.run())
                texts = self._snapshot.dictionary.texts_of(members)
                self._found[members] = members[texts.index(min(texts, key=_rank))] + 1
        answers = ids.copy()
        answers[is_stored] = self._found[stored] - 1
        return answers


def _rank(text: bytes) -> tuple[bool, bytes]:
    """An IRI's closing bracket would sort `<a10>` before `<a1>`."""
    return text.startswith((b'"', b"<<")), text.removesuffix(b">")
