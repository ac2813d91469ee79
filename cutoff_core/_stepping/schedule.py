"""When to step and when to save."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks as check
from .._input.limits import enforce


class Schedule:
    """Steps of size `dt` from `t_start`, the last one shortened to end at `t_end`.

    `saves` maps a number of steps taken to the times saved there. Each comes with the length of
    the side step that reaches it, which is 0 if the time is that of the step itself.
    """

    def __init__(self, dt: float, t_start: float, t_end: float, save_at: ArrayLike | None) -> None:
        self.dt = check.positive("dt", dt)
        self.start, self.end = check.number("t_start", t_start), check.number("t_end", t_end)
        span = self.end - self.start
        if span < 0:
            raise ValueError(f"t_end must be at or after t_start={t_start}, got {t_end}")
        self.dt = min(self.dt, span) or self.dt
        enforce("steps", span / self.dt, f"dt={dt} with t_end={t_end}", "Use a larger dt")
        # Times closer than this are one time: 0.3 is three steps of 0.1.
        self._slack = 1e-9 * self.dt + 4 * math.ulp(max(abs(self.start), abs(self.end)))
        if span and self._slack > self.dt / 100:
            raise ValueError(
                f"dt={dt} is lost in the round-off of t_start={t_start}. Measure time from the "
                "start of the run, or use a larger dt"
            )
        whole, self._remainder = self._locate(self.end)
        self.steps = whole + (self._remainder > 0)

        wanted = [self.start, self.end] if save_at is None else save_at
        self.save_at = np.unique(check.finite_array("save_at", wanted))
        outside = (self.save_at < self.start - self._slack) | (
            self.save_at > self.end + self._slack
        )
        if outside.any():
            raise ValueError(
                f"save_at must lie between t_start={t_start} and t_end={t_end}, "
                f"got {self.save_at[outside][0]}"
            )

    def _locate(self, t: float) -> tuple[int, float]:
        """The number of whole steps up to `t`, and the time left over."""
        elapsed = max(t - self.start, 0.0)
        whole = round(elapsed / self.dt)
        if abs(elapsed - whole * self.dt) <= self._slack:
            return whole, 0.0
        whole = math.floor(elapsed / self.dt)
        return whole, elapsed - whole * self.dt

    def time(self, steps: int) -> float:
        """The time after this many steps."""
        return self.end if steps == self.steps else self.start + steps * self.dt

    def length(self, steps: int) -> float:
        """The size of the step that follows this many."""
        return self._remainder if self._remainder and steps == self.steps - 1 else self.dt

    def saves(self) -> dict[int, list[tuple[float, float]]]:
        plan: dict[int, list[tuple[float, float]]] = {}
        for t in self.save_at.tolist():
            steps, side = (self.steps, 0.0) if t >= self.end - self._slack else self._locate(t)
            plan.setdefault(steps, []).append((t, side))
        return plan
