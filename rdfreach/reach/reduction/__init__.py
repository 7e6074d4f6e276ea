"""The reduction index: label-constrained reachability that reads few pages of a large graph."""

from rdfreach.reach.reduction.layout import KIND, LAYOUT
from rdfreach.reach.reduction.search import ReductionSearch

__all__ = ["KIND", "LAYOUT", "ReductionSearch"]
