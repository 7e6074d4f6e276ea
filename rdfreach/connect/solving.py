"""The best derivation under one set of rules, with as much proof as the strategy affords."""

from typing import NamedTuple

from rdfreach.connect.bounds import Distances, counting_bound, measuring, spanning_bound
from rdfreach.connect.exact import smallest_tree
from rdfreach.connect.heuristic import greedy, improved
from rdfreach.connect.problem import Derivation, bits
from rdfreach.connect.search import Search
from rdfreach.connect.sketch import Sketch, sketched_tree
from rdfreach.connect.workspace import MAX_EXACT_KEYWORDS
from rdfreach.errors import LimitError

EXACT_BUDGET = 1 << 30
TIE_BUDGET = 3_000_000

_FEW_KEYWORDS = 6
_MIN_LOCAL_SEARCH_KEYWORDS = 5
_MAX_AUTO_PROOF_KEYWORDS = 14
_MAX_TOUR_KEYWORDS = 10
_STARTS = 4


class Effort(NamedTuple):
    """How much work one search may spend on improving its answer, and on proving it."""

    improving: int = 0
    proving: int = 0
    must_prove: bool = False
    sketch: Sketch | None = None


class Solved(NamedTuple):
    """The best derivation found, and what is proved of it.

    No derivation has fewer edges than `floor`. If proved, no tree means none worth having.
    """

    tree: Derivation | None
    is_proved: bool
    floor: int = 0


def auto_budget(arc_count: int, keyword_count: int) -> int:
    budget = max(40_000_000, 24 * arc_count)
    return 8 * budget if keyword_count <= _FEW_KEYWORDS else budget


def size_of(tree: Derivation) -> int:
    return len(tree.links) + len(tree.pendants)


def solve(search: Search, effort: Effort, ceiling: int | None) -> Solved:
    """Find the best derivation that the search's rules allow.

    Derivations with more edges than `ceiling` are of no interest.
    """
    problem = search.problem
    network, count = problem.network, len(problem.keywords)
    is_path = count <= 2 and not problem.with_predicates
    if effort.sketch is not None:
        tree = sketched_tree(search, effort.sketch)
    else:
        tree = greedy(search, network.hubness if is_path else network.remoteness)
    if tree is None or (is_path and effort.sketch is None):
        return Solved(tree, True, 0 if tree is None else size_of(tree))

    # Balls of about this size meet halfway. More keywords repay larger ones.
    ball_arcs = search.path_work * 2 ** (min(count, 10) // 2) // (2 * count)
    may_improve = search.is_unrestricted and effort.improving > 0
    if may_improve and (count >= _MIN_LOCAL_SEARCH_KEYWORDS or not effort.proving):
        tree = _improved_tree(search, tree, effort)

    most = MAX_EXACT_KEYWORDS if effort.must_prove else _MAX_AUTO_PROOF_KEYWORDS
    floor = counting_bound(search)
    if effort.proving and count <= most:
        with measuring(search, ball_arcs) as distances:
            floor = max(floor, distances.tour_bound())
            proof = _proof(search, distances, tree, effort, ceiling)
        if proof is not None and proof.tree is not tree:
            return proof
        floor = size_of(tree) if proof is not None else floor
    elif may_improve and count <= _MAX_TOUR_KEYWORDS:
        with measuring(search, ball_arcs) as distances:
            floor = max(floor, distances.tour_bound())
    if floor < size_of(tree) and count > _MAX_TOUR_KEYWORDS and (may_improve or effort.must_prove):
        floor = max(floor, spanning_bound(search))
    if effort.must_prove and floor < size_of(tree):
        cause = (
            f"takes at most {most} keywords" if count > most else "ran out of its work or memory"
        )
        raise LimitError(
            f'strategy "exact" {cause}. The smallest connection of these {count} has from {floor} '
            f'to {size_of(tree)} triples; strategy "auto" gives a good one without a proof'
        )
    if may_improve:
        budget = search.work + effort.improving // _STARTS
        tree = problem.derivation(improved(search, tree.subgraph(), network.hubness, budget))
    return Solved(tree, floor >= size_of(tree), floor)


def _improved_tree(search: Search, tree: Derivation, effort: Effort) -> Derivation:
    """The best local optimum from a few starts."""
    problem = search.problem
    ties, budget = problem.network.remoteness, search.work + effort.improving
    best = improved(search, tree.subgraph(), ties, budget)
    if len(problem.keywords) > _FEW_KEYWORDS and effort.sketch is None:
        for first in list(bits(problem.everything >> 1 & ~problem.with_predicates))[: _STARTS - 1]:
            if search.work < budget and (other := greedy(search, ties, first)) is not None:
                found = improved(search, other.subgraph(), ties, budget)
                best = min(best, found, key=problem.score)
    return problem.derivation(best)


def _proof(
    search: Search, distances: Distances, tree: Derivation, effort: Effort, ceiling: int | None
) -> Solved | None:
    """None if the budget runs out first. It holds `tree` itself if only the size was settled."""
    size, budget = size_of(tree), search.work + effort.proving
    if ceiling is not None and ceiling < size:
        attempts = [ceiling]
    elif len(search.problem.keywords) > _FEW_KEYWORDS:
        attempts = [size - 1, size]  # ruling out smaller trees is cheaper than comparing equal ones
    else:
        attempts = [size]
    proof = None
    for most in attempts:
        is_complete, found = smallest_tree(search, distances, most, budget)
        if not is_complete:
            break
        if found is not None:
            return Solved(found, True, size_of(found))
        proof = Solved(tree, True, size) if size in attempts else Solved(None, True)
        if not effort.must_prove:
            budget = min(budget, search.work + TIE_BUDGET)
    return proof
