"""Everyday spellings give the same run, and any valid run keeps its promise."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skfem import MeshTri

import cutoff_core as cc

DATA = [1, 2, 5, 2, 0]


def solve(initial=DATA, J=4, bounds=((0, 1),), tensor=1.0, source=2.0, value=1.0, **options):
    problem = cc.Diffusion(initial, tensor, {"left": cc.Dirichlet(value)}, source)
    return cc.solve(problem, cc.Grid(J, bounds), **{"dt": 0.25, "t_end": 1.0} | options).u[-1]


@pytest.mark.parametrize(
    "spelling",
    [
        {"initial": tuple(DATA)},
        {"initial": np.array(DATA)},
        {"initial": np.float32(DATA)},
        {"J": 4.0},
        {"J": np.int64(4)},
        {"J": [4]},
        {"bounds": (0, 1)},
        {"bounds": np.array([[0, 1]])},
        {"tensor": lambda x: 1},
        {"tensor": [[1]]},
        {"tensor": np.float32(1)},
        {"source": lambda t, x: 2},
        {"value": lambda t, x: math.exp(0 * t)},
        {"dt": np.float32(0.25), "t_end": np.int32(1), "delta": np.array(0.0)},
        {"save_at": 1},
        {"save_at": (1, 0.3, 0.6)},
    ],
)
def test_spellings_agree(spelling):
    assert solve(**spelling) == pytest.approx(solve(), abs=1e-14)


def test_round_off_below_zero_is_accepted():
    assert solve([1, 2, 5, 2, -1e-16]) == pytest.approx(solve())


def test_the_callers_arrays_are_not_modified_or_shared():
    arrays = u, A, times = np.array([1.0, 0.0]), np.array([[-1.0, 0], [-1, 0]]), np.array([1.0, 0])
    for array in arrays:
        array.flags.writeable = False
    run = cc.solve(cc.LinearSystem(A, u, u), dt=0.1, t_end=1, save_at=times, conserve_mass=True)
    assert not any(np.shares_memory(a, b) for a in arrays for b in (run.t, run.u, run.u_raw))


@st.composite
def runs(draw):
    def scale(low, high):
        return 10.0 ** draw(st.integers(low, high))

    kind = draw(st.sampled_from(["film", "grid", "mesh"]))
    ndim = 2 if kind == "mesh" else draw(st.integers(1, 2))
    J = draw(st.lists(st.integers(2, 9), min_size=ndim, max_size=ndim))
    space = cc.Grid(J, [(0, scale(-3, 2))] * ndim, kind != "mesh" and draw(st.booleans()))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    u = scale(-6, 6) * cc.cutoff(rng.normal(size=space.shape))
    mobility = cc.PowerLaw(draw(st.sampled_from([0, 0.5, 1, 3])), draw(st.sampled_from([0, 1e-9])))
    if kind == "film":
        problem = cc.ThinFilm(u, mobility)
    else:
        if kind == "mesh":
            space, u = MeshTri.init_tensor(*space.axes), u.ravel()
        root = rng.normal(size=(ndim, draw(st.integers(1, 2))))
        velocity = draw(st.sampled_from([0, 100])) * rng.normal(size=ndim)
        problem = cc.Diffusion(
            u, root @ root.T, source=rng.normal(), velocity=velocity, mobility=mobility
        )
    dt = scale(-9, 3)
    options = {
        "dt": dt,
        "t_end": dt * draw(st.floats(0, 8)),
        "delta": draw(st.sampled_from([0, 1e-3])) * u.mean(),
        "conserve_mass": draw(st.booleans()),
        "method": draw(st.sampled_from(["sdirk3", 0, 0.5, 1])),
        "scheme": cc.Scheme(mobility=draw(st.sampled_from(["lagged", "extrapolated"]))),
    }
    return problem, space, options


@pytest.mark.filterwarnings("ignore::cutoff_core.MassWarning")
@pytest.mark.filterwarnings("ignore::cutoff_core.AccuracyWarning")
@settings(max_examples=250)
@given(runs())
def test_every_run_is_finite_and_above_the_floor_or_raises_solver_error(case):
    problem, space, options = case
    try:
        run = cc.solve(problem, space, **options)
    except cc.SolverError as error:
        run = error.solution
    assert np.isfinite(run.u).all()
    assert run.u.min() >= options["delta"]
