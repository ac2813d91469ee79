"""The 2D film's Chebyshev sum through Numba, when the `fast` extra is installed."""

import functools
import os
from typing import Any

import numpy as np

from .._grid import Grid
from .._input.checks import Array

#: A run switches over once it has summed this many terms times nodes, which takes about as long as
#: loading Numba. So a small problem never waits for it.
THRESHOLD = 1e7
#: How many times faster a term is than with SciPy's sparse product.
GAIN = 4


def is_worth(work: float) -> bool:
    return work >= THRESHOLD and os.environ.get("CUTOFF_FAST") != "0" and _kernel() is not None


@functools.cache
def _kernel() -> Any:
    try:
        import numba
    except ImportError:
        return None
    options = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return numba.njit(_sum, cache=True, **options)
    except RuntimeError:  # There is no folder that it may write its cache to.
        return numba.njit(_sum, **options)


def apply(
    coefficients: Array, grid: Grid, m: Array, slope: Array | None, shift: float, v: Array
) -> Array:
    """`chebyshev.apply` with 2X = Div m G (L − slope) + shift, and no matrix."""
    (nx, ny), (Jx, Jy), (hx, hy) = grid.shape, grid.J, grid.spacing
    # Every array carries a rim of ghosts. A face is stored at the node above it.
    across_x, across_y, start = padded = np.zeros((3, nx + 2, ny + 2))
    for faces, values in [
        (across_x[1:, 1:-1], m[: Jx * ny].reshape(Jx, ny) / hx**4),
        (across_y[1:-1, 1:].T, m[Jx * ny :].reshape(nx, Jy).T / (hx * hy) ** 2),
    ]:
        faces[1 : 1 + len(values)] = values  # A wall mirrors the face inside it.
        faces[0], faces[-1] = values[-1 if grid.periodic else 0], values[-1]
    start[1:-1, 1:-1] = v.reshape(nx, ny)
    pull = np.zeros(0) if slope is None else np.pad(hx**2 * slope.reshape(nx, ny), 1).ravel()
    stencil = (pull, (hx / hy) ** 2, float(shift), *_ghosts(grid), ny + 2)
    total = _kernel()(coefficients, *padded.reshape(3, -1), *stencil)
    return total.reshape(start.shape)[1:-1, 1:-1].ravel()


@functools.lru_cache(4)
def _ghosts(grid: Grid) -> tuple[Any, Any]:
    """Their places in a flat padded array, and those of the nodes that they copy."""
    own = np.arange(np.prod(np.add(grid.shape, 2))).reshape(np.add(grid.shape, 2))
    copied = np.pad(own[1:-1, 1:-1], 1, "wrap" if grid.periodic else "reflect")
    return own[own != copied], copied[own != copied]


def _sum(
    coefficients: Array,
    mx: Array,
    my: Array,
    v: Array,
    slope: Array,
    aspect: float,
    shift: float,
    ghosts: Any,
    copied: Any,
    row: int,
) -> Array:
    """Clenshaw's recurrence. Flat loops over slices let the compiler use vector instructions."""
    now, before, w, n = np.zeros_like(v), np.zeros_like(v), np.zeros_like(v), v.size - 2 * row
    m_west, m_east, m_south, m_north = mx[row:], mx[2 * row :], my[row:], my[row + 1 :]
    p, own, pull, centre = w[row:], v[row:], slope[row:], 2 + 2 * aspect
    for k in range(coefficients.size - 1, -1, -1):
        for g in range(ghosts.size):
            now[ghosts[g]] = now[copied[g]]
        u, east, south, north = now[row:], now[2 * row :], now[row - 1 :], now[row + 1 :]
        for j in range(n):
            p[j] = now[j] + east[j] + aspect * (south[j] + north[j]) - centre * u[j]
        for j in range(n if slope.size else 0):
            p[j] -= pull[j] * u[j]
        for g in range(ghosts.size):
            w[ghosts[g]] = w[copied[g]]
        east, south, north, out = w[2 * row :], w[row - 1 :], w[row + 1 :], before[row:]
        c, half = coefficients[k], 1.0 if k else 0.5
        for j in range(n):
            flow = m_west[j] * (w[j] - p[j]) + m_east[j] * (east[j] - p[j])
            flow += m_south[j] * (south[j] - p[j]) + m_north[j] * (north[j] - p[j])
            out[j] = half * (flow + shift * u[j]) + (c * own[j] - out[j])
        now, before = before, now
    return now
