"""The interval that cutoff keeps a solution in."""

import math
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array, highest, lowest
from ._input import checks as check


class Bounds(NamedTuple):
    """The floor δ and the ceiling. One that is turned off is infinite."""

    floor: float = -math.inf
    ceiling: float = math.inf

    @classmethod
    def checked(cls, delta: Any, upper: Any) -> "Bounds":
        floor = -math.inf if delta is None else check.nonnegative("delta", delta)
        ceiling = math.inf if upper is None else check.number("upper", upper)
        if ceiling <= floor:
            raise ValueError(f"upper must be greater than delta={delta}, got {upper}")
        return cls(floor, ceiling)

    def clip(self, u: Array) -> Array:
        """The cutoff function, min(max(u, floor), ceiling), as a new array."""
        u = np.maximum(u, self.floor)
        return u if self.ceiling == math.inf else np.minimum(u, self.ceiling)

    def depth(self, u: Array) -> float:
        """How far the worst value lies out of bounds, or 0."""
        above = highest(u) - self.ceiling if self.ceiling < math.inf else 0
        return max(self.floor - lowest(u), above, 0)

    def within(self, u: Array) -> Array:
        """`clip`, but `u` itself if it needs none. That is faster for a long array."""
        return self.clip(u) if self.depth(u) else u
