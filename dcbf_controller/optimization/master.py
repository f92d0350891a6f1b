"""The root's side of the decomposition, which sees only sums over the team.

Stored point j has the total cost c_j and the coupling rows' values v_j. The master problem is

    minimise sum_j w_j c_j   subject to   sum_j w_j v_j <= 0 (or = 0),   sum_j w_j = 1,   w >= 0.

Its weights give the next iterate. The next trial prices start from the one at which the dual
function was highest. Some are damped Newton steps on that function, which find the optimum quickly
where it is smooth. The others lead towards the master problem's multipliers, which do so where it
has kinks.
"""

import math

import numpy as np

from ..arrays import Vector
from ..errors import SolverError
from .qp import QP, Solver
from .simplex import simplex
from .subproblem import Report, Request

_DAMPINGS = (1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-10)
"""Levenberg-Marquardt's damping, as fractions of a bound on the dual function's curvature. All are
tried at once, from a gradient step that cannot overshoot to Newton's step, to save rounds."""

_SMOOTHINGS = (1.0, 0.5, 0.2, 0.05)
"""Fractions of the way to the master problem's multipliers, which alone would jump about."""

_LEAST_CURVATURE = 1e-4
"""As a fraction of the gradient's length over the iterate's. A flat cost then crosses its range for
a change of about 0.01 % in the price, so the proximal term hardly holds it back."""

_MEMORY = 200
"""The most proposals that are kept from earlier rounds, which bounds a round's work."""

_ROUNDING = 1e-14
"""The rounding error of a sum, as a fraction of the sizes of its terms."""

_PRECISION = 1e-12
"""The rounds end once the duality gap is below this fraction of the sizes of its terms."""

_ALLOWED_MISS = 1e-11
"""The most by which a new iterate may miss a coupling row, as a fraction of its terms' sizes. It is
a hundred times the master problem's usual error, and a hundredth of ``FEASIBLE``."""

_UNBOUNDED = 1e30
"""An iterate of this length has run away, since the backends take this number for infinity."""


