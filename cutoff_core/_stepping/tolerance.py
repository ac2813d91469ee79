"""How much error a step may make."""

import numpy as np

from .._input import checks as check
from .._input.checks import Array, highest, lowest


class Tolerance:
    """atol + rtol |u| at each node, in the units of the run itself.

    The unit is the spread: the largest value so far less the smallest. It takes the place of |u|
    where it is smaller, so that a faint ripple on a thick film is followed as well as a tall one.
    It never shrinks, so a solution that dies out is not chased to zero.
    """

    def __init__(self, rtol: float | None, atol: float | None) -> None:
        self.rtol = 1e-4 if rtol is None else check.positive("rtol", rtol)
        if not 1e-12 <= self.rtol < 1:
            raise ValueError(f"rtol must be at least 1e-12 and less than 1, got {rtol}")
        self._atol = None if atol is None else check.nonnegative("atol", atol)
        self._low, self._high = np.inf, -np.inf

    @property
    def largest(self) -> float:
        return max(self._high, -self._low, 0.0)

    def note(self, u: Array) -> None:
        """Widen the spread by a state that the run has reached."""
        self._low, self._high = min(self._low, lowest(u)), max(self._high, highest(u))

    def allowed(self, u: Array, expected: float = 0.0) -> Array:
        """For a step that ends in `u`. The spread is taken to be at least `expected`."""
        low, high = min(self._low, lowest(u)), max(self._high, highest(u))
        largest = max(high, -low)
        spread = max(high - low, 1e-4 * largest, expected)
        atol = 0.1 * self.rtol * spread if self._atol is None else self._atol
        return self.rtol * np.minimum(np.abs(u), spread) + max(atol, 1e-12 * largest, 1e-300)
