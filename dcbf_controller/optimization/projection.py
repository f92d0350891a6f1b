"""The local problem that a robot solves to negotiate: a projection onto soft constraints."""

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector, dot
from .algorithms import Curvature
from .price import Demand
from .qp import QP, Solver


class Walls(NamedTuple):
    """Private rows that are tight at the start, and the target that lies beyond them."""

    rows: Matrix
    target: Vector


class SoftProjection:
    """The QP that finds the point nearest to ``start`` under soft rows.

    It minimises ``|x - start|^2/2 + sum(rho^2 / softness)/2`` subject to ``rows x + shares <=
    bounds + rho``. A positive softness keeps the problem solvable and its curvature finite when a
    row vanishes or two are dependent. With ``walls``, x may not go through them, and is drawn to
    their target.
    """

    def __init__(
        self,
        start: Vector,
        rows: Matrix,
        bounds: Sequence[float],
        softness: Sequence[float],
        solver: Solver,
        walls: Walls | None = None,
    ) -> None:
        self._start, self._rows, self._softness = start, rows, softness
        self._solver, self._walls = solver, walls
        self._bounds = bounds
        self._excess = list(map(operator.sub, rows.dot(start).tolist(), bounds))
        self._gram = self._soft_gram(rows)
        self.curvature = Curvature(self._gram)
        self._pressed: set[int] = set()

    def multipliers(self, shares: Sequence[float]) -> list[float]:
        excess, multipliers, worst = self._excess.copy(), [0.0] * len(shares), 0
        for row, share in enumerate(shares):
            excess[row] += share
            if excess[row] > excess[worst]:
                worst = row
        if excess[worst] <= 0:
            return multipliers
        if self._walls is not None:
            return self._solve(excess) or multipliers
        # Most often one row is active, and its multiplier is a quotient.
        gram = self._gram[worst]
        only = multipliers[worst] = excess[worst] / gram[worst]
        for row, over in enumerate(excess):
            if row != worst and not over <= gram[row] * only:
                return self._solve(excess) or multipliers
        return multipliers

    def demands(
        self, shares: Sequence[float], prices: Sequence[float], may_halt: bool
    ) -> list[Demand]:
        """Returns how each row's excess follows its own price, with the other prices fixed.

        A slope that is too steep only slows the price down. So the slope leaves the walls out, and
        counts half of its coupling to the other priced rows, which prevents overshoot.
        """
        priced = [row for row, price in enumerate(prices) if price]
        excess, demands = self._excess_at(prices) if priced else self._excess, []
        for row, gram in enumerate(self._gram):
            slope, over = gram[row], excess[row]
            for other in priced:
                if other != row:
                    slope += abs(gram[other]) * math.sqrt(gram[row] / self._gram[other][other]) / 2
            use, unpriced = over + self._bounds[row], over + shares[row] + slope * prices[row]
            reserve = max(-use, 0.0) if may_halt else 0.0
            demands.append(Demand(unpriced, slope, reserve, max(use, 0.0), 1.0))
        return demands

    def _excess_at(self, prices: Sequence[float]) -> list[float]:
        """Returns each row's excess, where x and rho minimise the Lagrangian at these prices."""
        if self._walls is None:
            relief = [dot(gram, prices) for gram in self._gram]
        else:
            walls, target = self._walls
            linear = self._start - target + self._rows.T.dot(prices)
            found = self._solver.solve(QP(np.eye(len(linear)), linear, walls, np.zeros(len(walls))))
            moved = 0.0 if found is None else self._rows.dot(found.x)
            relief = (np.multiply(self._softness, prices) - moved).tolist()
        return list(map(operator.sub, self._excess, relief))

    def _solve(self, excess: list[float]) -> list[float] | None:
        """Returns the multipliers of the full QP, over x - start and each rho / sqrt(softness)."""
        count, size = self._rows.shape
        walls, target = self._walls or Walls(self._rows[:0], self._start)
        rows = np.zeros((count + len(walls), size + count))
        rows[:count, :size], rows[count:, :size] = self._rows, walls
        rows[:count, size:] = -np.diag(np.sqrt(self._softness))
        linear, bounds = np.zeros(size + count), np.zeros(len(rows))
        linear[:size], bounds[:count] = self._start - target, np.negative(excess)
        solution = self._solver.solve(QP(np.eye(size + count), linear, rows, bounds))
        if solution is None:
            return None
        multipliers: list[float] = solution.multipliers.tolist()
        pressed = {wall for wall, force in enumerate(multipliers[count:]) if force > 0}
        if not pressed <= self._pressed:  # Only motion along these walls can now meet the rows.
            self._pressed |= pressed
            normals = walls[sorted(self._pressed)]
            along = self._rows - self._rows @ np.linalg.pinv(normals) @ normals
            self.curvature = Curvature(self._soft_gram(along))
        return multipliers[:count]

    def _soft_gram(self, rows: Matrix) -> list[list[float]]:
        gram: list[list[float]] = rows.dot(rows.T).tolist()
        for row, extra in enumerate(self._softness):
            gram[row][row] += extra
        return gram
