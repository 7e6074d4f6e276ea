"""One problem under one set of restrictions, with a workspace and an account of the work done."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfreach.connect.path_kernel import shortest_path
from rdfreach.connect.problem import Edge, Link, Problem, bits, links_of
from rdfreach.connect.workspace import Scratch, Workspace
from rdfreach.deadline import Deadline
from rdfreach.graph.adjacency import Bools, Ints, distinct

# Work is counted in arcs looked at. A call from Python costs about as much as this many.
CALL_WORK = 4000

_RULE_WORK = 100
_NO_RULES = np.empty((0, 4), np.int64)


class Rules(NamedTuple):
    """Restrictions on derivations. The child of a forced link has no other parent."""

    forced: frozenset[Link] = frozenset()
    banned: frozenset[Link] = frozenset()  # as links; they may still be pendants
    banned_edges: frozenset[Edge] = frozenset()


class Path(NamedTuple):
    """Links that lead from `end` up to `start`."""

    start: int
    end: int
    links: list[Link]


class Search:
    """The state of one search: its problem, rules, workspace and the work done so far."""

    def __init__(
        self, problem: Problem, rules: Rules, workspace: Workspace, deadline: Deadline
    ) -> None:
        self.problem = problem
        self.workspace = workspace
        self.deadline = deadline
        self.work = _RULE_WORK * sum(map(len, rules))
        self.path_work = 0
        # Paths to vertex keywords keep off these vertices where they can.
        self.fence: Bools | None = None
        self.is_unrestricted = not any(rules)
        self._banned_pendants = {link for edge in rules.banned_edges for link in links_of(edge)}
        banned = rules.banned | self._banned_pendants
        rows = [(*link, 1) for link in rules.forced] + [(*link, 0) for link in banned]
        self.rules: Ints = np.array(sorted(rows), np.int64) if rows else _NO_RULES
        self._targets: dict[int, Ints] = {}

    @cached_property
    def pendants(self) -> Ints:
        pendants = self.problem.pendants
        self.work += 16 * len(pendants)
        if not self._banned_pendants:
            return pendants
        suspects = np.flatnonzero(np.isin(pendants[:, 0], [b[0] for b in self._banned_pendants]))
        banned = [tuple(row) in self._banned_pendants for row in pendants[suspects].tolist()]
        return np.delete(pendants, suspects[np.array(banned, np.bool_)], axis=0)

    def pendants_for(self, keyword: int) -> Ints:
        """The places in `pendants` of those that meet a keyword."""
        wanted = np.zeros(len(self.problem.network.predicates), np.bool_)
        wanted[[p for p, mask in self.problem.predicate_masks.items() if mask >> keyword & 1]] = (
            True
        )
        return np.flatnonzero(wanted[self.pendants[:, 2] >> 1])

    def targets(self, keyword: int) -> Ints:
        """The vertices at which a tree can meet the keyword."""
        members = self.problem.members[keyword]
        if not self.problem.with_predicates >> keyword & 1:
            return members
        if keyword not in self._targets:
            parents = self.pendants[self.pendants_for(keyword), 1]
            self._targets[keyword] = distinct(np.concatenate([members, parents]))
        return self._targets[keyword]

    def path(
        self, starts: Ints, ends: Ints, ties: NDArray[np.uint8], dangling: int = 0
    ) -> Path | None:
        """A shortest path between two sets of vertices.

        Among those, the least sum of `ties`; then the most predicates of the `dangling` keywords.
        """
        if not len(starts) or not len(ends):
            return None
        if self.fence is not None and dangling & ~self.problem.with_predicates:
            fenced = self.workspace.scratch._replace(blocked=self.fence)
            if path := self._path(fenced, starts, ends, ties, dangling):
                return path
        return self._path(self.workspace.scratch, starts, ends, ties, dangling)

    def reach(self, vertices: Ints) -> Ints:
        """Every vertex that can be an ancestor of one of these, or is one of them."""
        scratch = self.workspace.scratch
        count, _, _ = self._run(scratch, vertices[:0], vertices, self.problem.network.hubness, 0)
        return scratch.queues[1, :count].astype(np.int64)

    def any_targets(self, keywords: int) -> Ints:
        return np.concatenate([self.targets(keyword) for keyword in bits(keywords)])

    def _path(
        self, scratch: Scratch, starts: Ints, ends: Ints, ties: NDArray[np.uint8], dangling: int
    ) -> Path | None:
        count, start, end = self._run(scratch, starts, ends, ties, dangling)
        if start < 0:
            return None
        return Path(start, end, list(map(tuple, self.workspace.path[:count].tolist())))

    def _run(
        self, scratch: Scratch, starts: Ints, ends: Ints, ties: NDArray[np.uint8], dangling: int
    ) -> tuple[int, int, int]:
        self.deadline.check()
        problem, workspace = self.problem, self.workspace
        tolls = np.ones(len(problem.network.predicates), np.uint8)
        if dangling & problem.with_predicates:
            tolls[[place for place, mask in problem.predicate_masks.items() if mask & dangling]] = 0
        count, start, end, work = shortest_path(
            problem.arcs, scratch, self.rules, starts, ends, ties, tolls, workspace.path
        )
        self.work += work + CALL_WORK
        self.path_work += work + CALL_WORK
        return count, start, end


@contextmanager
def searching(problem: Problem, rules: Rules, deadline: Deadline) -> Iterator[Search]:
    """A search with a workspace from the network's pool.

    After an exception the workspace may be dirty, so it is not put back.
    """
    network = problem.network
    workspace = network.workspaces.take() or Workspace(network.closed, network.allocator)
    search = Search(problem, rules, workspace, deadline)
    blocked, first_rules = workspace.scratch.blocked, workspace.scratch.first_rules
    ruled = search.rules[:, 0]
    blocked[problem.avoid] = True
    blocked[problem.all_members] = False
    if len(ruled):
        first_rules[ruled] = ruled.searchsorted(ruled) + 1
    yield search
    first_rules[ruled] = 0
    for vertices in (problem.avoid, problem.all_members):
        blocked[vertices] = network.closed[vertices]
    network.workspaces.give_back(workspace)
