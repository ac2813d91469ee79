"""Values that the maximum principle rules out."""

from typing import Any

import numpy as np

from .._input.checks import Array, highest, lowest
from .._problems import Diffusion
from .._solution import Solution
from .case import Case, Check

#: The excess allowed, as a share of the range. The first steps from rough data overshoot a little
#: and recover, so more is allowed in states that are not saved.
SAVED, UNSAVED = 0.02, 0.25
#: One step in STRIDE is looked at. It is odd, to see both sides of a swing.
STRIDE = 5


class Bounds(Check):
    """u lies between its initial and boundary values, give or take what its sources can add.

    Where a `Flux` feeds or drains it, the boundary values are known only from the run itself.
    """

    def __init__(self, case: Case) -> None:
        assert case.system.equations
        self.case, self._ode, self._steps = case, case.system.equations, 0
        self._open = [(np.unique(spread.nonzero()[0]), flux) for spread, flux in self._ode.fluxes]
        start = case.cut(case.system.initial)
        self._low = self._least = lowest(start)
        self._high = self._most = highest(start)

    @staticmethod
    def applies(case: Case) -> bool:
        return isinstance(case.problem, Diffusion)

    def watch(self, t: float, t_next: float, u: Array, u_next: Array) -> None:
        self._steps += 1
        if self._steps % STRIDE == 0:
            self._least = min(self._least, lowest(u_next))
            self._most = max(self._most, highest(u_next))
        if self._open:
            self._widen(u_next)

    def _widen(self, u: Array) -> None:
        for nodes, flux in self._open:
            if flux.high > 0:
                self._high = max(self._high, highest(u[nodes]))
            if flux.low < 0:
                self._low = min(self._low, lowest(u[nodes]))

    def finding(self, run: Solution) -> str | None:
        for u in run.u if self._open else ():  # Side steps are not watched.
            self._widen(u.ravel())
        outside = [value for _, value in [*self._ode.values, *self._ode.exchanges]]
        low = min([self._low] + [value.low for value in outside])
        high = max([self._high] + [value.high for value in outside])
        sources: list[Any] = [source for _, source in self._ode.sources]
        for source in [*sources, *self.case.system.reactions]:
            low += self.case.schedule.span * min(source.low, 0)
            high += self.case.schedule.span * max(source.high, 0)
        if self.case.delta is not None:
            # Cutoff that keeps the mass takes it from the other nodes.
            shifted = self.case.conserve_mass and (run.history.minimum < self.case.delta).any()
            low = self.case.delta if shifted else max(low, self.case.delta)
        size = max(high - low, 1e-4 * max(high, -low))  # Round-off stirs even a constant.
        for least, most, allowed in [
            (run.u.min(initial=low), run.u.max(initial=high), SAVED),
            (self._least, self._most, UNSAVED),
        ]:
            excess, value = max((most - high, most), (low - least, least))
            if excess > allowed * size:
                return (
                    f"The solution reached {value:.7g}, but the equation keeps it between "
                    f"{low:.7g} and {high:.7g}. {self.case.remedy(run)}"
                )
        return None


class Wiggles(Check):
    """A drift can pile u up without bound, but only a scheme that oscillates turns it negative."""

    @staticmethod
    def applies(case: Case) -> bool:
        return getattr(case.problem, "drift", None) is not None

    def watch(self, t: float, t_next: float, u: Array, u_next: Array) -> None:
        """The history has all that is needed."""

    def finding(self, run: Solution) -> str | None:
        least, start = run.history.minimum.min(initial=0), self.case.system.initial
        largest = run.u.max(initial=highest(start))
        if least >= min(lowest(start), 0) - 0.01 * largest or not self.case.steep_flow(run):
            return None
        return (
            f"A step fell to {least:.3g}, against a largest value of {largest:.3g}. "
            f"{self.case.remedy(run)}"
        )
