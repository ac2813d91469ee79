"""Explorers for the equations that the paper does not treat."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

import cutoff_core as cc

from ... import ivp
from ...explore import Explorer, Slider, log_steps
from ..display import profile
from ._shared import two_panels


def dewetting() -> Explorer:
    grid = cc.Grid(160, (0, 80))
    noise = np.random.default_rng(0).normal(size=grid.shape)

    def compute(thickness: float) -> cc.Solution:
        film = cc.ThinFilm(thickness + 0.01 * noise, cc.PowerLaw(3), precursor_pressure)
        return cc.solve(film, grid, t_end=300, rtol=1e-2)

    def draw(figure: Figure, run: cc.Solution, thickness: float) -> dict[str, str]:
        left, right = two_panels(figure)
        left.plot(grid.axes[0], run.u[0], color="0.7")
        left.plot(grid.axes[0], run.u[-1])
        left.set(xlabel="x", ylabel="U", ylim=(0, 4.5), title="t = 300")
        k, pull = np.linspace(0, 1.2, 100), 6 / thickness**4 - 4.8 / thickness**5
        right.axhline(0, color="0.8", lw=0.8)
        right.plot(k, thickness**3 * k**2 * (pull - k**2))
        right.set(xlabel="wavenumber k", ylabel="growth rate", ylim=(-0.2, 0.5))
        right.set_title("linear theory")
        return {"thinnest": f"{run.u[-1].min():.3f}", "thickest": f"{run.u[-1].max():.3f}"}

    thicknesses = [0.7, 0.75, 0.8, 0.85, 0.9, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.4]
    text = "A noisy film after a fixed time, and the growth rate of its ripples by wavenumber."
    return Explorer(compute, draw, {"thickness": Slider("H", thicknesses, 1.0)}, description=text)


def precursor_pressure(u: Any) -> Any:
    return 2 * (1 - 0.6 / u) / u**3


def feeding(K: float) -> Callable[[float, Any], list[float]]:
    """The rates of food and of cells, when well mixed."""

    def rate(t: float, y: Any) -> list[float]:
        eaten = 10 * y[1] * y[0] / (K + y[0])
        return [-eaten, eaten]

    return rate


def uptake() -> Explorer:
    t = np.linspace(0, 0.5, 51)

    def compute(K: float, cutoff: bool) -> Any:
        method = ivp.BDF if cutoff else "BDF"
        return solve_ivp(feeding(K), (0, 0.5), [1, 0.05], method, t_eval=t)

    def draw(figure: Figure, run: Any, **_: Any) -> dict[str, str]:
        left, right = two_panels(figure)
        profile(left, run.t, run.y[0])
        left.set(xlabel="t", ylabel="food", xlim=(0, 0.5), ylim=(-1.2, 1.2))
        right.axhline(1.05, color="0.6", ls=":", label="all the food eaten")
        right.plot(run.t, run.y[1])
        right.set(xlabel="t", ylabel="cells", xlim=(0, 0.5), ylim=(0, 2.4))
        right.legend(loc="upper left", fontsize=9)
        return {"success": str(run.success), "cells at the end": f"{run.y[1, -1]:.3f}"}

    sliders = {
        "K": Slider("K", log_steps(1e-5, 0.1), 1e-4),
        "cutoff": Slider("cutoff", [False, True]),
    }
    text = "Food and cells over time, with negative food marked."
    return Explorer(compute, draw, sliders, description=text)
