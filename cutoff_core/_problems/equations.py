"""The equations that `solve` accepts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._input import checks as check
from .._input import fields
from .._solution import Solution
from .boundary import CLOSED, Boundary, check_boundary
from .mobility import Mobility, PowerLaw, check_mobility

Field = ArrayLike | Callable[..., Any]
_SQUARE_ROOT = PowerLaw(0.5)


@dataclass(frozen=True, eq=False)
class Diffusion:
    """u_t = ∇·(m(u) D ∇u) − b·∇u + f, on a `Grid` or a scikit-fem triangle mesh.

    Parameters
    ----------
    initial : float, array_like or callable
        A number, nodal values or ``f(x[, y])``.
    tensor : float, array_like or callable
        D: a number, a symmetric positive semidefinite matrix, or a function of the coordinates
        that returns either. The entries it returns may be arrays.
    boundary : Dirichlet, Flux or dict
        One condition for the whole boundary, or a dict with any of the keys "left", "right",
        "bottom" and "top". Sides left out get ``Flux(0)``. On a mesh these are the sides of its
        bounding box, and the names in ``mesh.boundaries`` serve as keys too.
    source : float or callable
        f: a number or ``f(t, x[, y])``.
    velocity : array_like or callable, optional
        b: a vector, or a function of the coordinates that returns one.
    mobility : callable, optional
        m: a vectorized, nonnegative function of u. It is frozen during each step.
    """

    initial: Field
    tensor: Field = 1.0
    boundary: Boundary = CLOSED
    source: float | Callable[..., Any] = 0.0
    velocity: Field | None = None
    mobility: Mobility | None = None

    def __post_init__(self) -> None:
        _check_initial(self.initial)
        tensor: Any = self.tensor
        if not callable(tensor):
            dimension = 2 if fields.is_matrix(tensor) and len(tensor) > 1 else 1
            fields.tensor(tensor, [np.zeros(1)] * dimension)
        check_boundary(self.boundary)
        if not callable(self.source):
            check.number("source", self.source)
        if self.mobility is not None:
            check_mobility(self.mobility)


@dataclass(frozen=True, eq=False)
class ThinFilm:
    """u_t + ∇·(f(u) ∇Δu) = 0, on a `Grid`.

    Unless the grid is periodic, the film meets each wall level (∂u/∂n = 0) and nothing flows
    through it (∂Δu/∂n = 0).

    Parameters
    ----------
    initial : float, array_like or callable
        The thickness: a number, nodal values or ``f(x[, y])``.
    mobility : callable
        f: a `PowerLaw` or any vectorized, nonnegative function of u. It is frozen during each step.
    """

    initial: Field
    mobility: Mobility = _SQUARE_ROOT

    def __post_init__(self) -> None:
        _check_initial(self.initial)
        check_mobility(self.mobility)


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """M u' = A u + f(t), from a discretization of your own. It needs no space.

    Parameters
    ----------
    matrix : array_like or sparse matrix
        A, square.
    initial : float or array_like
        One value per row of A. They must be point values or cell averages, for cutoff to make
        sense: not, say, Fourier coefficients.
    source : float, array_like or callable, optional
        f: a number, a vector, or a function of t that returns either.
    mass_matrix : array_like or sparse matrix, optional
        M, by default the identity. A zero row makes its equation a constraint, such as a boundary
        condition; use "sdirk3" or "backward-euler" then.
    weights : array_like, optional
        Positive quadrature weights, for the mass and for norms. The default is the column sums
        of M if they are all positive, and otherwise ones.
    """

    matrix: Any
    initial: ArrayLike
    source: Field | None = None
    mass_matrix: Any = None
    weights: ArrayLike | None = None

    def __post_init__(self) -> None:
        n = _size("matrix", self.matrix)
        if self.mass_matrix is not None and _size("mass_matrix", self.mass_matrix) != n:
            raise ValueError(
                f"mass_matrix must have the shape of matrix, {(n, n)}, "
                f"got {np.shape(self.mass_matrix)}"
            )
        check.shaped("initial", check.finite_array("initial", self.initial), (n,))
        if self.weights is not None:
            check.weights(self.weights, (n,))


Problem = Diffusion | ThinFilm | LinearSystem


def _check_initial(initial: Field) -> None:
    if isinstance(initial, Solution):
        raise TypeError("initial must be values, got a Solution. To continue it, pass its u[-1]")
    if not callable(initial):
        check.finite_array("initial", initial)


def _size(name: str, matrix: Any) -> int:
    check.finite_array(name, matrix.tocoo().data if sp.issparse(matrix) else matrix)
    shape = np.shape(matrix)
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        raise ValueError(f"{name} must be a square matrix, got shape {shape}")
    return shape[0]
