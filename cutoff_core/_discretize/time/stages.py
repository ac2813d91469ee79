"""Fixed steps for M u′ = A u + f(t), by a diagonally implicit Runge–Kutta method.

This is the paper's scheme for diffusion. With the tableau's coefficients a_ij and its diagonal
entry γ (see `methods`), stage i finds the value Y_i at the time t_i from

    M (Y_i − u) = Σ_{j≤i} a_ij K_j,    K_j = dt (A Y_j + f(t_j)).

Moving the term j = i to the left gives a linear system for the increment Z = Y_i − u:

    (M − γ dt A) Z = Σ_{j<i} a_ij K_j + γ dt (A u + f(t_i)).

All stages share its matrix, and the last stage is the new state. Solving for increments keeps the
round-off in proportion to the change, not to the state. Dirichlet nodes take their values at t_i,
and move to the right-hand side. A mobility in A stays frozen during the step.
"""

from typing import Any

from ..._arrays import Array
from ..linalg.pattern import Solve
from ..space.equations import Equations, restore_mass
from .methods import Tableau


class StageSolver:
    """Its `step` is a `system.Step`."""

    def __init__(self, ode: Equations, method: Tableau) -> None:
        self._ode, self._method = ode, method
        #: With a constant A, the factors for the last two lengths of a step, the latest one last:
        #: dt, and a step to a saved time or a short last step.
        self._factored: dict[float, Solve] = {}

    def _factor(self, A: Array, dt: float) -> Solve:
        return self._ode.factor(self._ode.mass - self._method.gamma * dt * A)

    def step(self, u: Array, t: float, dt: float, frozen: Array) -> Array:
        A = self._ode.entries(frozen)
        solve = self._factored.pop(dt, None) or self._factor(A, dt)
        if not self._ode.nonlinear:
            self._factored = dict([*self._factored.items(), (dt, solve)][-2:])
        return self._advance(u, t, dt, A, solve, self._ode.load)

    def _advance(self, u: Array, t: float, dt: float, A: Array, solve: Solve, f: Any) -> Array:
        """One step with these entries of A, `solve` for M − γ dt A, and the load f(t)."""
        ode, gamma, rows = self._ode, self._method.gamma, self._method.rows
        Y = u = ode.with_boundary(u, t)
        rate, inflow, nodes = ode.pattern.matrix(A) @ u, 0.0, ode.dirichlet
        slopes: list[Array] = []
        for row, weight in zip(rows, rows[-1]):
            F = rate
            if ode.loads or ode.reaction:
                load = f(t + sum(row) * dt)
                F, inflow = rate + load, inflow + weight * dt * load.sum()
            if not any(row):  # An explicit first stage.
                slopes.append(dt * F)
                continue
            known = sum(a * k for a, k in zip(row, slopes))
            right = known + gamma * dt * F
            if nodes.size:
                Y = ode.with_boundary(u, t + sum(row) * dt)
                right[nodes] = Y[nodes] - u[nodes]
            Z = solve(right)
            if row is not rows[-1]:  # K_i follows from the stage's own equation.
                MZ = ode.diagonal * Z if ode.lumped else ode.pattern.matrix(ode.mass) @ Z
                slopes.append((MZ - known) / gamma)
        if ode.conservative:
            restore_mass(u, Z, ode.node_mass, inflow)
        new = u + Z
        new[nodes] = Y[nodes]
        return new
