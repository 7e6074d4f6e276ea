"""The reduction index: label-constrained reachability that reads few pages of a large graph."""

from rdfreach.bulk.reduction_layout import KIND, LAYOUT
from rdfreach.indexes.reduction.search import ReductionSearch

__all__ = ["KIND", "LAYOUT", "ReductionSearch"]
