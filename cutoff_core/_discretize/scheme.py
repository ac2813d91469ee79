"""Departures from the paper's discretization."""

from dataclasses import dataclass
from typing import Literal

from .._input import checks as check


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """Choices of discretization, for ``solve(..., scheme=...)``. The defaults are the paper's.

    A choice that does not apply to the problem is refused.

    Parameters
    ----------
    stencil : {"nine-point", "seven-point"}
        For `Diffusion` on a 2D `Grid`. The seven-point stencil takes the mixed derivative along
        the diagonal that the tensor favours, cell by cell.
    mass : {"consistent", "lumped"}
        The mass matrix, for `Diffusion` on a mesh.
    mobility : {"lagged", "extrapolated"}
        The state at which a mobility is frozen during a step: Uⁿ, which is first order in time,
        or max(1.5 Uⁿ − 0.5 Uⁿ⁻¹, delta), which is second order. The first step of a run has no
        Uⁿ⁻¹ and is lagged, so a continued run differs from an unbroken one by O(dt²).
    """

    stencil: Literal["nine-point", "seven-point"] = "nine-point"
    mass: Literal["consistent", "lumped"] = "consistent"
    mobility: Literal["lagged", "extrapolated"] = "lagged"

    def __post_init__(self) -> None:
        check.choice("stencil", self.stencil, ["nine-point", "seven-point"])
        check.choice("mass", self.mass, ["consistent", "lumped"])
        check.choice("mobility", self.mobility, ["lagged", "extrapolated"])
