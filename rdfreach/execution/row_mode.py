"""Row mode: a look-up's plan, run one row at a time in plain Python.

Setting batch operators up costs as much as following a few hundred edges so. A plan that needs
more than that is given up, and run in batches.
"""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.path_queries import matches_any_term, regex_of
from rdfreach.execution.request import Request
from rdfreach.graph.adjacency import BACKWARD, FORWARD, LABEL_SHIFT, NEIGHBOUR_MASK, Adjacency
from rdfreach.graph.labels import LabelSet
from rdfreach.paths.automaton import Chain, Choice, Regex, Step
from rdfreach.planner import plan as p
from rdfreach.planner.searches import is_constant
from rdfreach.syntax import tree as t

# In edges and rows. Looking at a vertex counts as several.
BUDGET = 1_000
_VERTEX_COST = 4

# A row has a slot for each variable, and at its end one for each constant, last to first.
_Row: TypeAlias = list[int]


class _Hop(NamedTuple):
    """From the vertex in slot `near` along a path. It fills slot `far`, or else tests it."""

    near: int
    far: int
    fills: bool
    regex: Regex
    is_closure: bool
    # If the empty path needs a node of the graph: the graph's labels.
    node_labels: LabelSet | None


class _Table(NamedTuple):
    """VALUES. A row is (slot of a variable, slot of a constant) for each cell."""

    rows: list[list[tuple[int, int]]]


class _Union(NamedTuple):
    branches: list[list["_Step"]]


class _Optional(NamedTuple):
    steps: list["_Step"]


_Step: TypeAlias = _Hop | _Table | _Union | _Optional


class _NeedsBatches(Exception):
    """The plan has another operator, or is too much work."""


class RowProgram:
    """A SELECT or ASK of scans and closures that each start at a known vertex.

    It is good for one snapshot, and for any terms in place of its `constants`.
    """

    def __init__(self, plan: p.Plan, request: Request) -> None:
        self.constants: list[t.Term] = []
        self._slots: dict[str, int] = {}
        root, self._part = plan.root, slice(None)
        if type(root) is p.Slice:
            end = None if root.limit is None else root.offset + root.limit
            self._part, root = slice(root.offset, end), root.child
        if type(root) is not p.Project:
            raise _NeedsBatches
        self._steps = self._compiled(root.child, request, set())
        self._columns = {name: self._slot(t.Var(name)) for name in root.columns}
        self._is_distinct = root.distinct

    def run(self, adjacency: Adjacency, constants: Sequence[int]) -> Batch | None:
        """All the solutions, or None if they are too much work."""
        first = [UNBOUND] * len(self._slots) + list(reversed(constants))
        try:
            rows = _Cursor(adjacency).extended(self._steps, [first])
        except _NeedsBatches:
            return None
        slots = self._columns.values()
        if self._is_distinct:
            rows = list({tuple(map(row.__getitem__, slots)): row for row in rows}.values())
        if not (rows := rows[self._part]):
            return Batch(0, {})
        table = np.array(rows, np.int64).T
        return Batch(len(rows), {name: table[slot] for name, slot in self._columns.items()})

    def _compiled(self, operator: p.Operator, request: Request, bound: set[str]) -> list[_Step]:
        """`bound` has the variables that every row binds, before and then after."""
        match operator:
            case p.Pipeline():
                return [s for each in operator.steps for s in self._compiled(each, request, bound)]
            case p.Scan(triple, graph) | p.PathJoin(t.Triple() as triple, graph):
                return [self._hop(triple, graph, request, bound)]
            case p.Values(t.Values(variables, rows)) if len(rows) * _VERTEX_COST < BUDGET:
                bound.update(v.name for n, v in enumerate(variables) if all(r[n] for r in rows))
                cells = (zip(variables, row, strict=True) for row in rows)
                slot = self._slot
                return [_Table([[(slot(v), slot(c)) for v, c in row if c] for row in cells])]
            case p.Union(branches):
                sets = [set(bound) for _ in branches]
                pairs = zip(branches, sets, strict=True)
                union = _Union([self._compiled(each, request, own) for each, own in pairs])
                bound.update(set.intersection(*sets))
                return [union]
            case p.LeftJoin(right):
                return [_Optional(self._compiled(right, request, set(bound)))]
        raise _NeedsBatches

    def _hop(
        self, triple: t.Triple, graph: p.ActiveGraph, request: Request, bound: set[str]
    ) -> _Hop:
        path, near, far = triple.predicate, triple.subject, triple.object
        is_known = [type(end) is not t.Var or end.name in bound for end in (near, far)]
        if isinstance(path, t.Var) or type(graph) is t.Var or not any(is_known):
            raise _NeedsBatches
        snapshot, scope = request.snapshot, request.scope_of(graph)
        is_closure = type(path) is t.Repeat
        if not is_closure and snapshot.labels.merges_graphs(scope):
            raise _NeedsBatches
        # With both known, a variable tends to have fewer edges than a constant, such as a class.
        backward = not is_known[0] or (
            type(near) is not t.Var and is_known[1] and type(far) is t.Var
        )
        has_constant = type(near) is not t.Var or type(far) is not t.Var
        needs_node = is_closure and not (has_constant and matches_any_term(path))
        near, far = (far, near) if backward else (near, far)
        if type(far) is t.Var:
            bound.add(far.name)
        return _Hop(
            self._slot(near),
            self._slot(far),
            not all(is_known),
            regex_of(path, snapshot, scope, backward),
            is_closure,
            snapshot.labels.other_than((), scope) if needs_node else None,
        )

    def _slot(self, term: t.Term) -> int:
        if type(term) is t.Var:
            return self._slots.setdefault(term.name, len(self._slots))
        if not is_constant(term):
            raise _NeedsBatches
        self.constants.append(term)
        return -len(self.constants)


