"""The thin film on a 2D or periodic grid: a whole step as one polynomial in the stencil."""

import math

import numpy as np
import scipy.sparse as sp

from .._grid import Grid
from .._input.checks import Array
from .._problems.mobility import Mobility, evaluate
from . import chebyshev, film_faces
from .methods import Tableau
from .operators import Faces, Sparse
from .pattern import sparse_lu

#: The error allowed to the polynomial in one step, relative to the largest value of the state.
TOLERANCE = 1e-12


class StencilFilm:
    """u' = −A u with A = Div m G L, where G is the gradient onto faces and L = Div G.

    A step is u − φ(dt A) dt A u, with φ a rational function fixed by the method. A is a product of
    two semidefinite operators, so its eigenvalues are real and lie between 0 and max(m) ‖L‖².
    There φ can be replaced by a Chebyshev series whose length is known beforehand: no iteration,
    and nothing that can stall. Where the series would be slower than a sparse LU, or cannot reach
    `TOLERANCE`, the LU is used. A dry node has a zero row in A, and stays exactly as it is.
    """

    def __init__(self, grid: Grid, mobility: Mobility, method: Tableau, limited: bool) -> None:
        self._mobility, self._method, self._limited = mobility, method, limited
        self._faces = faces = Faces(grid)
        self._nodes = n = grid.weights.size
        self._radius = sum(4 / h**2 for h in grid.spacing) ** 2
        third = faces.gradient @ faces.divergence @ faces.gradient
        self._offsets, self._fill = _diagonal_map(faces.divergence, third)
        self._stencil = sp.dia_array((np.zeros((self._offsets.size, n)), self._offsets), (n, n))
        self._centre = int(np.searchsorted(self._offsets, 0))
        # The number of terms that cost as much as one LU (see docs/performance.md).
        self.max_terms = 100 + (7 * math.isqrt(n) if grid.ndim == 2 else 0)

    def step(self, u: Array, t: float, dt: float, frozen: Array) -> Array:
        faces = self._faces
        if self._limited:
            lower, upper = frozen.take(faces.ends)
            thickness = film_faces.limited(lower, upper, faces.third(frozen))
        else:
            thickness = faces.mean @ frozen
        m = evaluate(self._mobility, thickness)
        drive = faces.divergence @ (dt * m * faces.third(u))
        size = np.abs(drive).max()
        if self._method.gamma == 0 or not 0 < size < np.inf:
            return u - drive
        top = dt * m.max() * self._radius
        series = chebyshev.series(
            self._method, top, TOLERANCE * np.abs(u).max() / size, self.max_terms
        )
        if series is not None:
            top, coefficients = series
            return u - chebyshev.apply(coefficients, self._matrix(4 * dt / top * m, -2), drive)
        solve = sparse_lu(self._matrix(self._method.gamma * dt * m, 1))
        change = np.zeros_like(u)
        for beta in reversed(self._method.solve_weights):  # Horner's rule.
            change = solve(change + beta * drive)
        return u - change

    def _matrix(self, m: Array, shift: float) -> Sparse:
        """Div m G L + shift I. The next call overwrites it."""
        self._stencil.data = (self._fill @ m).reshape(-1, self._nodes)
        self._stencil.data[self._centre] += shift
        return self._stencil


def _diagonal_map(left: Sparse, right: Sparse) -> tuple[np.ndarray, Sparse]:
    """The offsets of left @ diag(m) @ right, and the matrix that takes m to those diagonals."""
    left, n = left.tocoo(), right.shape[1]
    pairs = sp.csr_array(right)[left.col].tocoo()  # Row k meets entry k of `left`.
    offsets, slot = np.unique(pairs.col - left.row[pairs.row], return_inverse=True)
    entries = (left.data[pairs.row] * pairs.data, (slot * n + pairs.col, left.col[pairs.row]))
    return offsets, sp.csc_array(entries, shape=(offsets.size * n, left.shape[1]))
