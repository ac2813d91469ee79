"""What every discretization hands to the time loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.checks import Array

#: step(u, t, dt, frozen) returns the state at t + dt, with any mobility evaluated at `frozen`.
#: States are flat arrays. A step changes none of its arguments and knows nothing of cutoff.
Step = Callable[[Array, float, float, Array], Array]


@dataclass(frozen=True)
class System:
    """A problem discretized in space, with a way to advance it."""

    step: Step
    initial: Array
    weights: Array  # Its shape is that of a saved state.
    space: Any
    held: NDArray[np.bool_] | None = None  # Nodes with Dirichlet values.
