"""Barrier rows, with the margins that make them hold between samples.

From the measurement of a pose until its command expires, the centre stays in a ball: the reach. If
g is at least zero all over that ball, any command is safe, and the row only shapes the approach.
Otherwise a guard allows only motion along which g cannot fall. docs/safety.md has the proof.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from .barriers.base import Barrier, TeamBarrier
from .geometry import Pose


class Reach(NamedTuple):
    """Where a robot can be before its next command takes over. All zeros give the bare rows."""

    pose: Pose
    point: Vector
    """The control point."""
    radius: float
    """Of the ball around the measured centre."""
    look_ahead: float
    cushion: float
    """How far short of needing a guard the rows bring the robot to rest."""
    ahead: float
    """The time from now until the command expires."""


class Rows(NamedTuple):
    """``-gradients @ velocity <= allowances``, for the control point."""

    names: list[str]
    gradients: Matrix
    allowances: list[float]
    values: list[float]
    room: list[float]
    """The least that each g can be anywhere in the reach."""
    curvatures: list[float]


class Guard(NamedTuple):
    """A constraint that is too close to call, so the centre may only move where g cannot fall."""

    row: int
    name: str
    value: float
    room: float
    axis: Vector
    angle: float
    """How far from the unit ``axis`` the motion may point. Zero or less allows none."""


def guard(row: int, name: str, value: float, room: float, gradient: Vector, sway: float) -> Guard:
    """The guard for a gradient that may differ from the true one by up to ``sway``."""
    slope = math.hypot(*gradient.tolist())
    if sway >= slope:
        return Guard(row, name, value, room, gradient, 0.0)
    return Guard(row, name, value, room, gradient / slope, math.acos(sway / slope))


class BrokenBarrier(Exception):
    """A barrier gave something that is not a number."""


class Term(NamedTuple):
    """A barrier as one of its members sees it."""

    name: str
    barrier: Barrier
    members: int

    @property
    def equal_part(self) -> float:
        return self.barrier.budget() / self.members if isinstance(self.barrier, TeamBarrier) else 0


class BarrierRows:
    """Builds the rows of the barriers that depend on one robot's position alone."""

    def __init__(self, terms: Sequence[Term], gain: float, start: Vector) -> None:
        self._terms, self._gain = terms, gain
        self._parts = [term.equal_part for term in terms]
        self._barriers = [term.barrier for term in terms for _ in term.barrier.evaluate(start)[0]]
        self._names = [term.name for term in terms for _ in term.barrier.evaluate(start)[0]]
        self._none = Rows([], np.zeros((0, len(start))), [], [], [], [])

    def rows(self, reach: Reach) -> Rows:
        return self._at(reach.point, reach.radius + reach.look_ahead, reach.cushion)

    def guards(
        self, reach: Reach, rows: Rows, floors: Sequence[float], forced: Collection[int] = ()
    ) -> list[Guard]:
        """A guard for each row that is forced, or may be below its floor in the reach."""
        if not forced and all(room >= floor for room, floor in zip(rows.room, floors, strict=True)):
            return []
        if reach.look_ahead:
            rows = self._at(reach.pose.position, reach.radius, 0.0)
        return [
            guard(
                row,
                rows.names[row],
                rows.values[row] - floor,
                rows.room[row] - floor,
                rows.gradients[row],
                rows.curvatures[row] * reach.radius,
            )
            for row, floor in enumerate(floors)
            if row in forced or rows.room[row] < floor
        ]

    def can_pass(self, row: int, target: Vector | None) -> bool:
        """Whether going round this row's barrier could lead to ``target``."""
        barrier = self._barriers[row]
        return barrier.passable and (target is None or barrier.evaluate(target)[0].min() > 0)

    def _at(self, point: Vector, radius: float, cushion: float) -> Rows:
        if not self._terms:
            return self._none
        blocks, allowances, values, rooms, curvatures = [], [], [], [], []
        for (name, barrier, _), part in zip(self._terms, self._parts, strict=True):
            own, gradients = barrier.evaluate(point)
            curvature = barrier.curvature(point, radius)
            blocks.append(gradients)
            for value, gradient in zip(own.tolist(), gradients.tolist(), strict=True):
                slope = math.hypot(*gradient)
                room = value + part - (slope + curvature * radius / 2) * radius
                if not math.isfinite(room):
                    raise BrokenBarrier(f"{name} is not finite here")
                allowances.append(self._gain * (room - slope * cushion))
                values.append(value + part)
                rooms.append(room)
                curvatures.append(curvature)
        stacked = blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
        return Rows(self._names, stacked, allowances, values, rooms, curvatures)
