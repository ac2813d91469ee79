"""Boundary conditions for `Diffusion`."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._input import checks as check
from .._input import fields

#: Each side's axis, and the index of its nodes along that axis.
SIDES = {"left": (0, 0), "right": (0, -1), "bottom": (1, 0), "top": (1, -1)}


@dataclass(frozen=True)
class Condition:
    """A boundary condition with a single value. Numbers are checked now, functions by `solve`."""

    value: ArrayLike | Callable[..., Any]

    def __post_init__(self) -> None:
        check.data(f"{type(self).__name__} value", self.value)


class Dirichlet(Condition):
    """u = value on the boundary.

    Parameters
    ----------
    value : float, array_like or callable
        A number, a value for every node of the space, or ``f(t, x[, y])``. In 1D, a SciPy
        spline or a NumPy polynomial is taken as a function of t. Where a Dirichlet side meets
        another kind, it wins.

    Examples
    --------
    Between fixed ends, heat settles to a straight line:

    >>> import cutoff_core as cc
    >>> ends = {"left": cc.Dirichlet(0), "right": cc.Dirichlet(1)}
    >>> run = cc.solve(cc.Diffusion(0, boundary=ends), cc.Grid(4, (0, 1)), t_end=5)
    >>> run.u[-1].round(3).tolist()
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """


class Flux(Condition):
    """n·(m D ∇u − v u) = value, with n pointing outward: a positive value flows in.

    Parameters
    ----------
    value : float, array_like or callable
        As for `Dirichlet`. ``Flux(0)`` closes a wall to diffusion and to a `drift`. A `velocity`
        that crosses the boundary still carries u in or out.

    Examples
    --------
    An inflow of 2 for a time of 3 adds a mass of 6:

    >>> import cutoff_core as cc
    >>> problem = cc.Diffusion(0, boundary={"left": cc.Flux(2)})
    >>> run = cc.solve(problem, cc.Grid(10, (0, 1)), t_end=3)
    >>> print(run.history.mass[-1].round(3))
    6.0
    """


@dataclass(frozen=True)
class Robin:
    """The inflow, in the sense of `Flux`, is coefficient · (value − u).

    Parameters
    ----------
    coefficient : float, array_like or callable
        0 or more: a number, a value for every node of the space, or ``f(x[, y])``.
    value : float, array_like or callable
        The value outside, as for `Dirichlet`.

    Examples
    --------
    A rod at 100 degrees cools to the 20 degrees around it:

    >>> import cutoff_core as cc
    >>> rod = cc.Diffusion(100, boundary=cc.Robin(5, 20))
    >>> print(cc.solve(rod, cc.Grid(10, (0, 1)), t_end=5).u[-1].max().round(1))
    20.0
    """

    coefficient: ArrayLike | Callable[..., Any]
    value: ArrayLike | Callable[..., Any]

    def __post_init__(self) -> None:
        if (given := check.data("Robin coefficient", self.coefficient)) is not None:
            check.nonnegative("Robin coefficient", given.min(initial=0))
        check.data("Robin value", self.value)


CLOSED = Flux(0)
Side = Dirichlet | Flux | Robin
Boundary = Side | Mapping[str, Side]


def is_closed(condition: Any) -> bool:
    """Whether it is ``Flux(0)``, which adds no term to the equations."""
    return isinstance(condition, Flux) and fields.is_zero(condition.value)


def check_boundary(boundary: Any) -> None:
    """Check the types. The names of the sides have to wait for the space: see `by_side`."""
    conditions = boundary.values() if isinstance(boundary, Mapping) else [boundary]
    if not all(isinstance(condition, Side) for condition in conditions):
        raise TypeError(
            "boundary must be Dirichlet(value), Flux(value), Robin(coefficient, value) or a dict "
            f"of them by side, got {check.show(boundary)}"
        )


def by_side(boundary: Boundary, space: Any, sides: Collection[str]) -> dict[str, Side]:
    """The condition on each side that is not a closed wall. A side that is missing is refused."""
    if getattr(space, "periodic", None) is True and not (is_closed(boundary) or boundary == {}):
        raise ValueError(f"boundary must be left out on a periodic Grid, got {boundary}")
    named = boundary if isinstance(boundary, Mapping) else dict.fromkeys(sides, boundary)
    for side in named:
        check.choice("a side of boundary", side, sides)
    conditions = {side: condition for side, condition in named.items() if not is_closed(condition)}
    has_centre = getattr(space, "symmetry", None) and space.bounds[0][0] == 0
    if has_centre and conditions.pop("left", None) and named is boundary:
        raise ValueError(
            "boundary must leave out 'left' on a grid with symmetry that starts at radius 0: the "
            "centre is no boundary. For a hollow body, start bounds at its inner radius"
        )
    return conditions
