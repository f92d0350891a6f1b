"""Finds the nearest velocity that meets some rows and a speed limit, or misses them least."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector, dot, length, row_lengths
from ..optimization.qp import QP, TOLERANCE, Solver

INSIDE = 1 - 1e-9
"""Limits are scaled by this, so that rounding never carries a command over them."""

_CUT = 1 - 1e-3
"""Tangents are laid at this fraction of a speed limit, so that a few of them enforce it."""

_URGENCY = 1e4
"""The weight of a missed row against the distance from the wanted velocity."""

_PLAY = 1e-8
"""Rows that allow only one point are loosened by this, in m/s, since solvers miss such a set."""


class Inequalities(NamedTuple):
    """The inequalities ``rows @ velocity <= bounds``."""

    rows: Matrix
    bounds: Vector

    @classmethod
    def of(cls, pairs: Sequence[tuple[Sequence[float], float]], size: int) -> "Inequalities":
        if not pairs:
            return _no_rows(size)
        rows, bounds = [], []
        for row, bound in pairs:
            rows.append(row)
            bounds.append(bound)
        return cls(np.array(rows), np.array(bounds))

    def tight(self, velocity: Vector) -> list[int]:
        """Returns the rows that have no slack at a velocity."""
        misses = (self.rows.dot(velocity) - self.bounds).tolist()
        return [row for row, miss in enumerate(misses) if miss > -1e-9]


@cache
def _no_rows(size: int) -> Inequalities:
    return Inequalities(np.zeros((0, size)), np.zeros(0))


def stack(*parts: Inequalities) -> Inequalities:
    filled = [part for part in parts if len(part.bounds)]
    if len(filled) <= 1:
        return filled[0] if filled else parts[0]
    return Inequalities(*map(np.concatenate, zip(*filled, strict=True)))


class Projection:
    """Projects the stacked velocities of one or more robots, each with a limit on its norm."""

    def __init__(self, solver: Solver, dimension: int, speed_limits: Sequence[float]) -> None:
        self._solver = solver
        self._identity = np.eye(dimension * len(speed_limits))
        self._limits = [
            (slice(robot * dimension, (robot + 1) * dimension), limit * INSIDE)
            for robot, limit in enumerate(speed_limits)
            if math.isfinite(limit)
        ]

    def nearest(self, wanted: Vector, allowed: Inequalities) -> Vector | None:
        """Returns the allowed velocity nearest to ``wanted``, or None if there is none."""
        qp = QP(self._identity, -wanted, *allowed)
        if qp.admits(wanted) and not self._tangents(wanted):
            return wanted
        return self._solve(qp)

    def solve(self, wanted: Vector, allowed: Inequalities) -> Vector | None:
        """Does as ``nearest`` does, for a caller that knows ``wanted`` to be ruled out."""
        if len(allowed.bounds) == 1:
            onto_row = _onto(wanted.tolist(), allowed.rows[0].tolist(), allowed.bounds.item())
            if onto_row is not None and not self._tangents(onto_row):
                return onto_row
        return self._solve(QP(self._identity, -wanted, *allowed))

    def least_harm(self, wanted: Vector, allowed: Inequalities, top_speed: float) -> Vector | None:
        """Returns the fallback velocity, for rows that cannot all be met.

        A row that demands motion is relaxed to "no worse", so zero is always allowed. Within that,
        the velocity comes as close to meeting those rows as it can.
        """
        rows, bounds = allowed
        lengths = row_lengths(rows)
        urgent = (bounds < 0) & (lengths > 0)
        demands = np.maximum(bounds[urgent] / lengths[urgent], -top_speed)
        no_worse = Inequalities(rows, np.maximum(bounds, 0) + _PLAY * lengths)
        found = self.compromise(
            wanted, no_worse, Inequalities(rows[urgent] / lengths[urgent, None], demands)
        )
        return found if found is None or length(found) > 1e3 * _PLAY else np.zeros(len(found))

    def compromise(self, wanted: Vector, hard: Inequalities, soft: Inequalities) -> Vector | None:
        """Returns the velocity that meets the ``hard`` rows, and misses the ``soft`` least."""
        size, count, first = len(wanted), len(soft.bounds), len(hard.bounds)
        rows = np.zeros((first + count, size + count))
        rows[:first, :size], rows[first:, :size] = hard.rows, soft.rows
        rows[first:, size:] = np.eye(count) / -math.sqrt(_URGENCY)
        linear, bounds = np.concatenate([-wanted, np.zeros(count)]), np.append(hard[1], soft[1])
        found = self._solve(QP(np.eye(size + count), linear, rows, bounds))
        return None if found is None else found[:size]

    def _solve(self, qp: QP) -> Vector | None:
        """Solves, and adds a tangent to each speed limit that is broken, until none is."""
        for _ in range(30):
            solution = self._solver.solve(qp)
            if solution is None:
                return None
            tangents = self._tangents(solution.x)
            if not tangents:
                return solution.x
            qp = QP(qp.hessian, qp.linear, *stack(Inequalities(qp.rows, qp.bounds), *tangents))
        return None

    def _tangents(self, x: Vector) -> list[Inequalities]:
        tangents = []
        for own, limit in self._limits:
            speed = length(x[own])
            if speed > limit * (1 + 1e-12):
                row = np.zeros((1, len(x)))
                row[0, own] = x[own] / speed
                tangents.append(Inequalities(row, np.array([limit * _CUT])))
        return tangents


def _onto(point: list[float], row: list[float], bound: float) -> Vector | None:
    """Returns the nearest point that meets a single row, or None if a solver must decide."""
    square = dot(row, row)
    pull = max(dot(row, point) - bound, 0.0) / square if square else math.nan
    nearest = [own - pull * axis for own, axis in zip(point, row, strict=True)]
    return np.array(nearest) if dot(row, nearest) - bound <= TOLERANCE else None
