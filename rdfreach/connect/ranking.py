"""The k best answers: solve, then split what is left into smaller problems."""

from collections import Counter
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from rdfreach.connect.network import Network
from rdfreach.connect.problem import (
    Derivation,
    Edge,
    Keyword,
    Link,
    Problem,
    Score,
    Subgraph,
    bits,
    edge_of,
    incidence,
)
from rdfreach.connect.search import Rules, searching
from rdfreach.connect.sketch import Sketch
from rdfreach.connect.solving import EXACT_BUDGET, TIE_BUDGET, Effort, auto_budget, size_of, solve
from rdfreach.deadline import Deadline
from rdfreach.errors import LimitError
from rdfreach.graph.adjacency import Ints

_IMPROVING_BUDGET = 200_000_000
_SEARCHES_PER_ANSWER = 2000


class Answer(NamedTuple):
    """One connection.

    All in term numbers. No connection of the keywords has fewer triples than `lower_bound`.
    """

    triples: list[tuple[int, int, int]]
    vertices: list[int]
    choices: list[tuple[int, bool]]  # what meets each keyword, and whether as a predicate
    score: Score
    lower_bound: int


class _Node(NamedTuple):
    """The derivations of `problem` that obey `rules`."""

    problem: Problem
    rules: Rules


def effort_for(strategy: str, network: Network, count: int, sketch: Sketch | None) -> Effort:
    if strategy == "exact":
        return Effort(_IMPROVING_BUDGET, EXACT_BUDGET, must_prove=True)
    if strategy == "sketch":
        return Effort(_IMPROVING_BUDGET, sketch=sketch)
    return Effort(_IMPROVING_BUDGET, auto_budget(network.arc_count, count))


def best_answers(
    network: Network,
    keywords: Sequence[Keyword],
    avoid: Ints,
    top: int,
    effort: Effort,
    deadline: Deadline,
) -> list[Answer]:
    """Up to `top` distinct answers with no edge to spare, best first. Empty only if none exists.

    Any other answer lacks some link of the best tree. So the rest fall into one problem per link,
    which bans it and forces those before it (Lawler, "A procedure for computing the k best
    solutions to discrete optimization problems", 1972). Forcing a link only bans its child's other
    parents, so each problem is of the first one's kind. Costs a search per link and answer.
    """
    rooted = [number for number, keyword in enumerate(keywords) if keyword.vertices]
    if not rooted or not all(map(any, keywords)):
        return []
    root = min(rooted, key=lambda n: (bool(keywords[n].predicates), len(keywords[n].vertices)))
    # Some keyword must be a vertex. If each could be a predicate too, each gets its turn.
    found = []
    for last in rooted if keywords[root].predicates else [root]:
        order = [*range(last), *range(last + 1, len(keywords)), last]
        arranged = [*(keywords[number] for number in order[:-1]), Keyword(keywords[last].vertices)]
        ranking = _Ranking(Problem(network, arranged, avoid), top, effort, deadline)
        ranking.run()
        found.append([ranking.answer(subgraph, order) for _, subgraph in ranking.best])
    return found[0] if len(found) == 1 else merged(found, top)


def merged(lists: list[list[Answer]], top: int) -> list[Answer]:
    """The best distinct answers of several searches."""
    floor = min((answers[0].lower_bound for answers in lists if answers), default=0)
    unique: dict[object, Answer] = {}
    for answer in sorted((a for answers in lists for a in answers), key=lambda a: a.score):
        unique.setdefault((*answer.triples, *answer.vertices), answer._replace(lower_bound=floor))
    return list(unique.values())[:top]


