"""What step control must know of a front: whether it is held back, and how sharp it is."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._input.checks import Array, highest

#: The `lag` beyond which a front wants to cross more cells in a step than it can.
HELD = 0.3
#: The share of a node's recent height that is remembered from one step to the next.
MEMORY = 0.8
#: A step may err by this many times rtol × `roughness`: 0.3 of it at the default tolerance.
ROUGH = 3000


def lag(before: Array, after: Array, thawed: Array, lately: Array) -> float:
    """What a step left out ahead of a front, relative to what it did at the front.

    Where the frozen mobility is zero nothing flows, so a front crosses one cell a step at most.
    `thawed` is the same step with the mobility that `after` brings. If the front is free, that
    wets the next cell by a trace at most; if it is held, by as much as the first. The ratio does
    not depend on the front's height, which can be far below any tolerance. A node that was as wet
    `lately` is no front: it is a thin one that liquid flows through, and it flickers.
    """
    left_out = highest((thawed - after) * (thawed > 2 * np.maximum(np.abs(after), lately)))
    if left_out <= 1e-9 * highest(after):
        return 0.0
    return left_out / max(highest((after - before) * (after > 4 * before)), left_out)


def roughness(pattern: Any) -> Callable[[Array], float]:
    """A function that measures the sharpest corner in a state: O(h⁴) if it is smooth and positive.

    The grid places a sharp front no better than to a cell. Following each cell to rtol as it fills
    would take twenty steps a cell, and change the answer by far less than the grid's error.
    """
    mean = pattern.matrix(1 / np.bincount(pattern.row)[pattern.row])

    def sharpest(u: Array) -> float:
        corner = np.abs(mean @ u - u)
        return highest(corner * corner / (corner + np.abs(u) + 1e-300))

    return sharpest
