"""When a run starts, ends and saves.

The constants are our choices: round numbers between round-off and any difference that a user means.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._input import checks as check
from .._input.limits import enforce

#: Times that differ by less than this share of a step, plus their round-off, are one time.
SAME_TIME = 1e-9
#: A step is refused if the round-off of the time is more than this share of it.
COARSEST_CLOCK = 0.01
#: A float32 time is taken for an end of the run only within this share of the run. Late in time,
#: float32 is too coarse to mean that end.
NEAR_AN_END = 1e-3


class Schedule:
    """The checked times of a run. `dt` is its largest step: at most its whole length."""

    def __init__(
        self, dt: float | None, t_start: float, t_end: float, save_at: ArrayLike | None
    ) -> None:
        self.dt = math.inf if dt is None else check.positive("dt", dt)
        self.start, self.end = check.number("t_start", t_start), check.number("t_end", t_end)
        self.span = span = self.end - self.start
        if span < 0:
            raise ValueError(f"t_end must be at or after t_start={t_start}, got {t_end}")
        self.dt = min(self.dt, span) or 1.0
        enforce("steps", span / self.dt, f"dt={dt} with t_end={t_end}", "Use a larger dt")
        #: Times closer than this are one time: 0.3 is three steps of 0.1. The second term
        #: allows for a few roundings of t.
        self.slack = SAME_TIME * self.dt + 4 * math.ulp(max(abs(self.start), abs(self.end)))
        if span and self.slack > COARSEST_CLOCK * self.dt:
            what, other = ("t_end", t_end) if dt is None else ("dt", dt)
            raise ValueError(
                f"{what}={other} is lost in the round-off of t_start={t_start}. Measure time from "
                f"the start of the run, or use a larger {what}"
            )

        times = [self.start, self.end] if save_at is None else self._check(save_at, t_start, t_end)
        #: The times to save, in order.
        self.save_at = sorted(set(times))

    def _check(self, save_at: ArrayLike, t_start: float, t_end: float) -> list[float]:
        times = check.finite_array("save_at", save_at).ravel()
        for end in (t_start, t_end):  # In float32, 0.1 is 0.10000000149, and means the same time.
            rounded = times.astype(np.float32) if isinstance(end, np.float32) else times
            near = np.abs(times - float(end)) < NEAR_AN_END * self.span
            times[near & (rounded == np.float32(end))] = end
        outside = times[(times < self.start - self.slack) | (times > self.end + self.slack)]
        if outside.size:
            raise ValueError(
                f"save_at must lie between t_start={t_start} and t_end={t_end}, got {outside.min()}"
            )
        return times.tolist()

    def show(self, t: float) -> str:
        """A time to six digits of the run's length, however late the run starts."""
        late = max(math.floor(math.log10(abs(t) / self.span)), 0) if t and self.span else 0
        return f"{t:.{6 + late}g}"
