"""What every discretization hands to the time loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .._input.checks import Array
from .._input.of_state import OfState
from .equations import Equations

#: step(u, t, dt, frozen) returns the state at t + dt, with any mobility evaluated at `frozen`.
#: States are flat arrays. A step changes none of its arguments and knows nothing of cutoff.
Step = Callable[[Array, float, float, Array], Array]


class Forcing(Protocol):
    """The data that depends on time, as the latest step met it."""

    def load(self, t: float) -> Array:
        """All of it at time `t`, as one term of the equation."""

    def response(self, impulse: Array) -> Array:
        """The change of state that a load, integrated over part of that step, would cause."""


@dataclass(frozen=True)
class System:
    """A problem discretized in space, with a way to advance it."""

    step: Step
    initial: Array
    weights: Array  # Its shape is that of a saved state.
    space: Any
    #: Whether `frozen` matters. If not, a step of the same length needs no new factorization.
    nonlinear: bool = False
    #: Whether a mobility can vanish or be tiny ahead of a front.
    fronts: bool = False
    forcing: Forcing | None = None
    #: The matrices and data behind `step`. A film has none.
    equations: Equations | None = None
    reactions: tuple[OfState, ...] = ()

    @property
    def held(self) -> NDArray[np.bool_] | None:
        """The nodes with Dirichlet values."""
        return self.equations.held if self.equations else None
