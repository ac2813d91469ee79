import warnings

import numpy as np
import pytest
from skfem import MeshTri

import cutoff_core as cc
from cutoff_core.diagnostics import l2_error, observed_order

UNIT, SQUARE = (0, 1), [(0, 1), (0, 1)]
SPACES = {
    "1d": lambda J: cc.Grid(J, UNIT),
    "2d": lambda J: cc.Grid(J, SQUARE),
    "periodic": lambda J: cc.Grid(J, (0, 2), periodic=True),
    "mesh": lambda J: MeshTri.init_tensor(*[np.linspace(0, 1, J + 1)] * 2),
}
steps = pytest.mark.parametrize("dt", [0.02, None])


def wave(t, x, y=0):
    return 1 + 0.5 * np.exp(-t) * np.cos(np.pi * x)


def manufactured(t, x, y=0):
    return (np.pi**2 - 1) * (wave(t, x) - 1) + wave(t, x) ** 2


WAVE = cc.Diffusion(lambda x, y=0: wave(0, x), source=manufactured, reaction=lambda u: -(u**2))


@steps
@pytest.mark.parametrize("space", SPACES)
def test_second_order_in_space(space, dt):
    options = {"dt": dt, "t_end": 0.4, "conserve_mass": True}
    errors = [l2_error(cc.solve(WAVE, SPACES[space](J), **options), wave) for J in (8, 16)]
    assert observed_order([2, 1], errors) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(
    ("reaction", "exact"),
    [
        (lambda u: u * (1 - u), 1 / (1 + 9 * np.exp(-2))),
        (lambda u, t, x: -np.cos(t) * u**2, 1 / (10 + np.sin(2))),
    ],
)
def test_second_order_in_time(reaction, exact):
    problem, dts = cc.Diffusion(0.1, reaction=reaction), [0.05, 0.025]
    errors = [
        abs(cc.solve(problem, cc.Grid(2, UNIT), dt=dt, t_end=2).u[-1, 0] - exact) for dt in dts
    ]
    assert observed_order(dts, errors) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("dt", [1e-5, 1e-3, None])
def test_saturated_uptake_reaches_its_steady_state(dt):
    def uptake(u, t, x):
        assert u.min() >= 0
        return -14100 * u / (u + 5.8e-4) * np.heaviside(np.round(x - 2.7e-4, 12), 0.5)

    problem = cc.Diffusion(0, 1e-4, {"left": cc.Dirichlet(1)}, reaction=uptake)
    u = cc.solve(problem, cc.Grid(600, (0, 3e-4)), dt=dt, t_end=0.01).u[-1]
    assert u[[540, 600]] == pytest.approx([0.0467937, 2.51813e-4], rel=2e-3)


@steps
def test_a_fisher_wave_keeps_its_exact_speed(dt):
    def exact(t, x):
        return (1 + np.exp(x - 5 * t)) ** -2.0

    problem = cc.Diffusion(lambda x: exact(0, x), reaction=lambda u: 6 * u * (1 - u))
    run = cc.solve(problem, cc.Grid(600, (-15, 15)), dt=dt and dt / 4, t_end=1)
    assert cc.diagnostics.max_error(run, exact) < 1e-3


@steps
@pytest.mark.parametrize("options", [{}, {"conserve_mass": True}, {"delta": None}])
def test_a_square_root_sink_dies_out_on_time(dt, options):
    problem = cc.Diffusion(1, reaction=lambda u: -np.sqrt(u))
    run = cc.solve(problem, cc.Grid(4, UNIT), dt=dt, t_end=3, save_at=[1, 2.1, 3], **options)
    assert run.u[:, 0] == pytest.approx([0.25, 0, 0], abs=1e-4)


@steps
@pytest.mark.parametrize(
    ("reaction", "exact"),
    [
        (lambda u: -200 * np.sqrt(u), lambda x: np.maximum(1 - x * (200 / 12) ** 0.5, 0) ** 4),
        (lambda u: -8.0 * (u > 0), lambda x: np.maximum(1 - 2 * x, 0) ** 2),
    ],
)
def test_a_dead_core(dt, reaction, exact):
    problem = cc.Diffusion(0, boundary={"left": cc.Dirichlet(1)}, reaction=reaction)
    run = cc.solve(problem, grid := cc.Grid(100, UNIT), dt=dt, t_end=1)
    assert run.u[-1] == pytest.approx(exact(grid.axes[0]), abs=1e-3)


def test_a_stiff_reaction_takes_long_steps():
    problem = cc.Diffusion(lambda x: 0.5 + x, reaction=lambda u: 1e9 * u * (1 - u))
    run = cc.solve(problem, cc.Grid(20, UNIT), t_end=100)
    assert run.u[-1] == pytest.approx(1)
    assert len(run.history.t) < 150


@pytest.mark.parametrize("initial", [0, 1])
def test_fixed_steps_find_the_dead_core_of_a_sink_that_jumps_at_zero(initial):
    """The tangent at a positive value is flat, so this needs the chord from zero."""
    problem = cc.Diffusion(initial, 1, {"left": cc.Dirichlet(1)}, reaction=lambda u: -8.0 * (u > 0))
    run = cc.solve(problem, grid := cc.Grid(100, UNIT), dt=0.02, t_end=1)
    assert run.u[-1] == pytest.approx(np.maximum(1 - 2 * grid.axes[0], 0) ** 2, abs=1e-8)


