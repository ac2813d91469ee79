"""Linear finite elements for `Diffusion`, assembled by scikit-fem."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from skfem import Basis, BilinearForm, ElementTriP1, FacetBasis
from skfem.helpers import dot, grad, mul
from skfem.models.poisson import mass as mass_form

from .._input import fields
from .._input.checks import Array
from .._problems import Diffusion
from .._problems.boundary import SIDES, Dirichlet, by_side
from .._problems.mobility import evaluate
from .operators import Sparse, diagonal
from .stages import Equations, InTime, Nodes

_diffusion = BilinearForm(lambda u, v, w: -dot(mul(w.D, grad(u)), grad(v)))
_convection = BilinearForm(lambda u, v, w: -dot(w.b, grad(u)) * v)


def equations(problem: Diffusion, mesh: Any, mass: str) -> Equations:
    if unused := mesh.p.shape[1] - np.unique(mesh.t).size:
        raise ValueError(
            f"space has {unused} nodes that belong to no triangle. "
            "Drop them with mesh.remove_unused_nodes()"
        )
    basis = Basis(mesh, ElementTriP1())
    points, per_element = _quadrature_points(basis), basis.dx.shape
    D = fields.tensor(problem.tensor, points).reshape(2, 2, *per_element)
    M = sp.csr_array(mass_form.assemble(basis))
    weights = M @ np.ones(basis.N)
    ode = Equations(diagonal(weights) if mass == "lumped" else M, None, weights)
    if problem.source != 0:
        ode.loads.append(_load("source", problem.source, basis))
    for side, condition in by_side(problem.boundary, sides := _sides(mesh, problem)).items():
        if isinstance(condition, Dirichlet):
            nodes = np.unique(mesh.facets[:, sides[side]])
            ode.values.append(
                (nodes, fields.in_time("boundary", condition.value, mesh.p[:, nodes]))
            )
        else:
            edge = FacetBasis(mesh, ElementTriP1(), facets=sides[side])
            ode.loads.append(_load("boundary", condition.value, edge))
    convection = sp.csr_array(M.shape)
    if problem.velocity is not None:
        b = fields.vector("velocity", problem.velocity, points).reshape(2, *per_element)
        convection = _convection.assemble(basis, b=b)

    def matrix(m: Any) -> Sparse:
        return sp.csr_array(_diffusion.assemble(basis, D=m * D) + convection)

    mobility = problem.mobility
    if mobility is None:
        ode.matrix = matrix(1.0)
    else:
        ode.matrix = lambda u: matrix(evaluate(mobility, u[mesh.t].mean(axis=0))[:, None])
    return ode


def _quadrature_points(basis: Any) -> list[Array]:
    return [np.asarray(x).ravel() for x in basis.global_coordinates()]


def _load(name: str, value: Any, basis: Any) -> tuple[Sparse, InTime]:
    """A term's values at the quadrature points, and the matrix that integrates them."""
    entries = np.array([np.asarray(hat[0]) * basis.dx for hat in basis.basis])
    rows = np.broadcast_to(basis.element_dofs[:, :, None], entries.shape)
    columns = np.broadcast_to(np.arange(basis.dx.size).reshape(basis.dx.shape), entries.shape)
    spread = sp.csr_array(
        (entries.ravel(), (rows.ravel(), columns.ravel())), shape=(basis.N, basis.dx.size)
    )
    return spread, fields.in_time(name, value, _quadrature_points(basis))


def _sides(mesh: Any, problem: Diffusion) -> dict[str, Nodes]:
    """The facets that each usable key of `boundary` stands for."""
    facets = mesh.boundary_facets()
    if not isinstance(problem.boundary, Mapping):
        return {"all": facets}
    sides = {}
    for side, (axis, end) in SIDES.items():
        x = mesh.p[axis]
        on_line = np.abs(x - (x.max() if end else x.min())) <= 1e-10 * np.ptp(x)
        sides[side] = facets[on_line[mesh.facets[:, facets]].all(axis=0)]
    return {side: found for side, found in (sides | (mesh.boundaries or {})).items() if len(found)}
