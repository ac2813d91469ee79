"""Explicit steps for a 2D film, and when they beat step doubling.

The Runge–Kutta–Chebyshev method (RKC; `time.rkc` has its formula and its source) advances
u′ = −∇·(m(u) ∇(Δu − P(u))) + f with nothing frozen and no matrix. A step costs about √(dt ρ)
evaluations of that rate, where ρ is the spectral radius of its Jacobian. Step doubling
costs three implicit steps, but no more than three factorizations however large dt ρ is.

Most of an evaluation can go into m and P themselves: u³ on the faces takes four times as long as
all the rest. So a step replaces both by their tangents at its start. That keeps the second
order, and what the tangents miss is added to the error estimate.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from ..._arrays import Array, lowest
from ..._input.of_state import OfState
from ..system import Stepper, Trial
from ..time import rkc
from ..time.obstacle import missed_lift
from .stencil import StencilFilm

#: An evaluation of the rate costs about as much as this many terms of a Chebyshev series.
RATE_COST = 6
#: Tangents serve only if the step changes every node by less than this share of its height.
#: Beyond that they hide the singularity of a pressure at zero, and a rupture stalls the run.
SMALL_CHANGE = 0.25
#: A doubled step is three implicit steps: the whole and its two halves.
FACTORIZATIONS = 3
#: A doubled step is about this many times as long as an RKC step at the same tolerance.
STEP_RATIO = 2.0
#: The most e-folds by which ripples may grow in a step. RKC then loses 0.3% of them per e-fold.
#: The error estimate cannot see that loss while the ripples are below atol.
MOST_GROWTH = 0.25


class Tangent:
    """The tangent of `function` at the first values that it is given."""

    def __init__(self, function: OfState) -> None:
        self._function = function
        self._line: tuple[Array, Array] | None = None

    def __call__(self, u: Array) -> Array:
        if self._line is None:  # It is kept as (slope, intercept).
            value = self._function(u)
            slope = self._function.slope(u, value)
            self._line = slope, value - slope * u
        values = self._line[0] * u
        values += self._line[1]
        return values


class ExplicitFilm(Stepper):
    """Steps by RKC. `choose` returns this stepper or `doubling`, whichever should cost less."""

    def __init__(self, film: StencilFilm, doubling: Stepper) -> None:
        self._film, self._doubling, self._u = film, doubling, np.zeros(0)

    def choose(self, u: Array, t: float, dt: float) -> Stepper:
        """Costs are counted in terms of a series."""
        doubling = self._doubling.choose(u, t, dt)
        if u is not self._u:  # A retry can use the same spectrum.
            self._u, (self._radius, self._growth) = u, self._film.spectrum(u)
        self._stages = rkc.stage_count(dt, self._radius)
        cheap = STEP_RATIO * RATE_COST * self._stages <= FACTORIZATIONS * self._film.lu_cost()
        return self if cheap else doubling

    def _rate(self, mobility: Any, pressure: Any, t: float, u: Array) -> Array:
        """u′ with this mobility and pressure, evaluated at the cutoff of `u`."""
        film, u = self._film, self._film.bounds.within(u)
        rate = film.rate(u, mobility, pressure and pressure(u))
        return rate + film.source(t) if film.source else rate

    def attempt(self, u: Array, t: float, dt: float, atol: float) -> Trial:
        """One RKC step, with the number of stages that `choose` found."""
        film, pressure, stages = self._film, self._film.pressure, int(self._stages)
        film.count_work(RATE_COST * stages)
        exact = partial(self._rate, film.mobility, pressure)
        rate = partial(self._rate, Tangent(film.mobility), pressure and Tangent(pressure))
        # The tangents touch at u, so this is exact. A source that jumps at t gets its new value.
        first = rate(math.nextafter(t, math.inf), u)
        if lowest(SMALL_CHANGE * u - dt * np.abs(first)) < 0:
            rate = exact
        new, last, error = rkc.step(rate, u, first, t, dt, stages)
        if rate is not exact:  # What the tangents miss grows like t², whose mean is a third.
            error += dt / 3 * np.abs(exact(t + dt, new) - last)
        if film.bounds.depth(u + dt * first):  # A node may cross a bound and turn back.
            error += missed_lift(u, u + dt / 3 * first, new - dt / 3 * last, new, film.bounds)
        return Trial(new, error, (dt * self._growth / MOST_GROWTH) ** self.order)