def row_program(plan: p.Plan, request: Request) -> RowProgram | None:
    """None if the plan has to run in batches."""
    if plan.root is None or plan.query is None or type(plan.query.form) not in (t.Select, t.Ask):
        return None
    if plan.source != "snapshot" or request.strategy != "auto" or request.leaf is not None:
        return None
    try:
        return RowProgram(plan, request)
    except _NeedsBatches:
        return None


class _Cursor:
    """One run of a program."""

    def __init__(self, adjacency: Adjacency) -> None:
        self._adjacency = adjacency
        self._offsets, self._edges = adjacency.offsets.data, adjacency.edges.data
        self._patched = adjacency.patches[0].data if adjacency.patches.size else None
        self._left = BUDGET

    def extended(self, steps: list[_Step], rows: list[_Row]) -> list[_Row]:
        for step in steps:
            given, rows = rows, []
            if type(step) is _Union:
                for branch in step.branches:
                    rows += self.extended(branch, given)
            for row in () if type(step) is _Union else given:
                if type(step) is _Hop:
                    found = self._hopped(step, row)
                elif type(step) is _Optional:
                    found = self.extended(step.steps, [row]) or [row]
                else:
                    found = self._joined(step, row)  # type: ignore[arg-type]
                rows += found
            self._spend(len(rows))
        return rows

    def _hopped(self, hop: _Hop, row: _Row) -> list[_Row]:
        near, far, fills, regex, is_closure, node_labels = hop
        origin = row[near]
        if not is_closure:
            ends: Collection[int] = self._neighbours(origin, regex)  # type: ignore[arg-type]
        else:
            ends = self._reached(regex, (origin,))
            if node_labels is not None and len(ends) == 1 and origin in ends:
                ends = ends if self._is_node(origin, node_labels) else ()
        if not fills or row[far] != UNBOUND:
            return [row for end in ends if end == row[far]]
        rows = []
        for end in ends:
            rows.append(new := row.copy())
            new[far] = end
        return rows

    def _joined(self, table: _Table, row: _Row) -> list[_Row]:
        self._spend(len(table.rows))
        rows = []
        for cells in table.rows:
            if all(row[variable] in (UNBOUND, row[constant]) for variable, constant in cells):
                rows.append(new := row.copy())
                for variable, constant in cells:
                    new[variable] = row[constant]
        return rows

    def _reached(self, regex: Regex, vertices: Collection[int]) -> Collection[int]:
        """The distinct ends of the walks from any of the vertices."""
        found: dict[int, None] = {}
        if type(regex) is Step:
            for vertex in vertices:
                found |= dict.fromkeys(self._neighbours(vertex, regex))
        elif type(regex) is Chain:
            for part in regex.parts:
                vertices = self._reached(part, vertices)
            return vertices
        elif type(regex) is Choice:
            for part in regex.parts:
                found |= dict.fromkeys(self._reached(part, vertices))
        elif (regex.least, regex.most) in t.CLOSURES.values():  # type: ignore[union-attr]
            body, least, most = regex.body, regex.least, regex.most  # type: ignore[union-attr]
            found = {} if least else dict.fromkeys(vertices)
            while vertices:
                vertices = [end for end in self._reached(body, vertices) if end not in found]
                found |= dict.fromkeys(vertices)
                vertices = () if most else vertices
        else:
            raise _NeedsBatches
        return found

    def _neighbours(self, vertex: int, step: Step) -> list[int]:
        """The far end of each edge."""
        found = []
        self._spend(_VERTEX_COST)
        for direction, labels in ((FORWARD, step.forward), (BACKWARD, step.backward)):
            if labels:
                edges, start, end = self._row(2 * vertex + direction)
                for low, high in labels:
                    first = bisect_left(edges, low << LABEL_SHIFT, start, end)
                    start = bisect_left(edges, high << LABEL_SHIFT, first, end)
                    self._spend(1 + start - first)
                    found += [edge & NEIGHBOUR_MASK for edge in edges[first:start]]
        return found

    def _is_node(self, vertex: int, labels: LabelSet) -> bool:
        for direction in (FORWARD, BACKWARD):
            edges, start, end = self._row(2 * vertex + direction)
            for low, high in labels:
                self._spend(1)
                start = bisect_left(edges, low << LABEL_SHIFT, start, end)
                if start < end and edges[start] < high << LABEL_SHIFT:
                    return True
        return False

    def _row(self, row: int) -> tuple[Sequence[int], int, int]:
        if (patched := self._patched) is not None:
            place = bisect_left(patched, row)
            if place < len(patched) and patched[place] == row:
                _, start, end = self._adjacency.patches[:, place].tolist()
                return self._adjacency.patch_edges.data, start, end
        if row + 1 >= len(offsets := self._offsets):
            return (), 0, 0
        return self._edges, offsets[row], offsets[row + 1]

    def _spend(self, work: int) -> None:
        self._left -= work
        if self._left < 0:
            raise _NeedsBatches
