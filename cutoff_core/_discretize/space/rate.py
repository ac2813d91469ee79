"""The right-hand side of M u′ = F(t, u) for diffusion and reactions, and its Jacobian.

    F(t, u) = A(u) u + f(t) + w r(u, t),

where A holds diffusion and flow, f the sources and boundary data, w the quadrature weights and r
the reaction. At a node with a Dirichlet value g, the row is the constraint 0 = g(t) − u. This form
is the method of lines: discrete in space, and left to an adaptive method in time.
"""

import math

import numpy as np

from ..._arrays import Array, highest
from ..._bounds import Bounds
from ..system import Trial
from .equations import Equations

#: Growth is examined where the reaction's slope times dt exceeds this. It is our choice: half of
#: the value at which `growth` rejects a step.
NOTABLE_GROWTH = 0.5


class Rate:
    """F, for one step at a time. `start` begins a step, and `finish` ends each try at it.

    With `obstacle`, a node that is pushed past a bound is seen on it by the other nodes (see
    `time/obstacle.py`). Over a long step, its cut then adds much mass. `conserve_mass` would take
    that from the other nodes and spoil them, so there a step ignores the bounds. The exception is
    a reaction that jumps at zero: `Reaction.stop_at_zero` returns that mass first.
    """

    def __init__(self, ode: Equations, bounds: Bounds, conserve_mass: bool, u: Array) -> None:
        self.ode, self.bounds, self._reaction = ode, bounds, ode.reaction
        self.obstacle = not conserve_mass or bool(ode.reaction and ode.reaction.jump.any())
        self.linear = not (ode.nonlinear or ode.reaction)
        self.forced = ode.forced or bool(ode.reaction and ode.reaction.function.varies)
        # On a small grid, each term that can be skipped is a tenth of the cost.
        self._times_A = ode.pattern.product(ode.matrix)
        #: Whether A has both a constant part and one that depends on u.
        self._both = bool(ode.nonlinear and ode.matrix.any())
        #: The rate at which the mass changes, if that is known beforehand.
        self.inflow = np.sum(ode.load(0.0)) if ode.conservative and not self.forced else None
        #: The state that the latest try was given, and the one that it reached.
        self._given: Array | None = None
        self.u = self._within = self.reached = u

    def start(self, u: Array, t: float) -> None:
        """Set `u` and `t` for a step, unless this is a retry, which passes the same array again."""
        if u is self._given:
            return
        self._given, self._last_cut = u, 0 if self.obstacle else highest(np.abs(u - self.reached))
        self.t = math.nextafter(t, math.inf)  # Data that switches at t counts as switched.
        self.u = self.ode.with_boundary(u, self.t)
        if self.ode.nonlinear:
            self._within = self.bounds.clip(self.u)
        if self._reaction:
            self._reaction.start(self.u, self.t)

    def __call__(self, t: float, u: Array) -> Array:
        """F(t, u), as a new array. A mobility is evaluated within the bounds."""
        ode = self.ode
        if not ode.nonlinear:
            F = self._times_A(u)
        else:
            F = ode.nonlinear.times(self._within if u is self.u else self.bounds.clip(u), u)
            if self._both:
                F += self._times_A(u)
        if ode.loads:
            F += ode.load(t)
        if self._reaction:
            F += ode.free_weights * self._reaction.continued(u, t)
        if (nodes := ode.dirichlet).size:
            F[nodes] = (ode.with_boundary(u, t) - u)[nodes] if ode.moving else 0
        return F

    def jacobian(self, dt: float, atol: float = 0.0) -> Array:
        """The entries of ∂F/∂u at the start. `Equations.factor` replaces the Dirichlet rows."""
        ode, J = self.ode, self.ode.matrix
        if ode.nonlinear:
            diffusion = ode.nonlinear.jacobian(self._within, atol)
            J = J + diffusion if self._both else diffusion
        if self._reaction:
            J = ode.with_slope(J, self._reaction.capped_slope(NOTABLE_GROWTH / dt))
        return J

    def finish(self, new: Array, error: Array, dt: float, order: int) -> Trial:
        """The `Trial` of a try that reached `new`, by a method of this `order`."""
        self.reached, reaction = new, self._reaction
        # With conserve_mass, the last cut left a kink in u, whose decay would keep the steps short.
        if self._last_cut:
            error = np.maximum(error - self._last_cut, 0)
        if not reaction:
            return Trial(new, error)
        if reaction.empties:
            new = reaction.stop_at_zero(new, error, dt, self.bounds.floor == 0)
        # The controller takes the root of this order, so it shortens dt in proportion to `growth`.
        return Trial(new, error, self.growth(dt) ** order)

    def growth(self, dt: float) -> float:
        """dt times the rate at which the reaction makes the solution grow, if that is notable.

        A step in which a mode would grow more than e-fold can damp it instead. The error estimate
        cannot see that while the mode is below atol, so a step with a result above 1 is rejected.
        """
        if self._reaction.steepest < (notable := NOTABLE_GROWTH / dt):
            return 0.0
        # A guess at the growing mode: u, weighted by how far the slope r′ exceeds `notable`.
        mode = self.u * np.maximum(self._reaction.capped_slope(notable) - notable, 0)
        return dt * max(self.ode.growth_rate(self.jacobian(dt), mode), 0)
