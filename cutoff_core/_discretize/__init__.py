"""Problem + space → discrete system."""

import math
import sys
from typing import Any

import numpy as np

from .._errors import Breakdown
from .._grid import Grid
from .._input import checks as check
from .._input import fields
from .._input.limits import enforce
from .._problems import Diffusion, LinearSystem, Problem, ThinFilm
from .._problems.mobility import evaluate
from . import differences, matrices
from .film_banded import BandedFilm
from .film_stencil import StencilFilm
from .methods import Tableau
from .scheme import Scheme
from .stages import StageSolver
from .system import Step, System


def node_count(problem: Problem, space: Any) -> int:
    """The number of unknowns, once the problem is known to fit the space."""
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a Diffusion, ThinFilm or LinearSystem, got {check.show(problem)}"
        )
    if isinstance(problem, LinearSystem):
        if space is None:
            return np.shape(problem.matrix)[0]
        wanted = "left out"
    elif isinstance(space, Grid):
        return math.prod(space.shape)
    elif isinstance(problem, ThinFilm):
        wanted = "a Grid"
    elif "skfem" in sys.modules and type(space) is sys.modules["skfem"].MeshTri:
        enforce("nodes", space.p.shape[1], "space", "Use a coarser mesh")
        return space.p.shape[1]
    else:
        wanted = "a Grid or a skfem.MeshTri"
    name = type(problem).__name__
    raise TypeError(f"space must be {wanted} for a {name}, got {check.show(space)}")


def discretize(problem: Problem, space: Any, method: Tableau, scheme: Scheme, cut: bool) -> System:
    _check_scheme(scheme, problem, space)
    if isinstance(problem, LinearSystem):
        u = fields.initial_values(problem.initial, [], np.shape(problem.matrix)[:1], cut)
        ode = matrices.equations(problem)
        return System(StageSolver(ode, method).step, u, ode.weights, None)

    points = space.coords if isinstance(space, Grid) else tuple(space.p)
    u = fields.initial_values(problem.initial, points, points[0].shape, cut).ravel()
    mobility = problem.mobility
    if mobility is not None:
        try:
            evaluate(mobility, _averages(np.maximum(u, 0) if cut else u))
        except Breakdown as reason:
            raise ValueError(f"for the initial data, {reason}") from None

    held = None
    step: Step
    if isinstance(problem, ThinFilm):
        film = BandedFilm if space.ndim == 1 and not space.periodic else StencilFilm
        step, weights = film(space, problem.mobility, method).step, space.weights
    else:
        if isinstance(space, Grid):
            ode = differences.equations(problem, space, scheme.stencil)
        else:
            from . import elements  # Loads scikit-fem, which grids do not need.

            ode = elements.equations(problem, space, scheme.mass)
        step, weights, held = StageSolver(ode, method).step, ode.weights, ode.held
    if mobility is not None and not cut:
        step = _stopping_where_undefined(step, mobility)
    return System(step, u, weights, space, held)


def _averages(u: check.Array) -> check.Array:
    """Sample values. Like the scheme's, they are means, so a lone zero node does not count."""
    return (u[1:] + u[:-1]) / 2


def _stopping_where_undefined(step: Step, mobility: Any) -> Step:
    """Without cutoff, stop at the first negative node, which an average could hide for a while."""

    def guarded(u: check.Array, t: float, dt: float, frozen: check.Array) -> check.Array:
        if u.min() < 0:
            evaluate(mobility, u[u < 0])
        return step(u, t, dt, frozen)

    return guarded


def _check_scheme(scheme: Scheme, problem: Problem, space: Any) -> None:
    if not isinstance(scheme, Scheme):
        raise TypeError(f"scheme must be a Scheme, got {check.show(scheme)}")
    diffusion, grid = isinstance(problem, Diffusion), isinstance(space, Grid)
    for name, applies, where in [
        ("stencil", diffusion and grid and space.ndim == 2, "Diffusion on a 2D Grid"),
        ("mass", diffusion and not grid, "Diffusion on a mesh"),
        ("mobility", getattr(problem, "mobility", None) is not None, "problems with a mobility"),
    ]:
        value = getattr(scheme, name)
        if value != getattr(Scheme, name) and not applies:
            raise ValueError(f"scheme has {name}={value!r}, which applies only to {where}")
