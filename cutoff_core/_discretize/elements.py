"""Linear finite elements for `Diffusion`, on scikit-fem's bases and quadrature."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from skfem import Basis, ElementTriP1, FacetBasis

from .._input import fields
from .._input.checks import Array
from .._input.fields import InTime
from .._problems import Diffusion
from .._problems.boundary import SIDES, Dirichlet, by_side
from .assembly import Cells, assemble
from .equations import Equations
from .operators import Nodes, Sparse
from .scheme import Scheme


def equations(problem: Diffusion, mesh: Any, scheme: Scheme) -> Equations:
    basis = Basis(mesh, ElementTriP1())
    ode = assemble(problem, _cells(problem, basis, scheme), scheme.convection == "upwind")
    if problem.source != 0:
        ode.sources.append(_load("source", problem.source, basis))
    for side, condition in by_side(problem.boundary, sides := _sides(mesh, problem)).items():
        if isinstance(condition, Dirichlet):
            nodes = np.unique(mesh.facets[:, sides[side]])
            ode.values.append((nodes, InTime("boundary", condition.value, mesh.p[:, nodes])))
        else:
            edge = FacetBasis(mesh, ElementTriP1(), facets=sides[side])
            ode.fluxes.append(_load("boundary", condition.value, edge))
    return ode


def _cells(problem: Diffusion, basis: Any, scheme: Scheme) -> Cells:
    """Below, a and b count nodes, i and j axes, n triangles and q their quadrature points."""
    mesh, nodes, dx = basis.mesh, basis.element_dofs, basis.dx
    points = _quadrature_points(basis)
    hats = np.array([np.asarray(hat[0]) for hat in basis.basis])
    slopes = np.array([hat[0].grad[..., 0] for hat in basis.basis])
    D = (fields.tensor(problem.tensor, points).reshape(2, 2, *dx.shape) * dx).sum(axis=-1)
    mass = np.einsum("anq,bnq,nq->abn", hats, hats, dx)
    weights: Any = np.bincount(nodes.ravel(), mass.sum(axis=1).ravel())
    diffusion = -np.einsum("ain,ijn,bjn->abn", slopes, D, slopes)
    cells = Cells(nodes, weights, mesh.boundary_nodes(), (diffusion + diffusion.swapaxes(0, 1)) / 2)
    if scheme.mass == "consistent":
        cells.mass = mass
    if problem.velocity is not None:
        b = fields.vector("velocity", problem.velocity, points).reshape(2, *dx.shape)
        cells.convection = -np.einsum("anq,inq,bin->abn", hats, b * dx, slopes)
        b = b.mean(axis=-1)  # The cell's length and its diffusivity are taken along the flow.
        length = np.ptp(np.einsum("in,ian->an", b, mesh.p[:, nodes]), axis=0)
        along = np.einsum("in,ijn,jn->n", b, D, b) / ((b**2).sum(axis=0) * dx.sum(axis=-1))
        cells.peclet = np.fmax(length / (2 * along), 0)
    return cells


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
    return spread, InTime(name, value, _quadrature_points(basis))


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
    # np.unique drops repeats and, on a plain array, the orientation that a named side may carry.
    # An inward one would point scikit-fem to a triangle beyond the boundary.
    sides |= {side: np.unique(np.asarray(f)) for side, f in (mesh.boundaries or {}).items()}
    return {side: found for side, found in sides.items() if len(found)}
