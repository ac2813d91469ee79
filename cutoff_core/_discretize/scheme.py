"""Departures from the paper's discretization."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from .._grid import Grid
from .._input import checks as check
from .._problems import Diffusion, Problem, ThinFilm


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """Choices of discretization, for ``solve(..., scheme=...)``.

    With fixed steps the defaults are the paper's. A choice that does not apply is refused.

    Parameters
    ----------
    stencil : {"nine-point", "seven-point"}
        For `Diffusion` on a 2D `Grid`. The seven-point stencil takes the mixed derivative along
        the diagonal that the tensor favours, cell by cell.
    mass : {"consistent", "lumped"}
        The mass matrix, for `Diffusion` on a mesh.
    mobility : {"lagged", "extrapolated"}
        The state at which a mobility is frozen during a fixed step: Uⁿ, which is first order in
        time, or max(1.5 Uⁿ − 0.5 Uⁿ⁻¹, delta), which is second order. The first step of a run has
        no Uⁿ⁻¹ and is lagged, so a continued run differs from an unbroken one by O(dt²).
    face : {None, "mean", "limited"}
        A `ThinFilm`'s mobility between two nodes. "mean" is m of their mean, which gives the
        paper's digits but keeps draining a dry node. "limited" caps that mean at twice the node
        that the flux leaves. None is "mean" with fixed steps and "limited" with adaptive ones.
    convection : {"central", "upwind"}
        For `Diffusion` with a flow. "upwind" adds the least diffusion that prevents overshoot,
        and only in cells whose Péclet number ``|b| h / (2 m D)`` exceeds 1. There it is first
        order, and on a mesh it lumps the mass.

    Examples
    --------
    A flow against a wall makes a boundary layer that ten cells cannot resolve. Upwinding keeps the
    steady state between the boundary values, without any cutoff:

    >>> from cutoff_core import Diffusion, Dirichlet, Grid, Scheme, solve
    >>> ends = {"left": Dirichlet(0), "right": Dirichlet(1)}
    >>> problem = Diffusion(lambda x: x, tensor=0.01, velocity=1, boundary=ends)
    >>> upwind = Scheme(convection="upwind")
    >>> run = solve(problem, Grid(10, (0, 1)), dt=0.1, t_end=5, scheme=upwind, delta=None)
    >>> print(abs(run.u[-1, -3:]).round(3))
    [0. 0. 1.]
    """

    stencil: Literal["nine-point", "seven-point"] = "nine-point"
    mass: Literal["consistent", "lumped"] = "consistent"
    mobility: Literal["lagged", "extrapolated"] = "lagged"
    face: Literal["mean", "limited"] | None = None
    convection: Literal["central", "upwind"] = "central"

    def __post_init__(self) -> None:
        check.choice("stencil", self.stencil, ["nine-point", "seven-point"])
        check.choice("mass", self.mass, ["consistent", "lumped"])
        check.choice("mobility", self.mobility, ["lagged", "extrapolated"])
        if self.face is not None:
            check.choice("face", self.face, ["mean", "limited"])
        check.choice("convection", self.convection, ["central", "upwind"])


def settle(scheme: Scheme, problem: Problem, space: Any, adaptive: bool) -> Scheme:
    """Refuse what does not apply to this run, and choose what was left open."""
    if not isinstance(scheme, Scheme):
        raise TypeError(f"scheme must be a Scheme, got {check.show(scheme)}")
    diffusion, grid = isinstance(problem, Diffusion), isinstance(space, Grid)
    for name, applies, where in [
        ("stencil", diffusion and grid and space.ndim == 2, "Diffusion on a 2D Grid"),
        ("mass", diffusion and not grid, "Diffusion on a mesh"),
        ("mobility", getattr(problem, "mobility", None) is not None, "problems with a mobility"),
        ("mobility", not adaptive, "fixed steps: give dt and no rtol, or leave that choice out"),
        ("face", isinstance(problem, ThinFilm), "a ThinFilm"),
        ("convection", diffusion, "Diffusion"),
    ]:
        value = getattr(scheme, name)
        if value != getattr(Scheme, name) and not applies:
            raise ValueError(f"scheme has {name}={value!r}, which applies only to {where}")
    return replace(scheme, face=scheme.face or ("limited" if adaptive else "mean"))
