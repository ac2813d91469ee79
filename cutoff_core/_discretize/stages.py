"""Runge–Kutta stages for M u' = A u + f(t), with some nodes held at given values."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.checks import Array
from .factor import factor
from .methods import Tableau

InTime = Callable[[float], Array]
Nodes = NDArray[np.intp]


@dataclass
class Equations:
    """A linear problem, discrete in space and continuous in time."""

    mass: Any
    #: A, or a function that builds it from the state at which the mobility is frozen.
    matrix: Any
    weights: Array
    #: The terms of f, each with the matrix that carries it onto the nodes.
    loads: list[tuple[Any, InTime]] = field(default_factory=list)
    #: Dirichlet nodes and their values. Where two sets overlap, the later one counts.
    values: list[tuple[Nodes, InTime]] = field(default_factory=list)

    @functools.cached_property
    def held(self) -> NDArray[np.bool_]:
        mask = np.zeros(self.weights.size, bool)
        for nodes, _ in self.values:
            mask[nodes] = True
        return mask

    def with_boundary(self, u: Array, t: float) -> Array:
        u = u.copy()
        for nodes, value in self.values:
            u[nodes] = value(t)
        return u


class StageSolver:
    """Stage i solves, on the free nodes, for its increment Z = Y − u:

        (M − γ dt A) Z = Σ_{j<i} a_ij K_j + γ dt (A u + f(t_i)),    K_j = dt (A Y_j + f(t_j)).

    Held nodes take their values at the stage's time and move to the right-hand side. Solving for
    increments keeps round-off in proportion to the change, not to the state.
    """

    def __init__(self, equations: Equations, method: Tableau) -> None:
        self._equations, self._method = equations, method
        self._node_mass = np.ones(equations.weights.size) @ equations.mass
        # One factorization for dt, and one for a side step or a short last step.
        self._constant = functools.lru_cache(2)(
            functools.partial(_Implicit, equations, equations.matrix)
        )

    def step(self, u: Array, t: float, dt: float, frozen: Array) -> Array:
        ode, gamma, rows = self._equations, self._method.gamma, self._method.rows
        if callable(ode.matrix):
            implicit = _Implicit(ode, ode.matrix(frozen), gamma * dt)
        else:
            implicit = self._constant(gamma * dt)
        u = ode.with_boundary(u, t)
        rate, inflow = implicit.A @ u, 0.0
        slopes: list[Array] = []
        for row, weight in zip(rows, rows[-1]):
            t_stage = t + sum(row) * dt
            load = sum(spread @ term(t_stage) for spread, term in ode.loads)
            if implicit.conservative:
                inflow += weight * dt * float(np.sum(load))
            if not any(row):  # An explicit first stage.
                slopes.append(dt * (rate + load))
                continue
            known = sum(a * k for a, k in zip(row, slopes))
            Y = ode.with_boundary(u, t_stage)
            Z = Y - u
            implicit.solve(known + gamma * dt * (rate + load), Z)
            if len(slopes) + 1 < len(rows):
                slopes.append((ode.mass @ Z - known) / gamma)
        if implicit.conservative:
            self._balance(Z, inflow)
        return np.where(ode.held, Y, u + Z)

    def _balance(self, Z: Array, inflow: float) -> None:
        """Take the round-off out of the mass balance, which a stiff A magnifies by dt ‖A‖.

        The defect is shared in proportion to the change, so dry nodes stay dry.
        """
        size = np.abs(self._node_mass) @ np.abs(Z)
        if size > 0:
            Z -= (self._node_mass @ Z - inflow) / size * np.sign(self._node_mass) * np.abs(Z)


class _Implicit:
    """M − c A, factored on the free nodes."""

    def __init__(self, ode: Equations, A: Any, c: float) -> None:
        self.A = A
        matrix = ode.mass.tocsr() - c * A
        self._free, self._held = np.flatnonzero(~ode.held), np.flatnonzero(ode.held)
        #: Whether the columns of A sum to zero, so that only f changes the mass.
        self.conservative = False
        if self._held.size:
            rows = matrix.tocsr()[self._free]
            matrix, self._coupling = rows[:, self._free], rows[:, self._held].tocsc()
        else:
            ones = np.ones(A.shape[0])
            self.conservative = bool((np.abs(ones @ A) <= 2e-15 * (ones @ abs(A))).all())
        self._solve = factor(matrix) if self._free.size else np.copy

    def solve(self, rhs: Array, Z: Array) -> None:
        """Fill in the free entries of Z, given the held ones."""
        if self._held.size:
            rhs = rhs.take(self._free) - self._coupling @ Z[self._held]
        Z[self._free] = self._solve(rhs)
