"""Four problems, and how far an answer to each is from the truth."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator

import cutoff_core as cc
from cutoff_core.paper import problems

K, VMAX, DIFFUSIVITY = 5.8e-4, 14100.0, 1e-4


def parabola(t, x):
    return np.maximum(t ** (-1 / 3) - x**2 / (6 * t), 0)


@dataclass(frozen=True)
class Contest:
    """Every solver gets the half or the quarter that symmetry leaves, with J cells an axis."""

    title: str
    problem: cc.ThinFilm | cc.Diffusion
    bounds: list[tuple[float, float]]
    span: tuple[float, float]
    sizes: tuple[int, ...]
    #: "largest" or "mean" absolute error, and the errors at which times are compared.
    norm: str
    targets: tuple[float, ...]
    #: The exact solution, or the J and rtol of a run that stands in for it.
    truth: Callable | tuple[int, float]

    def solve(self, J, rtol):
        grid, (start, end) = cc.Grid(J, self.bounds), self.span
        run = cc.solve(self.problem, grid, t_start=start, t_end=end, rtol=rtol)
        return grid.coords, run.u[-1]

    @functools.cached_property
    def exact(self):
        if callable(self.truth):
            return functools.partial(self.truth, self.span[1])
        points, u = self.solve(*self.truth)
        between = RegularGridInterpolator([np.unique(x) for x in points], u)
        return lambda *points: between(np.stack(points, axis=-1))

    def error(self, points, u):
        gap = np.abs(u - self.exact(*points))
        return float(gap.max() if self.norm == "largest" else gap.mean())


CONTESTS = {
    "film": Contest(
        "1D film through healing",
        problems.film_1d(),
        [(0, 1)],
        (0, 2.5e-3),
        (25, 40, 60, 90, 135, 200, 300, 450),
        "largest",
        (3e-3, 1e-4, 1e-5),
        (3000, 1e-7),
    ),
    "porous": Contest(
        "Porous-medium front",
        cc.Diffusion(lambda x: parabola(0.1, x), mobility=lambda u: u),
        [(0, 6)],
        (0.1, 5),
        (25, 50, 100, 200, 400, 800),
        "mean",
        (1e-3, 1e-4, 1e-5),
        parabola,
    ),
    "uptake": Contest(
        "Stiff uptake",
        cc.Diffusion(
            1, DIFFUSIVITY, {"left": cc.Dirichlet(1)}, reaction=lambda u: -VMAX * u / (u + K)
        ),
        [(0, 3e-4)],
        (0, 1e-4),
        (15, 30, 60, 120, 240, 480),
        "largest",
        (3e-3, 1e-4, 1e-5),
        (3840, 1e-7),
    ),
    "film_2d": Contest(
        "2D film",
        problems.film_2d(),
        [(0, 1), (0, 1)],
        (0, 1e-3),
        (10, 15, 20, 30, 40),
        "mean",
        (1e-2, 2e-3, 5e-4),
        (100, 3e-3),
    ),
}
