"""Algorithms 1 and 2 as one agent runs them. The library and the nodes share this code.

An agent has a handful of rows, and at that size plain lists are faster than arrays.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum

import numpy as np

from .weights import Link

Values = Sequence[float]
Heard = Mapping[int, Values] | Sequence[Values]
"""The values that each neighbour sent, by the neighbour's index."""

_FIRST_MOVE = 0.02
"""``Restraint`` lets the first step cover this fraction of the expected distance."""


class Algorithm(Enum):
    """The choice between the paper's Algorithm 1 and Algorithm 2."""

    ACCELERATED = "accelerated"
    GRADIENT = "gradient"


def disagreement(links: Iterable[Link], own: Values, heard: Heard) -> list[float]:
    """Returns this agent's entries of (I - P) v: its shares if v is y, its gradient if v is mu."""
    total = [0.0] * len(own)
    for row, neighbour, their_row, weight in links:
        total[row] += weight * (own[row] - heard[neighbour][their_row])
    return total


def stiffness(links: Iterable[Link], curvature: Values) -> list[float]:
    """Returns d_k sum_j |L_kj|, which an agent sends its neighbours for the automatic step."""
    total = [0.0] * len(curvature)
    for row, _, _, weight in links:
        total[row] += 2 * weight * curvature[row]
    return total


def automatic_steps(
    links: Iterable[Link], own: Values, heard: Heard, most: float = math.inf
) -> list[float]:
    """Returns Theorem 1's step for each row, from Gershgorin's bound on the curvature L'DL.

    ``own`` and ``heard`` are stiffnesses. No step is above ``most``, even where nothing curves.
    """
    total, steps = [0.0] * len(own), [most] * len(own)
    for row, neighbour, their_row, weight in links:
        total[row] += weight * (own[row] + heard[neighbour][their_row])
    for row, bound in enumerate(total):
        if bound > 0 and 0.5 / bound < most:
            steps[row] = 0.5 / bound
    return steps


class Accelerated:
    """Algorithm 1, in the order for which Theorem 1 is proved, from any start."""

    def __init__(self, start: Values) -> None:
        self.point = self.estimate = list(start)
        self._z = list(start)
        self._t = 0

    def update(self, gradient: Values, steps: Values) -> None:
        t = self._t = self._t + 1
        mix, next_mix = 2 * (t + 1) / (t * (t + 3)), 2 * (t + 2) / ((t + 1) * (t + 4))
        z, estimate, point = self._z, self.estimate.copy(), []
        for row, slope in enumerate(gradient):
            if slope:
                z[row] -= (t + 1) * steps[row] * slope
            estimate[row] += mix * (z[row] - estimate[row])
            point.append(estimate[row] + next_mix * (z[row] - estimate[row]))
        self.estimate, self.point = estimate, point


class Projected:
    """Algorithm 2: gradient steps inside the box [-C, C].

    A fixed step diminishes as 1/sqrt(t + 1). An automatic one is left to ``Restraint``.
    """

    def __init__(self, start: Values, box: Values, diminish: bool) -> None:
        self.point = self.estimate = list(start)
        self._box, self._diminish = box, diminish
        self._t = 0

    def update(self, gradient: Values, steps: Values) -> None:
        self._t += 1
        # Plain descent tolerates twice the step of the accelerated method.
        factor = 1 / math.sqrt(self._t + 1) if self._diminish else 2
        self.point = self.estimate = [
            min(max(y - factor * step * slope if slope else y, -box), box)
            for y, slope, step, box in zip(self.point, gradient, steps, self._box, strict=True)
        ]


Method = Accelerated | Projected
"""Either algorithm. Each takes its next gradient at ``point``, and outputs ``estimate``."""


class Restraint:
    """A cap on the steps, for where the curvature is zero, unknown or unbounded.

    The cap is Algorithm 2's step, distance / (G sqrt(t)), with the gradients met so far in place of
    their bound G, and the distance covered so far in place of the box. It starts small, since one
    wild step on a steep cost would meet gradients that stunt all later steps.
    """

    def __init__(self, start: Values, sizes: Values, accelerated: bool) -> None:
        self._start, self._sizes, self._accelerated = start, sizes, accelerated
        self._distances = [_FIRST_MOVE * size for size in sizes]
        self._squares = [0.0] * len(sizes)
        self._t = 0

    def cap(self, point: Values, gradient: Values, steps: Values) -> list[float]:
        self._t += 1
        weight = self._t + 1 if self._accelerated else 2
        capped = []
        for row, (slope, step) in enumerate(zip(gradient, steps, strict=True)):
            covered = min(abs(point[row] - self._start[row]), self._sizes[row])
            self._distances[row] = max(self._distances[row], covered)
            self._squares[row] += (weight * slope) ** 2
            total = math.sqrt(self._squares[row])
            capped.append(min(step, self._distances[row] / total) if total else 0.0)
        return capped


class Curvature:
    """A diagonal bound d on the Hessian of one agent's optimal cost in its shares.

    That Hessian is the inverse of the Gram matrix A H^-1 A' over the active rows. Nearly dependent
    rows make it huge, but only once they are active together. So the bound couples the rows that
    have been active so far, and takes each other row on its own.
    """

    def __init__(self, gram: Sequence[Values], equalities: int = 0) -> None:
        self._gram = gram
        self._alone = [1 / entries[row] for row, entries in enumerate(gram)]
        self._bound = self._alone
        self._active = set(range(len(gram) - equalities, len(gram)))
        self._couple()

    def bound(self, multipliers: Sequence[float]) -> list[float]:
        if (known := len(self._active)) == len(multipliers):
            return self._bound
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
        unit = np.array([self._gram[row] for row in rows])[:, rows] * scale * scale[:, None]
        values, vectors = np.linalg.eigh(unit)
        kept = values > 1e-15 * values[-1] * len(rows)
        sums = np.abs((vectors[:, kept] / values[kept]) @ vectors[:, kept].T).sum(axis=1)
        self._bound = list(self._alone)
        for row, total in zip(rows, sums.tolist(), strict=True):
            self._bound[row] *= max(total, 1.0)
