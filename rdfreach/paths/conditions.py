"""The conditions that a path query can have besides its property path.

Each algorithm lists those that it supports. So a new one is refused or passed over by every
algorithm that has not been taught it, and never ignored.
"""

from enum import Enum
from typing import TypeAlias


class Condition(Enum):
    """A kind of restriction on a path. The value names it in messages."""

    VIA = "VIA"
    SEVERAL_VIAS = "several VIAs"
    PINNED_VIA = "a VIA narrowed to one vertex"
    AVOID = "AVOID"
    WITHIN = "WITHIN"


ConditionSet: TypeAlias = frozenset[Condition]


def supports(*conditions: Condition) -> ConditionSet:
    """The set of conditions that an algorithm declares it can answer."""
    return frozenset(conditions)
