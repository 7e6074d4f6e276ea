"""Which algorithm answers a reachability question."""

from typing import TYPE_CHECKING

from rdfreach.engine.request import Request
from rdfreach.errors import ArgumentError
from rdfreach.reach.route import Route

if TYPE_CHECKING:
    from rdfreach.reach.pairs import PairSearch

REACH_STRATEGIES = ("auto", "bidirectional")
CONNECT_STRATEGIES = ("auto", "exact", "sketch")
QUERY_STRATEGIES = tuple(dict.fromkeys((*REACH_STRATEGIES, *CONNECT_STRATEGIES, "native")))


def check_strategy(strategy: str, known: tuple[str, ...]) -> None:
    if strategy not in known:
        raise ArgumentError(f"strategy must be one of {', '.join(known)}, not {strategy!r}")


def pair_search(request: Request, route: Route) -> "PairSearch":
    from rdfreach.reach.pairs import PairSearch

    return PairSearch(route, request.deadline)
