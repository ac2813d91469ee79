"""Everyday spellings give the same run, and any valid run keeps its promise."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import interpolate
from skfem import MeshTri

import cutoff_core as cc
from cutoff_core._input import limits

pd = pytest.importorskip("pandas")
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
        {"initial": np.ma.array(DATA, mask=False)},
        {"initial": pd.Series(DATA, index=list("edcba"), dtype="Float64")},
        {"source": pd.Series(2, index=range(5, 10))},
        {"source": np.frompyfunc(lambda t, x: 2, 2, 1)},
        {"tensor": pd.DataFrame([[1]])},
        {"save_at": pd.Index([0.5, 1])},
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


LINE, SQUARE, MESH = cc.Grid(8, (0, 1)), cc.Grid(4, [(0, 1)] * 2), MeshTri().refined(1)


def last(problem, space=LINE, **options):
    return cc.solve(problem, space, **{"t_end": 1} | options).u[-1]


#: Every place for a function of time, given f(t).
TIMED = {
    "source": lambda f: (cc.Diffusion(1, source=lambda t, x: f(t)), LINE),
    "value": lambda f: (cc.Diffusion(1, boundary=cc.Dirichlet(lambda t, x, y: f(t))), SQUARE),
    "flux": lambda f: (cc.Diffusion(1, boundary=cc.Flux(lambda t, x, y: f(t))), MESH),
    "robin": lambda f: (cc.Diffusion(1, boundary=cc.Robin(1, lambda t, x: f(t))), LINE),
    "reaction": lambda f: (cc.Diffusion(1, reaction=lambda u, t, x: f(t) - u), LINE),
    "film": lambda f: (cc.ThinFilm(1, source=lambda t, x: f(t)), LINE),
    "2D film": lambda f: (cc.ThinFilm(1, source=lambda t, x, y: f(t)), SQUARE),
    "system": lambda f: (cc.LinearSystem([[-1]], 1, f), None),
}


@pytest.mark.parametrize("steps", [None, 3, 7])
@pytest.mark.parametrize("place", TIMED)
def test_data_is_evaluated_only_within_the_time_span(place, steps):
    for start, end in [(0, 100), (0, 0.9), (0.1, 0.3), (-1, 0.7), (0, 1.7)]:
        times = []

        def level(t, times=times):
            times.append(t)
            return 1.0

        dt = steps and (end - start) / steps * (1 + 1e-12)
        cc.solve(*TIMED[place](level), t_start=start, t_end=end, dt=dt)
        assert start <= min(times) <= max(times) <= end


MASKED = np.ma.masked_equal(np.arange(9.0), 3)


@pytest.mark.parametrize(
    ("name", "attempt"),
    [
        ("initial", lambda: cc.Diffusion(MASKED)),
        ("initial", lambda: cc.Diffusion([MASKED, MASKED])),
        ("initial", lambda: last(cc.Diffusion(lambda x: MASKED))),
        ("source", lambda: last(cc.Diffusion(1, source=lambda t, x: MASKED))),
        ("tensor", lambda: last(cc.Diffusion(1, np.ma.masked_equal(np.eye(2), 0)), SQUARE)),
        ("reaction", lambda: last(cc.Diffusion(1, reaction=lambda u: np.ma.log(u - 1)))),
        ("save_at", lambda: last(cc.Diffusion(1), save_at=MASKED / 8)),
        ("u", lambda: cc.cutoff(MASKED)),
    ],
)
def test_masked_values_are_refused(name, attempt):
    with pytest.raises(ValueError, match=f"{name} has masked values"):
        attempt()


def test_a_masked_number_is_not_zero():
    with pytest.raises(TypeError, match="source must be a real number"):
        cc.Diffusion(1, source=np.ma.masked)


@pytest.mark.parametrize(
    ("reaction", "expected"),
    [
        (lambda u, t=0.0, x=None: 2 * t, 2),
        (np.vectorize(lambda u, t, x: 2 * t), 2),
        (np.vectorize(lambda u: -u if u > 0 else 0), math.exp(-1)),
        (lambda u, k=2.0: -k * u, math.exp(-2)),
        (lambda u, k=2.0, c=0.0: c - k * u, math.exp(-2)),
        (lambda u, x=LINE.axes[0]: 0 * x - u, math.exp(-1)),
        (lambda u: -pd.Series(u), math.exp(-1)),
        (interpolate.CubicSpline([0, 1, 2], [0, -1, -2]), math.exp(-1)),
    ],
)
@pytest.mark.parametrize("dt", [None, 0.02])
def test_a_reaction_gets_the_arguments_that_it_asks_for(reaction, expected, dt):
    assert last(cc.Diffusion(1, reaction=reaction), dt=dt) == pytest.approx(expected, rel=1e-3)


def test_a_reaction_with_a_time_but_no_position_is_refused():
    with pytest.raises(TypeError, match=r"function of \(u, t, x\)"):
        last(cc.Diffusion(1, reaction=lambda u, t=0.0: t))


def test_vectorize_does_not_truncate_after_a_first_integer():
    ramp = np.vectorize(lambda x: max(0, x - 0.5))
    assert last(cc.Diffusion(ramp), t_end=0) == pytest.approx(np.maximum(0, LINE.axes[0] - 0.5))


@pytest.mark.parametrize("dt", [None, 0.01])
@pytest.mark.parametrize("end", [0.1, 0.7, 1 / 3])
def test_float32_times(end, dt):
    times = np.linspace(0, end, 3, dtype=np.float32)
    run = cc.solve(cc.Diffusion(1, source=1), LINE, t_end=end, dt=dt, save_at=times)
    assert run.t[-1] == end
    for t in (*times, end / 2):
        assert run.at(t) == pytest.approx(1 + t)
    for t_end, saved in [(end, times[-1]), (times[-1], end)]:
        run = cc.solve(cc.Diffusion(1), LINE, t_end=t_end, dt=dt, save_at=[0, saved])
        assert run.t.tolist() == [0, float(t_end)]


def test_late_times_that_float32_would_confuse_stay_apart():
    run = cc.solve(cc.Diffusion(1), LINE, t_start=1e9, t_end=1e9 + 10, dt=1)
    assert run.t.tolist() == [1e9, 1e9 + 10]
    with pytest.raises(ValueError, match="saved times"):
        run.at(1e9 + 5)
    times = [1e9, 1e9 + 5]  # In float32, all three times are 1e9.
    run = cc.solve(cc.Diffusion(1), LINE, t_start=1e9, t_end=1e9 + 10, dt=1, save_at=times)
    assert run.t.tolist() == times


@pytest.mark.parametrize(
    "problem",
    [
        lambda cast: cc.Diffusion(hump, 0.01, reaction=lambda u: 50 * cast(u) * (1 - cast(u))),
        lambda cast: cc.Diffusion(hump, 0.01, reaction=lambda u: cast(30 * (0.3 - u))),
        lambda cast: cc.Diffusion(hump, mobility=lambda u: cast(u) ** 2),
        lambda cast: cc.ThinFilm(lambda x: 1 + hump(x), pressure=lambda u: 100 * cast(u) ** 2),
    ],
)
def test_a_float32_function_takes_no_more_steps(problem):
    single, double = (
        cc.solve(problem(cast), cc.Grid(40, (0, 1)), t_end=0.2, rtol=1e-5)
        for cast in (np.float32, np.float64)
    )
    assert len(single.history.t) <= 1.2 * len(double.history.t)
    assert single.u == pytest.approx(double.u, abs=1e-4)


def hump(x):
    return 0.1 + 0.7 * np.exp(-20 * x**2)


CURVES = [
    interpolate.CubicSpline([0, 0.5, 1], [1, 2, 3]),
    interpolate.make_interp_spline([0, 1], [1, 3], k=1),
    interpolate.UnivariateSpline([0, 0.5, 1], [1, 2, 3], k=1),
    interpolate.interp1d([0, 1], [1, 3]),
    np.polynomial.Polynomial([1, 2]),
]


@pytest.mark.parametrize("curve", CURVES)
def test_a_spline_at_the_end_of_an_interval_is_a_function_of_time(curve):
    for condition in (cc.Dirichlet, cc.Flux, lambda value: cc.Robin(2, value)):
        given, expected = (
            last(cc.Diffusion(1, boundary=condition(value)), dt=0.1)
            for value in (curve, lambda t, x: 1 + 2 * t)
        )
        assert given == pytest.approx(expected)


@pytest.mark.parametrize("curve", CURVES)
def test_a_spline_whose_variable_is_in_doubt_is_refused(curve):
    with pytest.raises(TypeError, match=r"boundary must .* lambda t, x, y: f\(t\)"):
        last(cc.Diffusion(1, boundary=cc.Dirichlet(curve)), SQUARE)
    with pytest.raises(TypeError, match=r"source must .* lambda t, x: f\(t\)"):
        last(cc.Diffusion(1, source=curve))


@pytest.mark.parametrize("space", [SQUARE, MESH])
def test_scipys_surfaces_are_functions_of_position(space):
    x = np.linspace(0, 1, 6)
    table, expected = np.add.outer(x, 2 * x), last(cc.Diffusion(lambda x, y: x + 2 * y, 0), space)
    for surface in (
        interpolate.RegularGridInterpolator((x, x), table),
        interpolate.RectBivariateSpline(x, x, table),
    ):
        assert last(cc.Diffusion(surface, 0), space) == pytest.approx(expected)


@pytest.mark.parametrize("space", [SQUARE, MESH])
def test_pandas_objects_are_their_values(space):
    D, b = [[2, 0.5], [0.5, 1]], [0.3, -0.2]
    frame = pd.DataFrame(D, index=["x", "y"], columns=["x", "y"]).convert_dtypes()
    given, expected = (
        last(cc.Diffusion(lambda x, y: 1 + x, tensor, velocity=velocity), space, dt=0.01, t_end=0.1)
        for tensor, velocity in [(frame, pd.Series(b, index=["x", "y"])), (D, b)]
    )
    assert given == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("periodic", [False, True])
def test_a_film_levels_over_a_bed_given_at_the_nodes(periodic):
    grid = cc.Grid(32, (0, 2 * math.pi), periodic)
    bed = 0.2 * np.cos(grid.axes[0])
    u = last(cc.ThinFilm(1, pressure=lambda u: u + bed), grid, t_end=20)
    assert u == pytest.approx(1 - bed / 2, abs=1e-3)  # −u″ + u + bed is constant.


def test_an_array_that_does_not_match_the_arguments_is_explained():
    with pytest.raises(ValueError, match=r"pressure is called .* may be flattened"):
        last(cc.ThinFilm(1, pressure=lambda u: u + SQUARE.coords[0]), SQUARE)


@pytest.fixture
def uncached(monkeypatch):
    monkeypatch.setattr(limits, "memory", limits.memory.__wrapped__)


def test_a_run_too_large_for_the_address_space_is_refused(monkeypatch, uncached):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (4 * 2**30, -1))
    with pytest.raises(ValueError, match=r"4844401 nodes needs at least 5 GB of memory"):
        last(cc.Diffusion(1), cc.Grid(2200, [(0, 1)] * 2))


def test_a_containers_memory_counts(monkeypatch, tmp_path, uncached):
    file = tmp_path / "memory.max"
    monkeypatch.setattr(limits, "CONTAINER_FILES", [file])
    file.write_text("max\n")
    assert last(cc.Diffusion(1)) == pytest.approx(1)
    file.write_text("1000\n")
    with pytest.raises(ValueError, match=r"of memory.*coarser"):
        last(cc.Diffusion(1))


def test_running_out_of_memory_keeps_the_run():
    def source(t, x):
        if t > 0.55:
            raise MemoryError
        return 1

    with pytest.raises(cc.SolverError, match=r"not enough memory.*coarser") as error:
        last(cc.Diffusion(1, source=source), dt=0.1)
    assert error.value.solution.at(0.5) == pytest.approx(1.5)
    with pytest.raises(MemoryError, match="coarser"):
        last(cc.Diffusion(lambda x: source(1, x)))


def test_a_linear_system_counts_against_the_limit_on_nodes(monkeypatch):
    monkeypatch.setattr(cc.limits, "nodes", 10)
    with pytest.raises(ValueError, match=r"matrix needs 11 nodes.*limits\.nodes"):
        last(cc.LinearSystem(-sp.eye_array(11), 1), None)


def count_nodes(J):
    return {"nodes": cc.Grid(J, (0, 1)).shape[0]}


def test_raised_limits_reach_the_workers_of_a_sweep(monkeypatch):
    monkeypatch.setattr(cc.limits, "nodes", 1e8)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (row,) = cc.sweep(count_nodes, {"J": [10**7]}, executor=pool)
    assert row["nodes"] == 10**7 + 1