class _Ranking:
    def __init__(self, problem: Problem, top: int, effort: Effort, deadline: Deadline) -> None:
        self.problem = problem
        self.top = top
        self.effort = effort
        self.deadline = deadline
        self.best: list[tuple[Score, Subgraph]] = []
        self.seen: set[Subgraph] = set()
        self.split: set[Subgraph] = set()
        # Problems yet to solve, made on demand, under a score that none of their answers beats.
        self.waiting: list[tuple[Score, int, Iterator[_Node]]] = []
        self.searches = self.work = self.tie_work = self.floor = 0
        self.is_proved = True

    def run(self) -> None:
        self._solve(_Node(self.problem, Rules()), (0, 0, 0))
        while self.waiting and not self._is_settled(self.waiting[0][0]):
            bound, _, nodes = self.waiting[0]
            if (node := next(nodes, None)) is None:
                heappop(self.waiting)
            else:
                self._solve(node, bound)
        if self.is_proved and self.best:
            scores = [self.best[0][0], *(bound for bound, _, _ in self.waiting)]
            self.floor = max(self.floor, min(scores)[0])
        self.waiting.clear()  # its generators refer to this object

    def answer(self, subgraph: Subgraph, order: list[int]) -> Answer:
        problem = self.problem
        terms = problem.network.predicates.data
        triples = sorted((subject, terms[place], end) for subject, place, end in subgraph.edges)
        read = problem.reading(subgraph, self.deadline) if problem.doubtful(subgraph) else None
        at, used = incidence(subgraph.edges), {triple[1] for triple in triples}
        choices = {}
        for place, keyword in enumerate(problem.keywords):
            if read and place in read:
                choices[order[place]] = read[place], False
            elif present := keyword.vertices & subgraph.vertices:
                choices[order[place]] = min(present, key=lambda v: (len(at[v]), v)), False
            else:
                choices[order[place]] = min(keyword.predicates & used), True
        in_order = [choices[number] for number in range(len(order))]
        return Answer(
            triples, sorted(subgraph.vertices), in_order, problem.score(subgraph), self.floor
        )

    def _is_settled(self, bound: Score) -> bool:
        if len(self.best) < self.top:
            return False
        last = self.best[-1][0]
        if last <= bound or not self.effort.proving:
            return True
        if last[0] <= bound[0]:  # only the order among equal sizes is open
            return not self.is_proved or self.tie_work > TIE_BUDGET * self.top
        return False

    def _solve(self, node: _Node, bound: Score) -> None:
        self.searches += 1
        if self.searches > _SEARCHES_PER_ANSWER * self.top:
            raise LimitError(
                f"gave up after {self.searches - 1:,} searches: ask for fewer answers, "
                "or give IRIs in place of ambiguous words"
            )
        if not self.effort.must_prove and self.work > self.effort.proving * 2 * self.top:
            self.effort = self.effort._replace(proving=0)
        ceiling = self.best[-1][0][0] if len(self.best) == self.top else None
        with searching(node.problem, node.rules, self.deadline) as search:
            tree, is_proved, floor = solve(search, self.effort, ceiling)
        self.work += search.work
        if ceiling is not None and ceiling <= bound[0]:
            self.tie_work += search.work
        if self.searches == 1:
            self.floor = floor
        if not is_proved:
            self.is_proved = False
            self.effort = self.effort._replace(proving=0)
        if tree is None:
            return

        subgraph = tree.subgraph()
        if (
            not self.problem.doubtful(subgraph)
            or self.problem.reading(subgraph, self.deadline) is not None
        ):
            is_minimal = is_proved and self.searches == 1
            self._keep(subgraph if is_minimal else self.problem.trimmed(subgraph, self.deadline))
        size = size_of(tree)
        if cycles := node.problem.with_predicates.bit_count():
            # The search cannot see that a pendant closes a cycle and so saves a vertex.
            least = size, size + 1 - cycles, 0
        else:
            least = size, *self.problem.score(subgraph)[1:]
        heappush(self.waiting, (max(bound, least), -self.searches, self._children(node, tree)))

    def _keep(self, subgraph: Subgraph) -> None:
        if subgraph not in self.seen:
            self.seen.add(subgraph)
            self.best.append((self.problem.score(subgraph), subgraph))
            self.best.sort(key=lambda entry: entry[0])
            del self.best[self.top :]

    def _children(self, node: _Node, tree: Derivation) -> Iterator[_Node]:
        problem, rules = node
        subgraph = tree.subgraph()
        if self.problem.reading(subgraph, self.deadline) is None:
            for narrowed in _readings(problem, subgraph):
                yield _Node(narrowed, rules)
            return
        answer = self.problem.trimmed(subgraph, self.deadline)
        if not answer.edges:
            # An answer of one vertex is part of no other.
            keywords = [k._replace(vertices=k.vertices - answer.vertices) for k in problem.keywords]
            avoid = np.append(problem.avoid, list(answer.vertices))
            if keywords[-1].vertices and all(map(any, keywords)):
                yield _Node(Problem(problem.network, keywords, avoid), rules)
            return

        if answer != subgraph or answer in self.split:
            links, spare = [], answer.edges
        else:
            self.split.add(answer)
            links, spare = _leaves_first(tree), frozenset(map(edge_of, tree.pendants))
        yield from (_Node(problem, part) for part in _parts(problem, rules, links, spare))


def _parts(
    problem: Problem, rules: Rules, links: list[Link], spare: frozenset[Edge]
) -> Iterator[Rules]:
    """Rules that together allow all that `rules` do, but for having every link and spare edge.

    Those that force the most come first: their best trees differ least from the last.
    """
    links = [link for link in links if link not in rules.forced]
    parents = {link[0]: link for link in rules.forced}
    for place, link in enumerate(links):
        if parents.setdefault(link[0], link) != link:  # no tree has both
            links, spare = links[: place + 1], frozenset()
            break
    forced = rules.forced.union(links)
    for edge in sorted(spare.difference(map(edge_of, forced))):
        yield Rules(forced, rules.banned, rules.banned_edges | {edge})

    starts, roots = problem.network.all_arcs.starts.data, problem.keywords[-1].vertices
    below = Counter(link[1] for link in forced)
    while links:
        child, parent, _ = link = links.pop()
        below[parent] -= 1
        has_no_other_way = starts[child + 1] - starts[child] == below[child] + 1 > 1
        if child in roots or not has_no_other_way:
            yield Rules(rules.forced.union(links), rules.banned | {link}, rules.banned_edges)


def _leaves_first(tree: Derivation) -> list[Link]:
    """A link forced in this order has a child that every later tree must hold."""
    below: dict[int, list[Link]] = {}
    for link in tree.links:
        below.setdefault(link[1], []).append(link)
    order = below.pop(tree.root, [])
    for link in order:
        order += below.pop(link[0], [])
    return order[::-1]


def _readings(problem: Problem, subgraph: Subgraph) -> Iterator[Problem]:
    """The subgraph leans on two candidates of one keyword: either that one is meant, or not."""
    for vertex in problem.doubtful(subgraph):
        for number in bits(problem.vertex_masks[vertex]):
            keyword, meant = problem.keywords[number], frozenset([vertex])
            for narrowed in (keyword._replace(vertices=keyword.vertices - meant), Keyword(meant)):
                keywords = list(problem.keywords)
                keywords[number] = narrowed
                yield Problem(problem.network, keywords, problem.avoid)
            return


def common_ground(
    network: Network, keywords: Sequence[Keyword], avoid: Ints, deadline: Deadline
) -> Iterator[Ints]:
    """For each keyword, the vertices that reach it when every candidate may be passed through."""
    with searching(Problem(network, keywords, avoid), Rules(), deadline) as search:
        yield from (search.reach(search.targets(number)) for number in range(len(keywords)))
