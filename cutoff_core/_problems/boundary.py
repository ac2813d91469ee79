"""Boundary conditions for `Diffusion`."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from .._input import checks as check

#: Each side's axis, and the index of its nodes along that axis.
SIDES = {"left": (0, 0), "right": (0, -1), "bottom": (1, 0), "top": (1, -1)}


@dataclass(frozen=True)
class Condition:
    value: float | Callable[..., Any]

    def __post_init__(self) -> None:
        if not callable(self.value):
            check.number(f"{type(self).__name__} value", self.value)


class Dirichlet(Condition):
    """u = value on the boundary.

    Parameters
    ----------
    value : float or callable
        A number or ``f(t, x[, y])``. Where a Dirichlet side meets a `Flux` side, it wins.
    """


class Flux(Condition):
    """n·(m D ∇u) = value, with n pointing outward: a positive value flows in.

    Parameters
    ----------
    value : float or callable
        A number or ``f(t, x[, y])``. ``Flux(0)`` is a closed wall, to diffusion only: a
        `velocity` that crosses the boundary still carries u in or out.
    """


CLOSED = Flux(0)
Boundary = Dirichlet | Flux | Mapping[str, Dirichlet | Flux]


def check_boundary(boundary: Any) -> None:
    conditions = boundary.values() if isinstance(boundary, Mapping) else [boundary]
    if not all(isinstance(condition, Condition) for condition in conditions):
        raise TypeError(
            "boundary must be Dirichlet(value), Flux(value) or a dict of them by side, "
            f"got {check.show(boundary)}"
        )


def by_side(boundary: Boundary, sides: Collection[str]) -> dict[str, Condition]:
    """The condition on each side that is not a closed wall."""
    if not isinstance(boundary, Mapping):
        boundary = dict.fromkeys(sides, boundary)
    for side in boundary:
        check.choice("a side of boundary", side, sides)
    return {side: condition for side, condition in boundary.items() if condition != CLOSED}
