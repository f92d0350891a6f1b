"""Derivatives by finite differences, and whether they can be believed.

Each is estimated four times: forwards and backwards, with a long step and a short one. Where a
function is smooth these agree. At a kink, near a singularity or in rounding noise they do not.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix

LONG_STEP = 1e-3
"""In m."""

_STEPS = LONG_STEP * np.array([1, -1, math.exp(-2), -math.exp(-2)])
"""In no whole ratio, so that they cannot agree on a function that rounding has made a staircase."""

_AXES = np.array([[math.cos(1), math.sin(1)], [-math.sin(1), math.cos(1)]])
"""At a slant, so as not to run along a crease."""

STENCIL = np.vstack([np.zeros(2), *(step * _AXES for step in _STEPS)])
"""Where to sample a function, relative to a point. The first is the point itself."""


class Derivative(NamedTuple):
    """Indexed by point and function."""

    value: Matrix
    """Then by the function's component, and by axis."""
    tolerance: Matrix
    """On its norm. Infinite where the estimates disagree, or the function does not change."""


def differentiate(samples: Matrix) -> Derivative:
    """``samples`` are indexed by point, place in the stencil, function and component."""
    changes = (samples[:, 1:] - samples[:, :1]).reshape(len(samples), 4, 2, *samples.shape[2:])
    estimates = np.einsum("psdfc,s,da->spfca", changes, 1 / _STEPS, _AXES)
    value = estimates[2:].mean(axis=0)
    size, spread = norms(value), norms(estimates - value).max(axis=0)
    return Derivative(value, np.where(spread < 0.05 * size, 0.02 * size + 6 * spread, np.inf))


def norms(matrices: Matrix) -> Matrix:
    """Over the last two axes."""
    found: Matrix = np.sqrt((matrices * matrices).sum(axis=(-2, -1)))
    return found
