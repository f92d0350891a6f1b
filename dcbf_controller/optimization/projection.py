"""The local problem that a node negotiates with: the nearest point, under rows that may bend."""

import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from .curvature import Curvature
from .qp import QP, Solver


class Walls(NamedTuple):
    """Private rows that are tight at the start, and the target that presses against them."""

    rows: Matrix
    target: Vector


class SoftProjection:
    """Minimise ``|x - start|^2/2 + sum(rho^2 / softness)/2``, ``rows x + shares <= bounds + rho``.

    A positive softness keeps the problem solvable and its curvature finite when a row vanishes or
    two are dependent. With ``walls``, x may not go through them, and is drawn to their target.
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
        self._excess = list(map(operator.sub, rows.dot(start).tolist(), bounds))
        gram = self._soft_gram(rows)
        self._gram: list[list[float]] = gram.tolist()
        self._curvature = Curvature(gram)
        self._pressed: set[int] = set()

    def curvature(self, multipliers: Sequence[float]) -> list[float]:
        return self._curvature.bound(multipliers)

    def multipliers(self, shares: Sequence[float]) -> list[float]:
        excess = list(map(operator.add, self._excess, shares))
        multipliers = [0.0] * len(excess)
        worst = excess.index(max(excess))
        if excess[worst] <= 0:
            return multipliers
        if self._walls is not None:
            return self._solve(excess) or multipliers
        # Most often one row is active, and its multiplier is a quotient.
        gram = self._gram[worst]
        pull = multipliers[worst] = excess[worst] / gram[worst]
        for row, over in enumerate(excess):
            if row != worst and not over <= gram[row] * pull:
                return self._solve(excess) or multipliers
        return multipliers

    def _solve(self, excess: list[float]) -> list[float] | None:
        """The variables are the move from the start, and each rho over the root of its softness."""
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
        pressed = {wall for wall, pull in enumerate(multipliers[count:]) if pull > 0}
        if not pressed <= self._pressed:  # Only motion along these walls can now meet the rows.
            self._pressed |= pressed
            normals = walls[sorted(self._pressed)]
            along = self._rows - self._rows @ np.linalg.pinv(normals) @ normals
            self._curvature = Curvature(self._soft_gram(along))
        return multipliers[:count]

    def _soft_gram(self, rows: Matrix) -> Matrix:
        gram: Matrix = rows.dot(rows.T)
        for row, extra in enumerate(self._softness):
            gram[row, row] += extra
        return gram