class Master:
    """The root of one tree, with the sums for each stored point. The iterate is point 0."""

    def __init__(self, count: int, inequalities: int, solver: Solver) -> None:
        """Takes the number of coupling rows, and how many of the first are inequalities."""
        self.price = np.zeros(count)
        self.finished = False
        self.request = Request([0], np.ones(1), np.zeros((0, count)), curvature=1.0)
        self._inequalities, self._solver = inequalities, solver
        # Each coupling row as an inequality, and each equality once more with its sign changed.
        self._sides = np.vstack([np.eye(count), -np.eye(count)[inequalities:]])
        self._costs = np.zeros(1)
        self._values = self._sizes = np.zeros((1, count))
        self._length = self._slope = 0.0

    def decide(self, report: Report) -> None:
        """Takes the team's answer to the last request, and makes the next request."""
        self._store(report)
        curvature = self._least_curvature(report)
        if not len(self.request.prices):  # The first round only measures the start.
            self.request = Request([0], np.ones(1), self.price[None], curvature)
            return
        best, dual = self._best_trial(report)
        self.price = self.request.prices[best]
        sizes = report.sizes[0] + report.sizes[best + 1]
        gap, cost_size = self._costs[0] - dual, abs(self._costs[0]) + np.abs(self.price) @ sizes
        self.finished = gap <= _PRECISION * cost_size
        weights, multipliers = self._solve(sizes, max(cost_size, gap) or 1.0)
        if not self._admits(weights):
            weights = np.eye(1, len(weights))[0]
        prices = [self.price, *self._newton_steps(report, best)]
        prices += [self.price + part * (multipliers - self.price) for part in _SMOOTHINGS]
        self.request = Request(self._forget(), weights, np.unique(prices, axis=0), curvature)

    def _store(self, report: Report) -> None:
        """Replaces the iterate's sums, and appends those of the new proposals."""
        self._costs = np.concatenate([report.costs[:1], self._costs[1:], report.costs[1:]])
        self._values = np.vstack([report.values[:1], self._values[1:], report.values[1:]])
        self._sizes = np.vstack([report.sizes[:1], self._sizes[1:], report.sizes[1:]])

    def _forget(self) -> list[int]:
        """Drops the oldest proposals, and returns the places of the points that stay."""
        kept = [0, *range(1, len(self._costs))[-_MEMORY:]]
        self._costs, self._values = self._costs[kept], self._values[kept]
        self._sizes = self._sizes[kept]
        return kept

    def _least_curvature(self, report: Report) -> float:
        """Returns the subproblems' least curvature, from the longest x and gradient so far."""
        length, slope = map(math.sqrt, report.squares)
        if length > _UNBOUNDED:
            raise SolverError("the cost is not bounded below on the constraints")
        self._length, self._slope = max(self._length, length), max(self._slope, slope)
        return _LEAST_CURVATURE * (self._slope or 1.0) / (self._length or 1.0)

    def _best_trial(self, report: Report) -> tuple[int, float]:
        """Returns the place of the trial price with the highest dual value, and that value.

        Each value is lowered by its rounding error, so that a huge price cannot win by chance.
        """
        prices = self.request.prices
        terms = prices * report.values[1:] - _ROUNDING * np.abs(prices) * report.sizes[1:]
        duals = report.costs[1:] + report.proximal_terms + terms.sum(axis=1)
        duals[~np.isfinite(duals)] = -np.inf
        best = int(np.argmax(duals))
        if np.isinf(duals[best]):
            raise SolverError("at each trial price, some agent found no minimum of its subproblem")
        return best, float(duals[best])

    def _solve(self, sizes: Vector, cost_size: float) -> tuple[Vector, Vector]:
        """Returns the master problem's weights and multipliers.

        The variables are the moves from the iterate towards each proposal. Where rounding has left
        the iterate outside a row, it counts as on the row. Staying put is then always feasible, and
        the miss shrinks with the iterate's weight.
        """
        sides = self._sides / np.where(sizes > 0, sizes, 1)
        values = sides @ self._values.T
        values[:, 0] = np.minimum(values[:, 0], 0)
        moves = np.vstack([values[:, 1:] - values[:, :1], np.ones(len(self._costs) - 1)])
        lengths = np.abs(moves).max(axis=0)
        solution = simplex(
            costs=(self._costs[1:] - self._costs[0]) / cost_size / lengths,
            rows=moves / lengths,
            bounds=np.append(-values[:, 0], 1),
        )
        weights = solution.x / lengths
        weights = np.append(max(1 - weights.sum(), 0), weights)
        return weights / weights.sum(), cost_size * solution.multipliers[:-1] @ sides

    def _admits(self, weights: Vector) -> bool:
        """Returns whether a combination meets the coupling rows, and costs no more."""
        misses = self._sides @ self._values.T
        sizes = np.abs(self._sides) @ (weights @ self._sizes)
        allowed = np.maximum(_ALLOWED_MISS * sizes, misses[:, 0])
        cheaper = weights @ (self._costs - self._costs[0]) <= 0
        return bool(cheaper and (misses @ weights <= allowed).all())

    def _newton_steps(self, report: Report, best: int) -> list[Vector]:
        """Returns the prices that maximise the damped quadratic model of the dual function.

        In the scaled prices, the curvature is at most the number of rows.
        """
        count, first = len(self.price), self._inequalities
        scale = 1 / np.sqrt(report.free_sensitivity)
        gradient = scale * report.values[best + 1]
        unit = np.abs(gradient).max(initial=0)
        if not unit:
            return []
        curvature = scale[:, None] * report.sensitivities[best] * scale
        rows, bounds = -np.eye(count)[:first], (self.price / scale / unit)[:first]
        prices = []
        for damping in _DAMPINGS:
            hessian = curvature + damping * count * np.eye(count)
            step = self._solver.solve(QP(hessian, -gradient / unit, rows, bounds))
            if step is not None:
                price = self.price + unit * scale * step.x
                price[:first] = np.maximum(price[:first], 0)
                prices.append(price)
        return prices
