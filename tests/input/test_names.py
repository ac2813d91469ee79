"""Parameter names that show a misplaced function, and those that show nothing."""

import functools
import math
import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import interpolate, special, stats

import cutoff_core as cc
from cutoff_core._input.names import misplaced, misplaced_in

SPLINE = interpolate.CubicSpline([0, 1, 2], [0, 1, 4])


class Swapped:
    def __call__(self, x, t):
        return x


class OwnSpline(interpolate.CubicSpline):
    pass


FINE = [
    *[("tx", f) for f in (1.0, None, lambda t, x: 0, lambda _, a: 0, lambda s, r: 0)],
    *[("tx", f) for f in (lambda T, z: 0, lambda *x: 0, lambda t, y: 0, lambda t, *u: 0)],
    *[("xy", f) for f in (lambda y, z: 0, lambda r, z: 0, lambda r, x: 0, lambda X, Y: 0)],
    *[("x", f) for f in (lambda x, t=0: 0, lambda x, *, c=1: 0, lambda rho: 0, lambda T: 0)],
    *[("u", f) for f in (lambda h: 0, lambda T: 0, cc.PowerLaw(1), abs, math.sqrt, np.sqrt)],
    *[("t", f) for f in (SPLINE, SPLINE.__call__, np.sinc, special.erf, stats.norm(0, 1).pdf)],
    *[("u", f) for f in (np.poly1d([1, 0]), np.vectorize(math.sqrt), OwnSpline([0, 1], [0, 1]))],
    ("u", functools.partial(np.interp, xp=[0, 1], fp=[0, 1])),
    ("x", functools.partial(lambda x, t: 0, t=0)),
    ("x", functools.partial(lambda t, x: 0, 0)),
    ("txy", lambda t, y, z: 0),
]
WRONG = [
    ("source", "tx", lambda x, t: 0, "x receives the time t and t receives the coordinate x"),
    ("source", "tx", lambda x, t=0: 0, "lambda t, x: "),
    ("source", "tx", Swapped(), "lambda t, x: "),
    ("source", "tx", np.vectorize(lambda x, t: 0), "lambda t, x: "),
    ("source", "tx", functools.partial(lambda x, time, k: 0, k=1), "lambda t, x: "),
    ("source", "txy", lambda t, y, x: 0, "lambda t, x, y: "),
    ("source", "txy", lambda x, y, t: 0, "lambda t, x, y: "),
    ("source", "txy", lambda t, x, c=2: 0, "c receives the coordinate y. Write it as"),
    ("source", "tx", lambda u, x: 0, "u receives the time t.*reaction=lambda u, t, x: "),
    ("source", "txy", lambda c, x, y: 0, "reaction=lambda u, t, x, y: "),
    ("source", "t", lambda u: 0, "belongs in matrix"),
    ("source", "t", lambda y: 0, "belongs in matrix"),
    ("initial", "xy", lambda y, x: 0, "x receives the coordinate y.*lambda x, y: "),
    ("initial", "xy", lambda _, x: 0, "x receives the coordinate y"),
    ("initial", "x", lambda t: 0, r"initial=lambda x: f\(0, x\)"),
    ("initial", "xy", lambda x, t=0: 0, "t receives the coordinate y"),
    ("tensor", "x", lambda c: c, "c receives the coordinate x.*mobility="),
    ("tensor", "x", cc.PowerLaw(2), "mobility="),
    ("tensor", "xy", lambda t, x: 0, "tensor on time is not supported"),
    ("velocity", "x", lambda t: 0, "velocity on time is not supported"),
    ("mobility", "u", lambda x: 0, "x receives the solution u.*tensor"),
    ("boundary['left']", "tx", lambda t, u: 0, "Robin"),
]


@pytest.mark.parametrize(("arguments", "function"), FINE)
def test_no_false_alarm(arguments, function):
    assert misplaced("source", function, arguments) is None


@pytest.mark.parametrize(("name", "arguments", "function", "expected"), WRONG)
def test_a_misplaced_name_is_explained(name, arguments, function, expected):
    message = misplaced(name, function, arguments)
    assert message.startswith(f"{name} is called with ({', '.join(arguments)})")
    assert re.search(expected, message)


def test_every_function_of_a_problem_is_covered():
    sides = {"left": cc.Flux(lambda x, t: 0), "right": cc.Dirichlet(lambda t, x: 0)}
    problem = cc.Diffusion(lambda t: 1, lambda u: u, sides, Swapped(), lambda t: 1, lambda x: x)
    assert set(re.findall(r"(\S+) is called with", misplaced_in(problem, 1))) == {
        *("initial", "tensor", "boundary['left']", "source", "velocity", "mobility")
    }
    assert "Robin" in misplaced_in(cc.Diffusion(1, boundary=cc.Flux(lambda u, x, y: 0)), 2)
    assert "initial" in misplaced_in(cc.ThinFilm(lambda y, x: 1), 2)
    assert "matrix" in misplaced_in(cc.LinearSystem([[1]], 1, lambda u: u), 0)
    assert misplaced_in(cc.LinearSystem([[1]], 1, lambda t: t), 0) is None
    assert misplaced_in(cc.ThinFilm(lambda x, t=0: 1), 1) is None


def test_a_function_with_two_forms_is_judged_by_the_one_it_accepts():
    for reaction in (lambda u: 0, lambda u, c=1: 0, lambda u, t, x: 0):
        assert misplaced_in(SimpleNamespace(reaction=reaction), 1) is None
    assert "lambda u, t, x: " in misplaced_in(SimpleNamespace(reaction=lambda t, x, u: 0), 1)


@pytest.mark.parametrize("measure", [cc.diagnostics.l2_error, cc.diagnostics.max_error])
def test_an_exact_solution_in_the_wrong_order_warns_at_the_call(measure):
    run = cc.solve(cc.Diffusion(1), cc.Grid(4, (0, 1)), dt=1, t_end=1)
    with pytest.warns(cc.AccuracyWarning, match=r"exact is called with \(t, x\)") as caught:
        measure(run, lambda x, t: 1)
    assert [w.filename for w in caught] == [__file__]
