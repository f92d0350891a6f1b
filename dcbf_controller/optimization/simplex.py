"""The primal simplex method, for ``min costs @ x`` subject to ``rows @ x <= bounds``, ``x >= 0``.

The master problem has nearly equal columns, and its answer must meet the rows to about 1e-13.
HiGHS ignores entries below 1e-9, and often ends with no answer at such a tolerance. This method
starts at x = 0 and keeps x feasible, so that it has an answer wherever it stops. It enters the
steepest edge, since the most negative reduced cost often cycles at so degenerate a start.
"""

import numpy as np

from ..arrays import Matrix, Vector
from .qp import Solution

_OVERSHOOT = 1e-13
"""How far a pivot may take a variable below zero, in Harris's ratio test. This leaves a choice
among the rows, so that a pivot is not mere rounding."""

_ROUNDING = 1e-14
"""The rounding error of a reduced cost, as a fraction of the sizes of its terms."""

_PIVOTS_PER_ROW = 50
"""The limit on the pivots, which ends a cycle. A few for each row are usual."""


def simplex(costs: Vector, rows: Matrix, bounds: Vector) -> Solution:
    """Returns the last vertex and its multipliers.

    The rows must bound x, no bound may be negative, and the data should be of size 1 or less.
    """
    count, size = rows.shape
    columns, costs = np.hstack([rows, np.eye(count)]), np.append(costs, np.zeros(count))
    basis, values, multipliers = np.arange(size, size + count), bounds.copy(), np.zeros(count)
    for _ in range(_PIVOTS_PER_ROW * count):
        try:
            multipliers = np.linalg.solve(columns[:, basis].T, -costs[basis])
            tableau = np.linalg.solve(columns[:, basis], columns)
        except np.linalg.LinAlgError:
            break
        reduced = costs + multipliers @ columns
        reduced[basis] = 0
        reduced[reduced > -_ROUNDING * (1 + np.abs(multipliers).sum())] = 0
        entering = np.argmin(reduced / np.sqrt(1 + np.sum(tableau**2, axis=0)))
        rates = tableau[:, entering]
        falling = np.flatnonzero(rates > 0)
        if not reduced[entering] or not len(falling):
            break
        longest = np.min((values[falling] + _OVERSHOOT) / rates[falling])
        blocking = falling[values[falling] <= longest * rates[falling]]
        leaving = blocking[np.argmax(rates[blocking])]
        step = values[leaving] / rates[leaving]
        values = np.maximum(values - step * rates, 0)
        basis[leaving], values[leaving] = entering, step
    x = np.zeros(size + count)
    x[basis] = values
    return Solution(x[:size], np.maximum(multipliers, 0))
