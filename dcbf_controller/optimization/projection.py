"""The local problem that a node negotiates with: the nearest point, under rows that may bend."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Matrix, Vector
from .curvature import Curvature
from .qp import QP, Solver


class SoftProjection:
    """Minimise ``|x - target|^2/2 + sum(rho^2 / softness)/2``, ``rows x + shares <= bounds + rho``.

    A positive softness keeps the problem solvable and its curvature finite when a row vanishes or
    two are dependent.
    """

    def __init__(
        self,
        target: Vector,
        rows: Matrix,
        bounds: Sequence[float],
        softness: Sequence[float],
        solver: Solver,
    ) -> None:
        self._excess = [
            value - bound for value, bound in zip(rows.dot(target).tolist(), bounds, strict=True)
        ]
        gram = rows.dot(rows.T)
        for row, extra in enumerate(softness):
            gram[row, row] += extra
        self._gram: list[list[float]] = gram.tolist()
        self._rows, self._softness, self._solver = rows, softness, solver
        self.curvature = Curvature(gram).bound

    def multipliers(self, shares: Sequence[float]) -> list[float]:
        excess = [own + share for own, share in zip(self._excess, shares, strict=True)]
        multipliers = [0.0] * len(excess)
        worst = excess.index(max(excess))
        if excess[worst] <= 0:
            return multipliers
        # Most often one row is active, and then its multiplier is a quotient.
        gram = self._gram[worst]
        pull = multipliers[worst] = excess[worst] / gram[worst]
        if all(row == worst or over <= gram[row] * pull for row, over in enumerate(excess)):
            return multipliers
        rows = np.hstack([self._rows, -np.diag(np.sqrt(self._softness))])
        size = rows.shape[1]
        solution = self._solver.solve(QP(np.eye(size), np.zeros(size), rows, -np.array(excess)))
        return multipliers if solution is None else solution.multipliers.tolist()
