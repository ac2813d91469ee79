"""Problem + space → discrete system."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import Breakdown
from .._grid import Grid
from .._input import checks as check
from .._input import fields
from .._input.limits import enforce
from .._input.meshes import check_mesh
from .._problems import LinearSystem, Problem, ThinFilm
from .._problems.mobility import evaluate
from . import differences, matrices
from .equations import Equations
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
    else:
        check_mesh(space)
        enforce("nodes", space.p.shape[1], "space", "Use a coarser mesh")
        return space.p.shape[1]
    name = type(problem).__name__
    raise TypeError(f"space must be {wanted} for a {name}, got {check.show(space)}")


def discretize(problem: Problem, space: Any, method: Tableau, scheme: Scheme, cut: bool) -> System:
    if isinstance(problem, LinearSystem):
        u = fields.initial_values(problem.initial, [], np.shape(problem.matrix)[:1], cut)
        return _staged(matrices.equations(problem), method, u, None)

    points = space.coords if isinstance(space, Grid) else tuple(space.p)
    u = fields.initial_values(problem.initial, points, points[0].shape, cut).ravel()
    mobility = problem.mobility
    if mobility is not None:
        try:
            evaluate(mobility, _averages(np.maximum(u, 0) if cut else u))
        except Breakdown as reason:
            raise ValueError(f"for the initial data, {reason}") from None

    if isinstance(problem, ThinFilm):
        film = BandedFilm if space.ndim == 1 and not space.periodic else StencilFilm
        stepper = film(space, problem.mobility, method, scheme.face == "limited")
        system = System(stepper.step, u, space.weights, space, nonlinear=True)
    elif isinstance(space, Grid):
        system = _staged(differences.equations(problem, space, scheme), method, u, space)
    else:
        from . import elements  # Loads scikit-fem, which grids do not need.

        system = _staged(elements.equations(problem, space, scheme), method, u, space)
    if not callable(mobility):
        return system
    step = system.step if cut else _stopping_where_undefined(system.step, mobility)
    return replace(system, step=step, fronts=True)


def _staged(ode: Equations, method: Tableau, initial: check.Array, space: Any) -> System:
    stages = StageSolver(ode, method)
    forcing, nonlinear = stages if ode.forced else None, callable(ode.matrix)
    return System(stages.step, initial, ode.weights, space, nonlinear, False, forcing, ode)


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
