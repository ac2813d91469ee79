"""The cutoff function, plain and mass-conserving."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import Breakdown
from .._input import checks as check
from .._input.checks import Array


def cutoff(u: ArrayLike, delta: float = 0.0) -> Array:
    """Return max(u, delta) as a new array.

    Parameters
    ----------
    u : array_like
        Finite values. NaN and infinity are refused, so that a failed step is not covered up.
    delta : float
        The floor, 0 or more.
    """
    return np.maximum(check.finite_array("u", u), check.nonnegative("delta", delta))


def conservative_cutoff(u: ArrayLike, delta: float = 0.0, *, weights: ArrayLike = 1.0) -> Array:
    """Return max(u - s, delta), with the one number s >= 0 that keeps ``sum(weights * u)``.

    This is the nearest array to `u`, in the weighted L2 norm, with the same mass and no value
    below `delta`. That is the classic projection onto a simplex, which Cheng and Shen
    (arXiv:2107.00504) use as a step of a positivity-preserving scheme.

    Parameters
    ----------
    u : array_like
        Finite values, whose weighted mean is at least `delta`.
    delta : float
        The floor, 0 or more.
    weights : array_like
        Positive quadrature weights with the shape of `u`, such as `Grid.weights`.
    """
    values = check.finite_array("u", u)
    floor = check.nonnegative("delta", delta)
    w = check.weights(weights, values.shape)
    try:
        return cut_and_shift(values.ravel(), floor, w.ravel()).reshape(values.shape)
    except Breakdown as reason:
        raise ValueError(str(reason)) from None


def cut_and_shift(
    u: Array,
    delta: float,
    weights: Array,
    held: NDArray[np.bool_] | None = None,
    negligible: float = 0.0,
) -> Array:
    """`conservative_cutoff` on flat, checked arrays. Nodes in `held` are cut but not shifted.

    The nodes above the floor pay equally for the mass given to the others. Any that this would
    push under the floor stop there, and the remainder is shared again. The set of payers only
    shrinks, so the loop ends, with s exact. A debt that cannot be paid is an error, unless its mean
    is `negligible`, as when an adaptive run has died out.
    """
    height = u - delta
    owed = -(weights @ np.minimum(height, 0))
    if owed == 0:
        return np.maximum(u, delta)  # A debt may have underflowed to zero.
    free = np.ones(u.shape, bool) if held is None else ~held
    payers = free & (height > 0)
    w, height = weights[payers], height[payers]
    if owed - w @ height > weights @ (1e-14 * np.abs(u) + negligible):
        remedy = "Lower delta, or use plain cutoff" if delta else "Look for a sink or an outflow"
        mass = check.apart(float(weights @ u), delta * weights.sum())
        raise Breakdown(
            f"the mass {mass} cannot be kept with every value at or above delta={delta:g}. {remedy}"
        )
    shift = 0.0
    while w.size:
        shift = owed / w.sum()
        spent = height < shift
        if not spent.any():
            break
        owed -= w[spent] @ height[spent]
        w, height = w[~spent], height[~spent]
    return np.maximum(u - shift * free, delta)
