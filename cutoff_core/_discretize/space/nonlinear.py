"""The term ∇·(m(u) D ∇u), whose matrix depends on the solution.

A cell contributes m(ū) K u to its k nodes, where K is its matrix for a mobility of 1 and ū is the
mean of those nodes. By the product rule, the Jacobian of that contribution is

    m(ū) K + (m′(ū) / k) (K u) 1ᵀ.

Fixed steps lag the mobility: they evaluate m at a known state, called `frozen`, which makes the
step linear. The paper does the same for its thin film. Adaptive steps use the Jacobian.
"""

from typing import Any

import numpy as np

from ..._arrays import Array, Nodes
from ..._input.of_state import OfState

#: Stencils for `np.correlate`, which takes the mean or the difference of neighbours in one call.
_MEAN, _HALF_DIFFERENCE = np.array([[0.5, 0.5], [-0.5, 0.5]])
#: `LineDiffusion.jacobian` raises a node to 0.8 of its neighbours' mean, but to no more than
#: WETTING times atol, which by default is rtol times the size of u. Both are our choices. They save
#: up to 40% of the tries at a front, and the cap keeps them from costing any at a tight tolerance.
_NEIGHBOURS, WETTING = np.array([0.4, 0, 0.4]), 10


class NonlinearDiffusion:
    """The term on any cells, whose `nodes` are shaped (k, cells) and `K` (k, k, cells).

    `upwinding(m)`, if it is given, returns the entries that upwinding adds to the matrix. The
    Jacobian leaves out their dependence on m.
    """

    def __init__(self, m: OfState, nodes: Nodes, K: Array, pattern: Any, upwinding: Any) -> None:
        self._m, self._nodes, self._K, self._pattern = m, nodes, K, pattern
        self._upwinding = upwinding

    def means(self, u: Array) -> Array:
        """ū for each cell."""
        return u.take(self._nodes).sum(0) / len(self._nodes)

    def _shares(self, u: Array) -> Array:
        """K u for each cell."""
        return np.einsum("abn,bn->an", self._K, u.take(self._nodes))

    def entries(self, frozen: Array) -> Array:
        """The entries of the matrix, with the mobility evaluated at `frozen`."""
        m = self._m(self.means(frozen))
        return self._pattern.total(m * self._K) + (self._upwinding(m) if self._upwinding else 0)

    def times(self, frozen: Array, u: Array) -> Array:
        """The matrix at `frozen` times `u`. Without upwinding, the matrix is not formed."""
        if self._upwinding:
            return self._pattern.matrix(self.entries(frozen)) @ u
        shares = self._shares(u) * self._m(self.means(frozen))
        return np.bincount(self._nodes.ravel(), shares.ravel(), u.size).astype(float, copy=False)

    def jacobian(self, u: Array, atol: float) -> Array:
        """The entries of the Jacobian at `u`."""
        m = self._m(mean := self.means(u))
        from_slope = self._shares(u) * (self._m.slope(mean, m) / len(self._nodes))
        J = self._pattern.total(m * self._K + from_slope[:, None])
        return J + self._upwinding(m) if self._upwinding else J


class LineDiffusion(NonlinearDiffusion):
    """On an interval, where cell i joins nodes i and i + 1. Slices are several times faster.

    The flux through a cell is q = c m (u[i+1] − u[i]), where c = K[0, 1] is its conductance.
    A node's rate is q[i] − q[i−1].
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._c, flux = self._K[0, 1].copy(), np.zeros(self._pattern.n + 1)
        #: Views of the fluxes. The first and the last are those through the ends, and stay 0.
        self._inner, self._left, self._right = flux[1:-1], flux[:-1], flux[1:]

    def means(self, u: Array) -> Array:
        return np.correlate(u, _MEAN)

    def times(self, frozen: Array, u: Array) -> Array:
        np.multiply(self._c * self._m(np.correlate(frozen, _MEAN)), u[1:] - u[:-1], self._inner)
        return self._right - self._left

    def jacobian(self, u: Array, atol: float) -> Array:
        """∂q/∂u[i+1] = c (m + s) and ∂q/∂u[i] = −c (m − s), with s = m′ (u[i+1] − u[i]) / 2.

        Ahead of a front m is zero, so a step would be explicit there, and unstable once the front
        crosses a cell. So the Jacobian is taken at a state in which the next node is already a
        little wet. That state is within the tolerance of u, and equals u wherever u is smooth.
        """
        u = np.maximum(u, np.minimum(np.correlate(u, _NEIGHBOURS, "same"), WETTING * atol))
        m = self._m(mean := np.correlate(u, _MEAN))
        s = self._m.slope(mean, m) * np.correlate(u, _HALF_DIFFERENCE)
        J = np.zeros(3 * u.size - 2)  # Row by row: on the diagonal, above it, below it.
        J[1::3], J[2::3] = above, below = self._c * (m + s), self._c * (m - s)
        J[:-1:3] = -below
        J[3::3] -= above
        return J
