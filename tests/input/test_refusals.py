"""Bad input for the added terms is refused by name, before the first step."""

import numpy as np
import pytest
from skfem import MeshTri

import cutoff_core as cc

LINE, MESH = cc.Grid(8, (0, 1)), MeshTri().refined().with_subdomains({"low": lambda p: p[1] < 0.5})


def diffuse(space=LINE, **data):
    return cc.solve(cc.Diffusion(1, **data), space, t_end=1)


def film(initial=1, **data):
    return cc.solve(cc.ThinFilm(initial, **data), LINE, t_end=1)


BAD = {
    r"reaction must return .* got shape \(3,\)": lambda: diffuse(reaction=lambda u: u[:3]),
    "reaction must be finite, got nan at u = 1": lambda: diffuse(reaction=lambda u: np.sqrt(-u)),
    "reaction must be a function of u, got 3": lambda: diffuse(reaction=3),
    r"reaction.* \(u, t, x\), got a function of \(u, x\)": lambda: diffuse(reaction=lambda u, x: u),
    "reaction must consist of real numbers": lambda: diffuse(reaction=lambda u: None),
    "reaction can be a dict only on a mesh": lambda: diffuse(reaction={"a": np.negative}),
    r"pressure must return .* got shape \(8,\)": lambda: film(pressure=np.ediff1d),
    "pressure must be finite, got nan at u = 1": lambda: film(pressure=lambda u: np.log(-u)),
    "initial data, pressure .* at u = 0": lambda: film(lambda x: x, pressure=lambda u: 1 / u),
    r"pressure must be a function of \(u\)": lambda: film(pressure=lambda u, x: u),
    r"source must be .* shape \(9,\)": lambda: film(source=[1, 2]),
    "drift must have 2 components": lambda: diffuse(MESH, drift=1),
    "Robin coefficient must be 0 or more, got -1": lambda: cc.Robin(-1, 0),
    "Robin coefficient must be 0 or more, got -2": lambda: diffuse(
        boundary=cc.Robin(lambda x: x - 2, 0)
    ),
    "Robin value must be finite|Robin value must be a finite": lambda: cc.Robin(1, np.nan),
    "bounds must start at a radius of 0": lambda: cc.Grid(8, (-1, 1), symmetry="spherical"),
    "symmetry .* got a periodic": lambda: cc.Grid(8, (0, 1), True, "spherical"),
    "symmetry .* got a 2D": lambda: cc.Grid(8, [(0, 1)] * 2, symmetry="cylindrical"),
    "symmetry must be one of": lambda: cc.Grid(8, (0, 1), symmetry="round"),
    "boundary must leave out 'left'": lambda: diffuse(
        cc.Grid(8, (0, 1), symmetry="spherical"), boundary={"left": cc.Dirichlet(0)}
    ),
    "tensor must .* 8 triangles or 9 nodes": lambda: diffuse(MESH, tensor=np.ones(5)),
    "tensor must be positive .* at x =": lambda: diffuse(MESH, tensor=np.arange(8) - 1),
    "tensor must cover the mesh, but 4 of 8": lambda: diffuse(MESH, tensor={"low": 1}),
    r"key of source .*\['low'\], got 'high'": lambda: diffuse(MESH, source={"high": 1}),
    "tensor can be a dict only on a mesh": lambda: diffuse(tensor={"low": 1}),
}


@pytest.mark.parametrize("message", BAD)
def test_refusal(message):
    with pytest.raises((ValueError, TypeError), match=message) as caught:
        BAD[message]()
    assert not hasattr(caught.value, "solution")


def test_a_dict_needs_a_mesh_with_subdomains():
    with pytest.raises(ValueError, match=r"mesh.subdomains, \[\], got 'low'"):
        diffuse(MeshTri(), source={"low": 1})


def test_a_numpy_number_is_quoted_as_a_number():
    with pytest.raises(TypeError, match=r"got 1\.5$"):
        cc.Grid(4, (0, 1), periodic=np.float64(1.5))


def test_a_failure_on_arrays_is_explained_once():
    with pytest.raises(TypeError) as caught:
        diffuse(MESH, reaction={"low": lambda u: max(u, 0)})
    assert str(caught.value).count("is called with whole arrays") == 1


def test_a_run_that_saved_nothing_has_no_time_to_look_up():
    run = cc.solve(cc.Diffusion(1), LINE, t_end=0, save_at=[])
    with pytest.raises(ValueError, match="one of the saved times"):
        run.at(0)


DONE, UNSAVED = (cc.solve(cc.Diffusion(1), MESH, t_end=0, save_at=times) for times in (0, []))
OTHER = {
    "function must be callable": lambda: cc.sweep(3, {}),
    "parameters must be a dict of lists": lambda: cc.sweep(dict, {"J": 3}),
    "executor must be a concurrent.futures.Executor": lambda: cc.sweep(dict, {}, executor=2),
    "function must return a dict": lambda: cc.sweep(lambda J: J, {"J": [3]}),
    "function must return keys that are not columns": lambda: cc.sweep(dict, {"J": [3]}),
    "h and errors": lambda: cc.diagnostics.observed_order([1, 2], [1]),
    "run must have a saved state": lambda: cc.diagnostics.max_error(UNSAVED, 1),
    "run must be on a Grid": lambda: cc.diagnostics.third_derivative(DONE),
    "run must be on a 1D Grid": lambda: cc.diagnostics.third_derivative(
        cc.solve(cc.Diffusion(1), cc.Grid(2, [(0, 1)] * 2), t_end=0)
    ),
    "dt=0.5 is lost in the round-off of t_start": lambda: cc.solve(
        cc.Diffusion(1), LINE, t_start=1e15, t_end=1e15 + 1, dt=0.5
    ),
}


@pytest.mark.parametrize("message", OTHER)
def test_sweeps_diagnostics_and_clocks_refuse_by_name(message):
    with pytest.raises((TypeError, ValueError), match=message):
        OTHER[message]()
