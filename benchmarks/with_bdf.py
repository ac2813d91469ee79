"""The contests by the method of lines, in SciPy's BDF with its sparsity given.

The differences are ours, with the limited face mobility. Rates see max(u, 0) where they need it.
"""

import time

import numpy as np
import scipy.sparse as sp
from contests import CONTESTS, DIFFUSIVITY, VMAX, K
from scipy.integrate import solve_ivp

import cutoff_core as cc


def _divergence(flux, axis):
    flux = flux.swapaxes(0, axis)
    return np.concatenate([2 * flux[:1], flux[1:] - flux[:-1], -2 * flux[-1:]]).swapaxes(0, axis)


def _laplacian(u):
    return sum(_divergence(np.diff(u, axis=axis), axis) for axis in range(u.ndim))


def _film(u, h):
    curvature, wet, rate = _laplacian(u), np.maximum(u, 0), 0
    for axis in range(u.ndim):
        third, v = np.diff(curvature.swapaxes(0, axis), axis=0), wet.swapaxes(0, axis)
        thickness = np.minimum((v[1:] + v[:-1]) / 2, 2 * np.where(third > 0, v[:-1], v[1:]))
        rate -= _divergence(np.sqrt(thickness) * third, 0).swapaxes(0, axis)
    return rate / h**4


def _porous(u, h):
    return _laplacian(np.maximum(u, 0) ** 2) / (2 * h**2)


def _uptake(u, h):
    rate = DIFFUSIVITY / h**2 * _laplacian(u) - VMAX * u / (np.abs(u) + K)
    rate[0] = 0
    return rate


RATES = {"film": _film, "porous": _porous, "uptake": _uptake, "film_2d": _film}


def contest(name, J, rtol, patience):
    case, deadline = CONTESTS[name], time.perf_counter() + patience
    grid, initial = cc.Grid(J, case.bounds), case.problem.initial
    u = initial(*grid.coords) if callable(initial) else np.full(grid.shape, 1.0 * initial)
    near = sp.diags([1.0] * 3, [-1, 0, 1], (J + 1, J + 1))
    near = sp.kronsum(near, near) if grid.ndim == 2 else near

    def rate(t, y):
        if time.perf_counter() > deadline:
            raise TimeoutError
        return RATES[name](y.reshape(grid.shape), grid.spacing[0]).ravel()

    sparsity = near @ near if "film" in name else near
    options = {"rtol": rtol, "atol": rtol / 10, "jac_sparsity": sparsity, "t_eval": case.span[1:]}
    run = solve_ivp(rate, case.span, u.ravel(), "BDF", **options)
    if not run.success:
        raise RuntimeError(run.message)
    return grid.coords, run.y[:, -1].reshape(grid.shape)
