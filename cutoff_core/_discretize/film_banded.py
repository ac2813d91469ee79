"""The thin film on an interval with walls: a banded solve for the fluxes."""

import numpy as np
from scipy.linalg.blas import daxpy, dtbsv
from scipy.linalg.lapack import dpbtrf

from .._errors import Breakdown
from .._grid import Grid, area
from .._input.checks import Array
from .._problems import ThinFilm
from .._problems.mobility import evaluate
from . import film_terms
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

    A pressure takes G P′ Div from T². With symmetry, fluxes are scaled by the root of their face's
    area as well, which keeps the matrix symmetric.
    """

    def __init__(self, problem: ThinFilm, grid: Grid, method: Tableau, limited: bool) -> None:
        self._mobility, self._method, self._limited = problem.mobility, method, limited
        self.pressure, self.supply = film_terms.terms(problem, grid)
        (J,), (self._h,), faces = grid.J, grid.spacing, Faces(grid)
        self._area = area(grid, faces.points[0][0])
        self._root, self._per_volume = np.sqrt(self._area), self._h / grid.weights
        T = faces.gradient @ faces.divergence
        squared, root = T @ T, self._root
        self._diagonals = [squared.diagonal(-k) * (root[k:] / root[: J - k]) for k in range(3)]
        self._bands = np.zeros((3, J), order="F")
        self._flux = np.zeros(J + 2)  # Nothing crosses a wall.

    def _difference(self, flow: Array) -> Array:
        """h Div of a flux times its area, by slices: a sparse product is mostly overhead here."""
        flux = self._flux
        flux[1:-1] = flow
        return (flux[1:] - flux[:-1]) * self._per_volume

    def _push(self, u: Array, pressure: Array | None) -> Array:
        """h³ (Δu − pressure)_x on the faces."""
        suction = self._difference(self._area * (u[1:] - u[:-1]))
        if pressure is not None:
            suction -= self._h**2 * pressure
        return suction[1:] - suction[:-1]

    def step(self, u: Array, t: float, dt: float, frozen: Array) -> Array:
        P, slope = self.pressure.tangent(frozen) if self.pressure else (None, None)
        if self._limited:
            thickness = film_terms.limited(frozen[:-1], frozen[1:], self._push(frozen, P))
        else:
            thickness = 0.5 * (frozen[1:] + frozen[:-1])
        m, diagonals, root = evaluate(self._mobility, thickness), self._diagonals, self._root
        if self.pressure and P is not None and slope is not None:
            self.pressure.refuse_growth(slope, m, dt)
            P, q = slope * (u - frozen) + P, slope * self._per_volume / self._h**2
            diagonals = [
                diagonals[0] + self._area * (q[1:] + q[:-1]),
                diagonals[1] - root[1:] * root[:-1] * q[1:-1],
                diagonals[2],
            ]
        S, c = np.sqrt(m), self._method.gamma * dt
        cS, bands = c * S, self._bands
        for k, diagonal in enumerate(diagonals):
            np.multiply(cS[k:] * S[: S.size - k], diagonal, out=bands[k, : S.size - k])
        bands[0] += 1
        cholesky, failed = dpbtrf(bands, lower=1, overwrite_ab=1)
        if failed:
            raise Breakdown(film_terms.RUNAWAY if self.pressure else SINGULAR)
        # As L D Lᵀ with a unit diagonal, which takes the divisions out of the substitutions.
        L, scale = cholesky, 1 / cholesky[0]
        L[1] *= scale
        L[2] *= scale
        scale *= scale
        S *= root
        drive, flux, fed, share = S * self._push(u, P), np.zeros(S.size), None, 0.0
        if (
            self.supply
        ):  # It goes straight to the nodes, and each solve adds the flux that it drives.
            source = self.supply.load(t + dt / 2)
            fed = c * S * self._push(source, None if slope is None else slope * source)
            u = u + dt * source
        for beta in reversed(self._method.solve_weights):  # Horner's rule.
            flux, share = daxpy(drive, flux, a=beta * dt / self._h**4), share + beta
            if fed is not None:
                flux = daxpy(fed, flux, a=share * dt / self._h**4)
            flux = dtbsv(2, L, flux, lower=1, diag=1, overwrite_x=1)
            flux = dtbsv(2, L, flux * scale, lower=1, diag=1, trans=1, overwrite_x=1)
        return u - self._difference(S * flux)
