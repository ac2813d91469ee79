"""Tell whether a frozen mobility holds a front back."""

import numpy as np

from .._input.checks import Array, highest

#: The `lag` beyond which a front wants to cross more cells in a step than it can.
HELD = 0.3


def lag(before: Array, after: Array, thawed: Array) -> float:
    """What a step left out ahead of a front, relative to what it did at the front.

    Where the frozen mobility is zero nothing flows, so a front crosses one cell a step at most.
    `thawed` is the same step with the mobility that `after` brings. If the front is free, that
    wets the next cell by a trace at most; if it is held, by as much as the first. The ratio does
    not depend on the front's height, which can be far below any tolerance.
    """
    left_out = highest((thawed - after) * (thawed > 2 * np.abs(after)))
    if left_out <= 1e-9 * highest(after):
        return 0.0
    return left_out / max(highest((after - before) * (after > 1.2 * before)), left_out)
