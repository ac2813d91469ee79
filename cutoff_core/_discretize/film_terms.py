"""The thickness at which a film's mobility is taken, between two nodes."""

import numpy as np

from .._input.checks import Array


def limited(lower: Array, upper: Array, third: Array) -> Array:
    """The mean, but at most twice the node that the flux leaves. It flows up where `third` > 0.

    With the plain mean, a dry node beside a wet one keeps draining and cutoff keeps refilling it,
    the more so the shorter the step. The cap acts only where one node is under a third of the
    other, so a smooth film never meets it.
    """
    return np.minimum(0.5 * (lower + upper), 2 * np.where(third > 0, lower, upper))