def test_a_fixed_step_refills_an_empty_store_against_a_sink_that_jumps():
    problem = cc.Diffusion(
        0.5, source=lambda t, x: 3.0 * (t > 1), reaction=lambda u: -1.0 * (u > 0)
    )
    run = cc.solve(problem, cc.Grid(2, UNIT), dt=0.01, t_end=2, conserve_mass=True)
    assert run.u[-1] == pytest.approx(2, abs=0.02)


def test_a_long_fixed_step_repeats_the_tangent_of_a_stiff_reaction():
    problem = cc.Diffusion(10, reaction=lambda u: 1e6 * (1 - u**3))
    assert cc.solve(problem, cc.Grid(2, UNIT), dt=0.1, t_end=0.3).u[-1] == pytest.approx(1)


def test_round_off_in_a_stiff_rate_does_not_stop_fixed_steps():
    problem = cc.Diffusion(
        1, 1, {"left": cc.Dirichlet(1)}, reaction=lambda u, t, x: 1e9 * (1 + x - u**2)
    )
    run = cc.solve(problem, grid := cc.Grid(100, UNIT), dt=0.1, t_end=3)
    assert run.u[-1] == pytest.approx(np.sqrt(1 + grid.axes[0]))


def test_a_fixed_step_follows_growth_that_is_steep_only_at_zero():
    run = cc.solve(cc.Diffusion(1e-12, reaction=np.sqrt), cc.Grid(2, UNIT), dt=0.02, t_end=2)
    assert run.u[-1] == pytest.approx(1, abs=0.01)


def test_fixed_steps_follow_a_fall_by_twelve_decades():
    problem = cc.Diffusion(1e12, reaction=lambda u: u * (1 - u))
    run = cc.solve(problem, cc.Grid(2, UNIT), dt=0.05, t_end=20, method="backward-euler")
    assert run.u[-1] == pytest.approx(1)


def test_a_fixed_step_that_overshoots_to_extinction_is_refused():
    problem = cc.Diffusion(1000, reaction=lambda u: u * (1 - u))
    with pytest.raises(cc.SolverError, match="smaller dt"):
        cc.solve(problem, cc.Grid(2, UNIT), dt=0.05, t_end=20)


def test_growth_that_diffusion_outweighs_allows_long_steps():
    problem = cc.Diffusion(
        lambda x: np.sin(np.pi * x), 1, cc.Dirichlet(0), 1, reaction=lambda u: 4 * u
    )
    u = cc.solve(problem, cc.Grid(100, UNIT), dt=10, t_end=100).u[-1]
    assert u[50] == pytest.approx((1 / np.cos(1) - 1) / 4, rel=1e-3)


def test_a_seed_far_below_the_tolerance_still_grows():
    problem = cc.Diffusion(1e-12, reaction=lambda u: u * (1 - u))
    run = cc.solve(problem, cc.Grid(2, UNIT), t_end=1e4, atol=1e-3)
    assert run.u[-1] == pytest.approx(1, abs=1e-3)


def test_a_reaction_that_switches_on_late_is_not_stepped_over():
    problem = cc.Diffusion(1, reaction=lambda u, t, x: -u * (70 < t < 71))
    assert cc.solve(problem, cc.Grid(2, UNIT), t_end=100).u[-1] == pytest.approx(1 / np.e, rel=1e-3)


@pytest.mark.parametrize("dt", [0.3, 0.01, None])
@pytest.mark.parametrize("reaction", [np.square, lambda u: np.exp(u - 1)])
def test_blow_up_ends_with_the_run_so_far(dt, reaction):
    with pytest.raises(cc.SolverError, match=r"blow(ing)? up") as caught:
        cc.solve(cc.Diffusion(1, reaction=reaction), cc.Grid(4, UNIT), dt=dt, t_end=2)
    # A fixed step stops once the growth rate, 2u or less, passes 1 / dt: within three steps.
    assert caught.value.solution.t[-1] == pytest.approx(1, abs=3 * dt if dt else 1e-3)


def test_a_sink_that_ignores_zero_is_reported_even_with_conserve_mass():
    problem = cc.Diffusion(1, reaction=lambda u: -1)
    with pytest.warns(cc.MassWarning):
        cc.solve(problem, cc.Grid(4, UNIT), dt=0.01, t_end=1.5, conserve_mass=True)


def test_overshoot_is_still_noticed_beside_an_uptake():
    problem = cc.Diffusion(
        1, 1e-4, {"left": cc.Dirichlet(200)}, velocity=1, reaction=lambda u: -u / 9
    )
    with pytest.warns(cc.AccuracyWarning, match="upwind"):
        cc.solve(problem, cc.Grid(100, UNIT), dt=0.005, t_end=0.5)


def test_a_fixed_step_takes_a_reaction_at_the_time_of_each_stage():
    """SDIRK3 integrates a parabola in t exactly, which the middle of the step alone would not."""
    problem = cc.Diffusion(1, reaction=lambda u, t, x: 3 * t**2 + 0 * u)
    assert cc.solve(problem, cc.Grid(2, (0, 1)), dt=1, t_end=1).u[-1] == pytest.approx(2)


def test_a_jump_at_zero_that_is_switched_on_later_is_found():
    problem = cc.Diffusion(1, reaction=lambda u, t, x: -1.0 * (t > 1) * (u > 0))
    with warnings.catch_warnings(action="error"):  # A jump that is found adds no mass.
        run = cc.solve(problem, cc.Grid(2, (0, 1)), t_end=5)
    assert run.u[-1].tolist() == [0, 0, 0]
    assert abs(run.history.mass_added.sum()) < 1e-6
