"""Finite differences for `Diffusion`, in conservative form.

The stencil comes from the energy ∫ m ∇u·D∇u. In each cell, D is taken at the centre and m at the
mean of the nodes, and the two edges that meet at a corner give a gradient there. Averaging over
all four corners gives, for constant D, the usual nine-point stencil. Using only the two corners
off one diagonal gives the seven-point stencil. Either way the matrix is symmetric and semidefinite
for every semidefinite D, its columns sum to zero, and closed walls need no special treatment.
"""

import itertools
import math

import numpy as np
import scipy.sparse as sp

from .._grid import Grid, axis_weights
from .._input import fields
from .._input.checks import Array
from .._problems import Diffusion
from .._problems.boundary import CLOSED, SIDES, Condition, Dirichlet, by_side
from .._problems.mobility import evaluate
from . import operators as op
from .stages import Equations, InTime, Nodes


def equations(problem: Diffusion, grid: Grid, stencil: str) -> Equations:
    axes = range(grid.ndim)
    D = fields.tensor(problem.tensor, op.flat_points(op.midpoints(grid, a) for a in axes))
    ode = Equations(op.diagonal(grid.weights).todia(), None, grid.weights)
    if problem.source != 0:
        ode.loads.append((ode.mass, fields.in_time("source", problem.source, grid.coords)))
    _add_boundary(ode, problem, grid)
    convection = _convection(problem, grid)
    gradient, flux = _corner_operators(grid, D, stencil)
    mobility = problem.mobility
    if mobility is None:
        ode.matrix = sp.csr_array(convection - gradient.T @ flux)
        return ode

    cell_mean = op.product(op.mean(grid, a) for a in axes)
    samples_per_cell = flux.shape[0] // cell_mean.shape[0]

    def matrix(frozen: Array) -> op.Sparse:
        m = np.tile(evaluate(mobility, cell_mean @ frozen), samples_per_cell)
        return sp.csr_array(convection - gradient.T @ (op.diagonal(m) @ flux))

    ode.matrix = matrix
    return ode


def _corner_operators(grid: Grid, D: Array, stencil: str) -> tuple[op.Sparse, op.Sparse]:
    """∇u at every corner of every cell, and D∇u there times the corner's share of the cell."""
    axes = range(grid.ndim)
    gradients, fluxes = [], []
    for corner in itertools.product((0, 1), repeat=grid.ndim):
        share = math.prod(grid.spacing) / 2**grid.ndim
        if stencil == "seven-point":
            share = 2 * share * ((D[0, 1] >= 0) == (corner[0] != corner[1]))
        slopes = [
            op.product(
                op.difference(grid, a) if a == b else op.end(grid, b, corner[b]) for b in axes
            )
            for a in axes
        ]
        gradients += slopes
        fluxes += [sum(op.diagonal(share * D[a, b]) @ slopes[b] for b in axes) for a in axes]
    return sp.vstack(gradients, format="csr"), sp.vstack(fluxes, format="csr")


def _convection(problem: Diffusion, grid: Grid) -> op.Sparse:
    """−b·∇u on each face, shared between its two nodes: central differences, for constant b."""
    if problem.velocity is None:
        return sp.csr_array((grid.weights.size,) * 2)
    faces = op.Faces(grid)
    across = [fields.vector("velocity", problem.velocity, p)[a] for a, p in enumerate(faces.points)]
    return -faces.mean.T @ op.diagonal(faces.weights * np.concatenate(across)) @ faces.gradient


def _add_boundary(ode: Equations, problem: Diffusion, grid: Grid) -> None:
    if grid.periodic:
        if problem.boundary not in (CLOSED, {}):
            raise ValueError(
                f"boundary must be left out on a periodic Grid, got {problem.boundary}"
            )
        return
    index = np.arange(grid.weights.size).reshape(grid.shape)
    sides = [side for side, (axis, _) in SIDES.items() if axis < grid.ndim]
    held: list[tuple[Condition, Nodes]] = []
    for side, condition in by_side(problem.boundary, sides).items():
        axis, end = SIDES[side]
        nodes = index.take([end], axis).ravel()
        if not isinstance(condition, Dirichlet):
            lengths = axis_weights(grid)[1 - axis] if grid.ndim == 2 else np.ones(1)
            entries = (lengths, (nodes, np.arange(nodes.size)))
            spread = sp.csr_array(entries, shape=(index.size, nodes.size))
            ode.loads.append((spread, _values(condition, grid, nodes)))
        elif held and held[-1][0] is condition:  # One call of its function serves both sides.
            held[-1] = condition, np.union1d(held[-1][1], nodes)
        else:
            held.append((condition, nodes))
    ode.values += [(nodes, _values(condition, grid, nodes)) for condition, nodes in held]


def _values(condition: Condition, grid: Grid, nodes: Nodes) -> InTime:
    return fields.in_time("boundary", condition.value, [x.ravel()[nodes] for x in grid.coords])
