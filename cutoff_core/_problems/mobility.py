"""Mobilities: coefficients that depend on the solution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, lowest
from .._input import checks as check

Mobility = float | Callable[[Array], Any]


@dataclass(frozen=True)
class PowerLaw:
    """The mobility m(u) = uⁿ, or its regularization u⁴ m / (ε m + u⁴).

    It is NaN for negative u, unless it is the constant 1. The regularized form is 0 at u = 0.

    Parameters
    ----------
    n : float
        The exponent, 0 or more.
    epsilon : float
        The regularization ε, 0 or more.

    Examples
    --------
    >>> import cutoff_core as cc
    >>> cc.PowerLaw(0.5)([0, 4, 9]).tolist()
    [0.0, 2.0, 3.0]
    >>> cc.PowerLaw(0.5, epsilon=1)([0, 1]).tolist()
    [0.0, 0.5]
    """

    n: float
    epsilon: float = 0.0

    def __post_init__(self) -> None:
        for name in ("n", "epsilon"):
            object.__setattr__(self, name, check.nonnegative(name, getattr(self, name)))

    def __call__(self, u: ArrayLike) -> Array:
        """m at each value of u."""
        u = np.asarray(u, dtype=float)
        if u.size and not lowest(u) >= 0:
            u = np.where(u < 0, np.nan, u)
        m = u**self.n
        if self.epsilon == 0:
            return m
        # In this form u = 0 gives 1 / ∞ = 0, where the form above would give 0 / 0.
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (1 / m + self.epsilon / (u * u) ** 2)


def check_mobility(mobility: Any) -> None:
    """A mobility is a function of u alone, or a constant that is 0 or more."""
    if callable(mobility):
        check.signature("mobility", mobility, ["u"])
    else:
        check.nonnegative("mobility", mobility)
