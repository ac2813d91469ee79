import numpy as np
import pytest
from skfem import MeshTri

import cutoff_core as cc
from cutoff_core.paper.problems import delaunay_square

UPWIND = cc.Scheme(convection="upwind")
SPACES = {
    "grid": lambda n: cc.Grid(n, [(0, 1), (0, 1)]),
    "mesh": lambda n: MeshTri.init_tensor(*[np.linspace(0, 1, n + 1)] * 2),
    "shaken": lambda n: delaunay_square(2 * n * n),
}
spaces = pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)


def patch(x, y):
    return 1.0 + (np.hypot(x - 0.4, y - 0.4) < 0.2)


@spaces
@pytest.mark.parametrize("velocity", [[1, 0.5], [-1, 1], lambda x, y: (0.5 - y, x - 0.5)])
@pytest.mark.parametrize("mobility", [None, cc.PowerLaw(2)])
def test_no_overshoot(space, velocity, mobility):
    problem = cc.Diffusion(patch, 1e-5, cc.Dirichlet(1), velocity=velocity, mobility=mobility)
    u = cc.solve(problem, space(16), dt=0.02, t_end=0.2, method=1, scheme=UPWIND).u_raw
    assert 1 - 1e-4 < u.min() < u.max() < 2 + 1e-4


@spaces
def test_it_is_central_at_a_low_peclet_number(space):
    problem = cc.Diffusion(patch, 0.2, cc.Dirichlet(1), velocity=[1, 0.5])
    central, upwind = (
        cc.solve(problem, space(12), dt=0.01, t_end=0.1, scheme=s).u for s in (cc.Scheme(), UPWIND)
    )
    assert np.array_equal(central, upwind)


@spaces
@pytest.mark.parametrize(("D", "order"), [(1e-6, 1), (0.2, 2)])
def test_order(space, D, order):
    def exact(t, x, y):
        return 2 + np.exp(-5 * D * t) * np.sin(2 * x + y - 2.5 * t)

    problem = cc.Diffusion(lambda x, y: exact(0, x, y), D, cc.Dirichlet(exact), velocity=[1, 0.5])
    runs = [cc.solve(problem, space(n), dt=0.01, t_end=0.2, scheme=UPWIND) for n in (16, 32)]
    coarse, fine = (cc.diagnostics.l2_error(run, exact) for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.3)
    assert fine < 0.02


@spaces
def test_a_closed_eddy_keeps_the_mass(space):
    def eddy(x, y):
        return x * (1 - x) * (1 - 2 * y), -y * (1 - y) * (1 - 2 * x)

    problem = cc.Diffusion(patch, 1e-5, velocity=eddy)
    run = cc.solve(problem, space(16), dt=0.05, t_end=2, scheme=UPWIND)
    assert run.history.mass == pytest.approx((run.weights * run.u[0]).sum(), rel=1e-4)
