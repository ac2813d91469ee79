"""The methods for fixed steps, as Butcher tableaus.

A Runge–Kutta method advances u′ = F(t, u) through intermediate values, its *stages*:

    Y_i = u + dt Σ_j a_ij F(t + c_i dt, Y_j),    c_i = Σ_j a_ij.

Its tableau is the table of the a_ij. Ours are all lower triangular, so the stages can be solved one
after the other. See E. Hairer and G. Wanner, "Solving Ordinary Differential Equations II",
section IV.6.
"""

import functools
from dataclasses import dataclass
from typing import Any

from numpy.polynomial import Polynomial

from ..._input import checks as check


@dataclass(frozen=True)
class Tableau:
    """A stiffly accurate, singly diagonally implicit Runge–Kutta method.

    `rows` is the lower triangle of the Butcher matrix. *Stiffly accurate* means that the last row
    serves as the weights, so the last stage is the new state. *Singly diagonally implicit* (SDIRK)
    means that every stage has the same diagonal entry γ, and so the same matrix to factor. Here the
    first stage may also be explicit.
    """

    rows: tuple[tuple[float, ...], ...]

    @property
    def gamma(self) -> float:
        return self.rows[-1][-1]

    @functools.cached_property
    def solve_weights(self) -> tuple[float, ...]:
        """The β with which a step of u' = −A u is u − dt (β₁W + β₂W² + ...) A u.

        This A has the opposite sign to that of `Equations`: a positive A means decay.
        W = (I + γ dt A)⁻¹ is one implicit solve. Since γ dt A W = I − W, each stage's slope is a
        polynomial in W times the slope at u, which lets the stages share one right-hand side.

        In units of the slope at u, stage i has the slope k_i = 1 − γ dt A (known + k_i), where
        known = Σ_{j<i} a_ij k_j / γ. Solving gives k_i = W (1 + known) − known. In the weighted sum
        of the k_i, the term without W is zero.
        """
        if self.gamma == 0:
            return (1.0,)  # Forward Euler, where W = I.
        W, one = Polynomial([0, 1]), Polynomial([1])
        slopes: list[Any] = []
        for row in self.rows:
            known = sum(a * k for a, k in zip(row, slopes)) / self.gamma
            slopes.append(W * (one + known) - known if row[-1] else one)
        step: Any = sum(b * k for b, k in zip(self.rows[-1], slopes))
        return tuple(map(float, step.coef[1:]))


def theta_method(theta: float) -> Tableau:
    """U = u + dt ((1 − θ) F(t, u) + θ F(t + dt, U)). It is second order only for θ = 1/2."""
    return Tableau(((1.0,),) if theta == 1 else ((0.0,), (1 - theta, theta)))


#: γ: the root of γ³ − 3γ² + 3γ/2 − 1/6 for which the method below is stable at any step.
_G = 0.43586652150845899942
#: The paper's method. It is third order, and L-stable: a long step damps a fast mode to nothing.
#: R. Alexander, SIAM J. Numer. Anal. 14 (1977) 1006–1021.
SDIRK3 = Tableau(
    (
        (_G,),
        ((1 - _G) / 2, _G),
        (-(6 * _G**2 - 16 * _G + 1) / 4, (6 * _G**2 - 20 * _G + 5) / 4, _G),
    )
)
METHODS = {"sdirk3": SDIRK3, "backward-euler": theta_method(1), "crank-nicolson": theta_method(0.5)}


def tableau(method: str | float) -> Tableau:
    """The tableau that `solve`'s argument `method` stands for."""
    if isinstance(method, str):
        if method in METHODS:
            return METHODS[method]
    elif 0 <= check.number("method", method) <= 1:
        return theta_method(float(method))
    raise ValueError(f"method must be one of {list(METHODS)} or a θ from 0 to 1, got {method!r}")
