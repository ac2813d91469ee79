"""Precomputed explorers for the linear problems."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

import cutoff_core as cc

from ...explore import Explorer, Slider, log_steps
from .. import problems
from ..display import colour_bar, field, profile
from ..theory import T_END, Estimate, estimate, wave
from ._shared import mass_added, minimum, two_panels

_SQUARE = [(0, 1), (0, 1)]


def theory() -> Explorer:
    def draw(figure: Figure, result: Estimate, **_: Any) -> dict[str, str]:
        run, (left, right) = result.run, two_panels(figure)
        x = np.linspace(0.3, 0.7, 81)
        left.plot(x, wave(T_END, x), color="0.6", lw=3, label="exact")
        profile(left, run.space.axes[0], run.u_raw[-1], label="before cutoff")
        left.plot(run.space.axes[0], run.u[-1], "--", label="after cutoff")
        left.set(xlabel="x", ylabel="U", xlim=(0.3, 0.7), ylim=(-0.06, 0.3), title=f"t = {T_END}")
        left.legend(loc="upper center", fontsize=9)
        right.semilogy(run.t[1:], result.error[1:], label="error")
        right.semilogy(run.t, result.bound, "--", label="bound")
        right.set(xlabel="t", ylabel="L2 norm", ylim=(1e-7, 1e3), xlim=(0, T_END))
        right.set_yticks([1e-6, 1e-3, 1, 1e3], ["1e−6", "1e−3", "1", "1e3"])
        right.minorticks_off()
        right.legend(loc="lower right", ncols=2, fontsize=9)
        return minimum(run) | {
            "error": f"{result.error[-1]:.2e}",
            "bound": f"{result.bound[-1]:.2e}",
        }

    floors = [0.0, *log_steps(1e-6, 1e-1)]
    sliders = {
        "delta": Slider("δ", floors, 0.0, static=floors[7:]),
        "dt": Slider("Δt", log_steps(1e-3, 1e-1), 1e-2, static=[1e-1]),
        "J": Slider("J", [6, 10, 20, 40, 80, 160], 10, static=[40]),
    }
    text = "The heat solution near its zero, and its error under the theorem's bound over time."
    return Explorer(estimate, draw, sliders, description=text)


def patch() -> Explorer:
    cures: dict[str, dict[str, Any]] = {
        "no cutoff": {"delta": None},
        "cutoff": {},
        "conservative": {"conserve_mass": True},
        "seven-point": {"delta": None, "scheme": cc.Scheme(stencil="seven-point")},
    }

    def compute(cure: str, angle: int, J: int, dt: float) -> cc.Solution:
        problem = problems.patch(angle, ratio=1000)
        return cc.solve(problem, cc.Grid(J, _SQUARE), dt=dt, t_end=2, **cures[cure])

    def draw(figure: Figure, run: cc.Solution, **_: Any) -> dict[str, str]:
        left, right = two_panels(figure, keyed=True)
        colour_bar(field(left, run.space, run.u[-1], top=0.2), left)
        left.set_title("result at t = 2")
        ratio = run.history.mass / cc.diagnostics.mass(run)[0]
        right.plot(np.r_[0, run.history.t], np.r_[1, ratio])
        right.set(xlabel="t", ylabel="mass / initial mass", ylim=(0.97, 1.35))
        return minimum(run) | {"mass added": mass_added(run)}

    sliders = {
        "cure": Slider("cure", cures, "cutoff"),
        "angle": Slider("angle", range(0, 50, 5), 30),
        "J": Slider("J", [20, 30, 40, 50, 60], 40, static=[20]),
        "dt": Slider("Δt", log_steps(1e-3, 1e-1), 2e-2, static=[]),
    }
    text = "A patch after strongly anisotropic diffusion in a closed box, and its mass over time."
    return Explorer(compute, draw, sliders, description=text)


def heat_flow() -> Explorer:
    mesh = problems.delaunay_square(800)
    spot = cc.Diffusion(lambda x, y: 1.0 * (np.hypot(x - 0.5, y - 0.5) < 0.15))

    def compute(dt: float, mass: Any, cutoff: bool) -> cc.Solution:
        floor, scheme = 0.0 if cutoff else None, cc.Scheme(mass=mass)
        return cc.solve(
            spot, mesh, dt=dt, t_end=10 * dt, delta=floor, method="backward-euler", scheme=scheme
        )

    def draw(figure: Figure, run: cc.Solution, **_: Any) -> dict[str, str]:
        left, right = two_panels(figure, keyed=True)
        colour_bar(field(left, mesh, run.u[-1], top=1), left)
        left.set_title("result after ten steps")
        profile(right, np.arange(1.0, 11), run.history.minimum)
        right.set(xlabel="step", ylabel="minimum before cutoff", ylim=(-0.08, 0.08))
        right.set_xticks([1, 5, 10])
        return minimum(run) | {"mass added": mass_added(run)}

    sliders = {
        "dt": Slider("Δt", log_steps(1e-7, 1e-2), 1e-5, static=log_steps(1e-6, 2e-3)),
        "mass": Slider("mass", ["consistent", "lumped"]),
        "cutoff": Slider("cutoff", [False, True]),
    }
    text = "A hot spot on a triangle mesh with negative regions marked, and the minimum by step."
    return Explorer(compute, draw, sliders, description=text)
