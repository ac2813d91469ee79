"""The thin film on an interval with walls: a banded solve for the fluxes."""

import numpy as np
from scipy.linalg.blas import daxpy, dtbsv
from scipy.linalg.lapack import dpbtrf

from .._errors import Breakdown
from .._grid import Grid
from .._input.checks import Array
from .._problems.mobility import Mobility, evaluate
from . import film_faces
from .methods import Tableau
from .operators import Faces
from .pattern import SINGULAR


class BandedFilm:
    """u' = −Div(m T G u), where G is the gradient onto faces and T = G Div.

    With S = √m on the faces, an implicit solve for the nodes is equivalent to one with
    I + γ dt S T² S for the scaled fluxes. That matrix is pentadiagonal and positive definite, so
    it needs no pivoting. The update is the divergence of a flux with a factor S: mass is kept to
    round-off, and a node between two dry faces does not change at all. Solving for the nodes with
    pivoting would leave round-off there, which a mobility like √u amplifies.
    """

    def __init__(self, grid: Grid, mobility: Mobility, method: Tableau, limited: bool) -> None:
        self._mobility, self._method, self._limited = mobility, method, limited
        (J,), (self._h,), faces = grid.J, grid.spacing, Faces(grid)
        T = faces.gradient @ faces.divergence
        squared = T @ T
        self._diagonals = [squared.diagonal(-k) for k in range(3)]
        self._bands = np.zeros((3, J), order="F")
        self._flux = np.zeros(J + 2)

    def _difference(self, on_faces: Array) -> Array:
        """h Div, by slices: at these sizes a sparse product is mostly overhead."""
        flux = self._flux
        flux[1:-1] = on_faces
        flux[0], flux[-1] = -flux[1], -flux[-2]  # Mirrored, so that nothing crosses a wall.
        return flux[1:] - flux[:-1]

    def _third(self, u: Array) -> Array:
        """h³ u_xxx on the faces."""
        curvature = self._difference(u[1:] - u[:-1])
        return curvature[1:] - curvature[:-1]

    def step(self, u: Array, t: float, dt: float, frozen: Array) -> Array:
        if self._limited:
            thickness = film_faces.limited(frozen[:-1], frozen[1:], self._third(frozen))
        else:
            thickness = 0.5 * (frozen[1:] + frozen[:-1])
        S = np.sqrt(evaluate(self._mobility, thickness))
        cS, bands = self._method.gamma * dt * S, self._bands
        for k, diagonal in enumerate(self._diagonals):
            np.multiply(cS[k:] * S[: S.size - k], diagonal, out=bands[k, : S.size - k])
        bands[0] += 1
        cholesky, failed = dpbtrf(bands, lower=1, overwrite_ab=1)
        if failed:
            raise Breakdown(SINGULAR)
        # As L D Lᵀ with a unit diagonal, which takes the divisions out of the substitutions.
        L, scale = cholesky, 1 / cholesky[0]
        L[1] *= scale
        L[2] *= scale
        scale *= scale
        drive, flux = S * self._third(u), np.zeros(S.size)
        for beta in reversed(self._method.solve_weights):  # Horner's rule.
            flux = daxpy(drive, flux, a=beta * dt / self._h**4)
            flux = dtbsv(2, L, flux, lower=1, diag=1, overwrite_x=1)
            flux = dtbsv(2, L, flux * scale, lower=1, diag=1, trans=1, overwrite_x=1)
        return u - self._difference(S * flux)
