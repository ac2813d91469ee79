"""The thin-film, or lubrication, equation, which has time steps of its own:

    u_t = −∇·(m(u) ∇(Δu − P(u))) + f(t, x).

Here u is the thickness, m the mobility, P a pressure and f a source. The paper's film has m = √u
and neither P nor f. For the physics, see A. Oron, S. H. Davis and S. G. Bankoff, "Long-scale
evolution of thin liquid films", Rev. Mod. Phys. 69 (1997) 931–980.

    linearized   the differences in space, and the coefficients that a step freezes. Start here
    banded       a step in 1D, by a banded Cholesky factorization. The paper's 1D film uses this
    stencil      a step in 2D, by a Chebyshev series or an LU factorization
    compiled     the inner loops of `stencil`, for Numba
    doubling     adaptive steps, by step doubling around `banded` or `stencil`
    explicit     adaptive steps in 2D by Runge–Kutta–Chebyshev (RKC), when that is cheaper

No step cuts off its result. The time loop does that.
"""

import math
from typing import Any

from ..._arrays import Array
from ..._input.fields import InTime, is_zero
from ..._input.of_state import OfState
from ..._problems import ThinFilm
from ..system import Stepper, System
from .banded import BandedFilm, RingFilm
from .doubling import StepDoubling
from .explicit import ExplicitFilm
from .stencil import StencilFilm


def film_system(problem: ThinFilm, grid: Any, u: Array, functions: Any, *options: Any) -> System:
    """Choose how to step from the initial state `u`. For the `options`, see `Film`."""
    kind: Any = RingFilm if grid.periodic else BandedFilm
    if grid.ndim == 2 or (grid.periodic and u.size < RingFilm.SHORTEST):
        kind = StencilFilm
    source = InTime("ThinFilm.source", problem.source, grid.coords)
    mobility = functions.get("mobility") or OfState(
        "mobility", lambda u: problem.mobility, math.inf
    )
    pressure, has_source = functions.get("pressure"), not is_zero(problem.source)
    film = kind(grid, *options, mobility, pressure, source if has_source else None)
    stepper: Stepper = StepDoubling(film, fronts="mobility" in functions)
    # Without cutoff, RKC's stages could hand the mobility a negative thickness.
    if grid.ndim == 2 and film.bounds.floor >= 0:
        stepper = ExplicitFilm(film, stepper)
    return System(
        film.step, u, grid.weights, grid, stepper, lambda t, _: source(t), (source,), functions
    )
