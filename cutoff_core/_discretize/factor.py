"""Factor a matrix: dense, banded or sparse."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from .._errors import Breakdown
from .._input.checks import Array

SINGULAR = "the matrix of the implicit step is singular. Try a smaller dt"
#: Up to this half-width, a banded Cholesky beats a sparse LU in both factoring and solving.
_NARROW = 90


def factor(matrix: Any) -> Callable[[Array], Array]:
    """A function that solves with `matrix`.

    For an LU, it is the transpose that is factored. Pivots are then chosen within an equation, so
    they do not depend on the units of each equation, and SuperLU's transposed solve is the faster
    one. Diagonal pivots are preferred: with them a dry node, whose row is only its diagonal entry,
    is solved exactly.
    """
    if not sp.issparse(matrix):
        lu, pivots, singular = lapack.dgetrf(matrix.T)
        if singular:
            raise Breakdown(SINGULAR)
        return lambda b: lapack.dgetrs(lu, pivots, b, trans=1)[0]
    if (cholesky := _banded_cholesky(matrix.tocsr().tocoo())) is not None:
        return lambda b: lapack.dpbtrs(cholesky, b, lower=1)[0]
    try:
        lu = splu(
            matrix.tocsr().T,
            permc_spec="MMD_AT_PLUS_A",  # The least fill for a stencil's symmetric pattern.
            diag_pivot_thresh=0.01,
            options={"SymmetricMode": True},
        )
    except RuntimeError:
        raise Breakdown(SINGULAR) from None
    return lambda b: lu.solve(b, "T")


def _banded_cholesky(matrix: Any) -> Array | None:
    """The factor in band storage, if `matrix` is narrow, symmetric and positive definite."""
    row, column = matrix.row, matrix.col
    width = np.abs(row - column).max(initial=0)
    if width > _NARROW or (abs(matrix - matrix.T) > 1e-14 * abs(matrix)).nnz:
        return None
    lower, bands = row >= column, np.zeros((width + 1, matrix.shape[0]), order="F")
    bands[(row - column)[lower], column[lower]] = matrix.data[lower]
    cholesky, failed = lapack.dpbtrf(bands, lower=1, overwrite_ab=1)
    return None if failed else cholesky
