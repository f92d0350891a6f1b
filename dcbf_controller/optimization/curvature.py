"""How fast an agent's multipliers change with its shares."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Matrix


class Curvature:
    """A diagonal bound d on the Hessian of one agent's optimal cost in its shares.

    That Hessian is the inverse of the Gram matrix A H^-1 A' over the active rows. Nearly dependent
    rows make it huge, but only once they are active together. So the bound couples the rows that
    have been active so far, and takes each other row on its own.
    """

    def __init__(self, gram: Matrix, equalities: int = 0) -> None:
        self._gram = gram
        self._alone: list[float] = [1 / entry for entry in gram.diagonal().tolist()]
        self._bound = self._alone
        self._active = set(range(len(gram) - equalities, len(gram)))
        self._couple()

    def bound(self, multipliers: Sequence[float]) -> list[float]:
        known = len(self._active)
        for row, multiplier in enumerate(multipliers):
            if multiplier > 0:
                self._active.add(row)
        if len(self._active) > known:
            self._couple()
        return self._bound

    def _couple(self) -> None:
        if len(self._active) <= 1:
            return
        rows = sorted(self._active)
        scale = np.sqrt([self._alone[row] for row in rows])
        # Gershgorin on the rows scaled to unit length, so no constraint's units affect another.
        unit = self._gram[rows][:, rows] * scale * scale[:, None]
        values, vectors = np.linalg.eigh(unit)
        kept = values > 1e-15 * values[-1] * len(rows)
        sums = np.abs((vectors[:, kept] / values[kept]) @ vectors[:, kept].T).sum(axis=1)
        self._bound = list(self._alone)
        for row, total in zip(rows, sums.tolist(), strict=True):
            self._bound[row] *= max(total, 1.0)
