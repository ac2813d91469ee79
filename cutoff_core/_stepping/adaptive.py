"""Steps that are chosen to meet a tolerance."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from .._discretize.pattern import OutOfMemory
from .._discretize.system import Forcing, System
from .._errors import Breakdown
from .._input.checks import Array, highest
from .._input.limits import limits
from . import fronts
from .schedule import Schedule
from .tolerance import Tolerance

#: Data that depends on time is looked at this often over a run, however long the steps.
LOOKS = 500


class AdaptiveSteps:
    """Take each step whole and in two halves. Keep the halves, and call the difference the error.

    The whole step freezes the coefficients at a state extrapolated to its middle. Each half
    freezes them at its own middle, found with the whole step's help. Both are second order, and
    the difference covers the Runge–Kutta error too, so it serves linear problems as well. The
    error is taken node by node: a mean would overlook a front. Nothing is cut within a step.
    """

    steps = None

    def __init__(
        self, system: System, schedule: Schedule, tolerance: Tolerance, floor: float | None
    ) -> None:
        self._system, self._schedule, self._tolerance = system, schedule, tolerance
        self._floor = floor
        self._saves = deque(schedule.save_at.tolist())
        self._dt, self._last = min(1e-5 * schedule.span, schedule.dt), math.nan
        self._taken, self._previous, self._raw = 0, np.empty(0), system.initial
        #: A size that a rejected step showed the data to bring about, and by when.
        self._foreseen = (0.0, -math.inf)
        self._jumped, self._most, self._lately = False, 4.0, np.zeros(system.initial.size)
        ode = system.equations
        self._roughness = fronts.roughness(ode.pattern) if system.fronts and ode else None

    @property
    def negligible(self) -> float:
        return 0.1 * self._tolerance.rtol * self._tolerance.largest

    def saves(self, t: float, raw: Array, u: Array) -> Iterator[tuple[float, Array]]:
        while self._saves and (self._saves[0] - t <= 4 * math.ulp(t) or t == self._schedule.end):
            yield self._saves.popleft(), raw

    def advance(self, t: float, u: Array) -> tuple[float, Array] | None:
        end = self._schedule.end
        if t == end:
            return None
        if self._taken >= limits.steps:
            raise Breakdown(
                f"it has taken the {limits.steps:.3g} steps that are allowed. Use a larger rtol, "
                "or raise cutoff_core.limits.steps"
            )
        self._tolerance.note(u)
        self._lately = np.maximum(u, fronts.MEMORY * self._lately)
        stop = min(self._saves[0], end) if self._saves else end
        shortest = max(8 * math.ulp(t), 1e-40 * self._schedule.span)
        self._most = min(1.3 * self._most, 4.0)  # Growth resumes gently after a rejection.
        while True:
            # Equal steps to the next stop: no sliver is left, and a factorization can be kept.
            count = math.ceil((stop - t) / max(self._dt, shortest) * (1 - 1e-12))
            t_next = stop if count == 1 else t + (stop - t) / count
            dt = self._last if math.isclose(t_next - t, self._last, rel_tol=1e-10) else t_next - t
            cause, jump = None, False
            try:
                raw, error, jump = self._attempt(u, t, dt)
            except OutOfMemory:
                raise
            except Breakdown as reason:
                cause, error = str(reason), math.inf
            factor = min(max(0.85 * max(error, 1e-9) ** (-1 / 3), 0.2), self._most)
            if error <= 1:
                break
            if self._dt <= shortest:
                if jump and not self._jumped:  # Time cannot resolve a switch any better.
                    break
                raise Breakdown(f"the step collapsed to {dt:.2g}. {self._diagnose(u, cause)}")
            self._dt, self._most = min(dt, self._dt) * factor, 1.0
        if not self._system.nonlinear and factor < 2:  # Not worth a new factorization.
            factor = 1.0
        if factor != 1:
            # A step cut short by a stop says little about the longer one that was planned.
            planned = self._dt if count == 1 and factor > 1 else 0.0
            self._dt = min(max(dt * factor, planned), self._schedule.dt)
        self._taken, self._previous, self._raw = self._taken + 1, u, raw
        self._last, self._jumped = dt, error > 1
        return t_next, raw

    def _above_floor(self, u: Array) -> Array:
        return u if self._floor is None else np.maximum(u, self._floor)

    def _attempt(self, u: Array, t: float, dt: float) -> tuple[Array, float, bool]:
        """The state after `dt`, its error over the tolerance, and whether the data jumps."""
        system, lift = self._system, self._above_floor
        ahead = u + dt / (2 * self._last) * (u - self._previous) if self._taken else u
        whole = system.step(u, t, dt, lift(ahead))
        if not np.isfinite(whole).all():
            return whole, math.inf, False
        predicted = lift(whole)
        half = system.step(u, t, dt / 2, 0.75 * u + 0.25 * predicted)
        raw = system.step(half, t + dt / 2, dt / 2, 0.5 * (lift(half) + predicted))
        if not np.isfinite(raw).all():
            return raw, math.inf, False

        expected, until = self._foreseen
        allowed = self._tolerance.allowed(raw, expected if t < until else 0.0)
        if self._roughness:
            allowed += fronts.ROUGH * self._tolerance.rtol * self._roughness(raw)
        # The last cut left a kink, which a stiff problem irons out within any step. Its depth is a
        # lower bound on the error already made, and following it would stall the run. A linear
        # problem's step grows only if it can double, so there the kink must not count at all.
        kink, gap = highest(u - self._raw) if self._taken else 0.0, np.abs(raw - whole)
        error = highest(
            gap / (allowed + 0.3 * kink) if system.nonlinear else (gap - kink) / allowed
        )
        if system.fronts:
            error = max(error, fronts.lag(u, predicted, raw, self._lately) / fronts.HELD)
        if system.forcing is None:
            return raw, error, False
        missed = highest(np.abs(self._unsampled(system.forcing, t, dt)) / allowed)
        # From u = 0 every first response is all error, unless measured by what is to come.
        size = 0.1 * min(highest(np.abs(state - u)) for state in (whole, half, raw))
        if max(error, missed) > 1 and (t >= until or size > expected):
            self._foreseen = (size, t + dt)
        return raw, max(error, missed), missed > 1

    def _unsampled(self, forcing: Forcing, t: float, dt: float) -> Array:
        """The effect of what the data does between the stages, which may all miss a switch.

        Third differences in time are about as large as a jump, and negligible for smooth data.
        """
        parts = max(3, math.ceil(LOOKS * dt / self._schedule.span))
        times = np.linspace(t, t + dt, parts + 1)
        times[0] = math.nextafter(t, math.inf)
        window: deque[Array] = deque(maxlen=4)
        rough = np.zeros(self._system.initial.size)
        for time in times.tolist():
            window.append(forcing.load(time))
            if len(window) == 4:
                rough += np.abs(window[3] - window[0] - 3 * (window[2] - window[1]))
        return forcing.response(rough * (dt / parts / 2))

    def _diagnose(self, u: Array, cause: str | None) -> str:
        if cause:
            return f"In the last try, {cause}"
        first, now = np.abs(self._system.initial).max(), np.abs(u).max()
        before = self._previous if self._taken else u
        thinnest, k = self._system.initial.min(), u.argmin()
        if self._system.equations is None and 0 < u[k] < min(before[k], 1e-3 * thinnest):
            return f"The film seems to rupture: it has thinned from {thinnest:.3g} to {u[k]:.3g}"
        if now > first and now - np.abs(before).max() > 0.5 * np.abs(u - before).max():
            return f"The solution seems to blow up: it has grown from {first:.3g} to {now:.3g}"
        return (
            f"The solution, which lies between {u.min():.3g} and {u.max():.3g}, changes faster "
            "than time can be resolved. Suspect a singularity in it or in the data; otherwise use "
            "a larger rtol, or measure time from the start of the run"
        )
