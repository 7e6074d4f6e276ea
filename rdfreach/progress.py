"""How a long build reports its progress."""

from collections.abc import Callable
from typing import TypeAlias

# (what is being done, how much is done, how much there is)
Progress: TypeAlias = Callable[[str, int, int], None]
