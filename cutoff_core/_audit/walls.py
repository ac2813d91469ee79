"""Mass that a velocity carries through walls which are closed, but to diffusion only."""

import numpy as np

from .._input.checks import Array
from .._solution import Solution
from .case import Case, Check

#: The net gain or loss allowed, as a share of the largest mass.
LEAK = 0.01


class Walls(Check):
    """Only the net counts: a uniform state that flows in and out again is the right answer."""

    def __init__(self, case: Case) -> None:
        self.case, self._rate, self._net, self._worst = case, _through_walls(case), 0.0, 0.0
        self._flow = self._rate.dot(case.cut(case.system.initial))

    @staticmethod
    def applies(case: Case) -> bool:
        """A wall through which the flow only leaves is an ordinary outlet.

        A trickle does not count as entering: it comes from the corners of a curved wall.
        """
        if case.system.equations is None or case.system.equations.inflow is None:
            return False
        rate = _through_walls(case)
        return bool(rate[rate > 0].sum() > 0.02 * np.abs(rate).sum())

    def watch(self, t: float, t_next: float, u: Array, u_next: Array) -> None:
        before, self._flow = self._flow, self._rate.dot(u_next)
        self._net += (t_next - t) * (before + self._flow) / 2
        if abs(self._net) > abs(self._worst):
            self._worst = self._net

    def finding(self, run: Solution) -> str | None:
        first = float(run.weights.ravel() @ np.abs(self.case.system.initial))
        largest = np.abs(run.history.mass).max(initial=first)
        mass = max(largest, np.tensordot(np.abs(run.u), run.weights, run.u.ndim - 1).max(initial=0))
        if abs(self._worst) <= LEAK * mass:
            return None
        return (
            f"The velocity carried a mass of {abs(self._worst):.3g} "
            f"{'in' if self._worst > 0 else 'out'} through closed walls, from a start of "
            f"{first:.3g}: Flux(0), the default, stops diffusion only. To keep the mass in, pass "
            "drift= in place of velocity=. If the flow is meant to pass through, give the side "
            "where it enters a Dirichlet value."
        )


def _through_walls(case: Case) -> Array:
    """The rate of inflow per unit of u, at the nodes that have no condition but Flux(0)."""
    ode = case.system.equations
    assert ode
    assert ode.inflow is not None
    rate = ode.inflow * ~ode.held
    for spread, _ in ode.fluxes + ode.exchanges:
        rate[spread.nonzero()[0]] = 0
    return rate
