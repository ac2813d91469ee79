"""A front that a frozen mobility holds back: it crosses one cell a step at most."""

import numpy as np

from .._errors import Breakdown
from .._input.checks import Array, highest
from .._solution import Solution
from .case import Case, Check

#: A sample costs a step at most, and one is taken in every STRIDE.
STRIDE = 25
#: Held: the next node wanted this much of what the front gained, and VISIBLE of the largest value.
HELD, VISIBLE = 0.3, 1e-3
#: A front that is held only briefly, as at a steep start, catches up.
SHARE = 0.25


class Front(Check):
    """Redo a step with the mobility that it ended with, and see if the front then goes further."""

    def __init__(self, case: Case) -> None:
        self.case, self._steps, self._held = case, 0, 0
        self._last: tuple[float, float, Array, Array] | None = None

    @staticmethod
    def applies(case: Case) -> bool:
        return case.system.fronts and not case.adaptive

    def watch(self, t: float, t_next: float, u: Array, u_next: Array) -> None:
        self._steps += 1
        if self._last is None or t_next - t > 0.9 * self.case.schedule.dt:  # Not a short last one.
            self._last = t, t_next, u, u_next
        if self._steps % STRIDE == STRIDE // 2:
            self._held += self._is_held(t, t_next, u, u_next)

    def _is_held(self, t: float, t_next: float, before: Array, after: Array) -> bool:
        visible = VISIBLE * highest(after)
        if highest(after - 2 * np.abs(before)) <= visible:  # No node was wetted.
            return False
        try:
            thawed = self.case.system.step(before, t, t_next - t, after)
        except Breakdown:
            return False
        left_out = highest((thawed - after) * (thawed > 2 * np.abs(after)))
        return left_out > max(visible, HELD * highest((after - before) * (after > 1.2 * before)))

    def finding(self, run: Solution) -> str | None:
        share = self._held * STRIDE / max(self._steps, 1)
        if self._last and self._is_held(*self._last):
            when = "at the end of the run"
        elif self._held > 1 and share > SHARE:
            when = "for much of the run"
        else:
            return None
        return (
            f"A front was held back {when}: the mobility is frozen during a step, so a front "
            "crosses one cell a step at most, and a finer grid makes that worse. "
            f"{self.case.shorter_steps}."
        )
