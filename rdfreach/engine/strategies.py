"""Which algorithm answers a reachability question."""

from typing import TYPE_CHECKING

from rdfreach.engine.request import Request
from rdfreach.errors import ArgumentError
from rdfreach.planner.plan import Plan
from rdfreach.reach.route import Route

if TYPE_CHECKING:
    from rdfreach.reach.pairs import PairSearch

REACH_STRATEGIES = ("auto", "bidirectional")
CONNECT_STRATEGIES = ("auto", "exact", "sketch")
QUERY_STRATEGIES = tuple(dict.fromkeys((*REACH_STRATEGIES, *CONNECT_STRATEGIES, "native")))


def check_strategy(strategy: str, known: tuple[str, ...]) -> None:
    if strategy not in known:
        raise ArgumentError(f"strategy must be one of {', '.join(known)}, not {strategy!r}")


def decides_only_pairs(request: Request) -> bool:
    """Whether an algorithm was named that needs both ends of a path."""
    return request.strategy in REACH_STRATEGIES and request.strategy not in (
        "auto",
        "bidirectional",
    )


def check_one_sided(request: Request) -> None:
    """Called before a search with a free end."""
    if decides_only_pairs(request):
        raise ArgumentError(
            f"strategy {request.strategy!r} decides whether one given vertex reaches another;"
            " it cannot list what a vertex reaches. Bind both ends, or use 'auto'."
        )


def strategy_notes(request: Request, plan: Plan) -> list[str]:
    """Lines for `explain`: which algorithm decides the plan's pairs, and why."""
    return []


def pair_search(request: Request, route: Route) -> "PairSearch":
    from rdfreach.reach.pairs import PairSearch

    return PairSearch(route, request.deadline)
