"""The solver for an element."""

from rdfreach.execution.dataset import Graphs
from rdfreach.execution.request import Request
from rdfreach.execution.solvers.edges import EdgeSolver
from rdfreach.execution.solvers.pairs import PairSolver
from rdfreach.execution.solvers.walks import WalkSolver
from rdfreach.execution.tables import Solver, Terms
from rdfreach.planner.plan import Search
from rdfreach.syntax import tree as t


def solver_for(search: Search, request: Request, graphs: Graphs, terms: Terms) -> Solver:
    """`search` may also be a triple pattern of one edge."""
    if isinstance(search, t.ConnectClause):
        from rdfreach.execution.solvers.connections import ConnectionSolver

        return ConnectionSolver(search, request, graphs, terms)
    if isinstance(search, t.Triple) and not isinstance(search.predicate, t.Repeat):
        return EdgeSolver(search, request, graphs, terms)
    if isinstance(search, t.PathClause) and (
        search.edges
        or search.id
        or search.top
        or search.all_shortest
        or any(via.each for via in search.via)
    ):
        return WalkSolver(search, request, graphs, terms)
    return PairSolver(search, request, graphs, terms)
