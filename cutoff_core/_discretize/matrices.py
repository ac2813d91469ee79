"""The user's own matrices."""

import numpy as np
import scipy.sparse as sp

from .._input import checks as check
from .._input import fields
from .._problems import LinearSystem
from .stages import Equations


def equations(problem: LinearSystem) -> Equations:
    n = np.shape(problem.matrix)[0]
    identity = sp.eye_array(n, format="csr")
    M = identity if problem.mass_matrix is None else problem.mass_matrix
    M = sp.csr_array(M if sp.issparse(M) else np.asarray(M), dtype=float)
    if sp.issparse(problem.matrix):
        A = sp.csr_array(problem.matrix, dtype=float)
    else:
        A = check.real_array("matrix", problem.matrix)
    if problem.weights is not None:
        weights = check.weights(problem.weights, (n,))
    else:
        sums = np.ones(n) @ M
        weights = sums if (sums > 0).all() else np.ones(n)
    ode = Equations(M, A, weights)
    if problem.source is not None:
        ode.loads.append((identity, fields.in_time("source", problem.source, [], (n,))))
    return ode
