"""The shortest way round the places where lost robots stand.

A detour cannot get a robot out of the pocket between two of them. So each place is ringed with
corners, and the route is the shortest chain of corners that are in sight of each other.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Matrix, Vector, length, row_lengths
from ..safety.margins import Term

_CORNERS = 20
_MOST_DISCS = 5
"""The nearest. The others get their turn as the robot comes to them."""

_ROOM = 1.05
"""The corners lie this much further out than a route may cut."""

_GRAZING = 0.95
"""From inside the room for passing, a route keeps this part of its distance from the centre."""

_LOOK_AHEAD = 0.7
"""The robot heads for the point this many radii along the route, so that no corner jolts it."""

_GRAIN = 0.01
"""Radii are rounded up to this, in m, so that a route outlasts small changes."""


class Route:
    def __init__(self, barriers: Sequence[Term], clearance: float, width: float) -> None:
        """It keeps ``clearance`` m from each disc, and has no corner outside the barriers.

        It takes a gap between two discs only if robots of this ``width`` could pass in it.
        """
        self._barriers, self._passing, self._widening = barriers, width / 2, clearance + width / 2
        self._discs: Matrix = np.zeros((0, 3))
        """Each one's centre and radius."""
        self._corners: Matrix = np.zeros((0, 2))
        self._sides = self._ways = np.zeros((0, 0))
        """Between any two corners, the straight way and the shortest."""

    def lead(self, position: Vector, target: Vector, discs: Sequence[tuple[float, ...]]) -> Vector:
        """The first direction of the route, times its length. Straight on if there is none."""
        straight = target - position
        if any(math.dist(disc[:-1], target) < disc[-1] for disc in discs):
            return straight
        near = sorted(sorted(discs, key=lambda disc: math.dist(disc[:-1], position))[:_MOST_DISCS])
        widened = np.array(near)
        widened[:, -1] = np.ceil((widened[:, -1] + self._widening) / _GRAIN) * _GRAIN
        if self._in_sight(position, target[None], widened)[0]:
            return straight
        if not np.array_equal(widened, self._discs):
            self._lay_out(widened)
        last_legs = self._legs(target)
        to_go = (self._ways + last_legs).min(axis=1, initial=math.inf)
        ways = self._legs(position) + to_go
        if not np.isfinite(ways).any():
            return straight
        points, corner = [position], int(ways.argmin())
        for _ in range(_CORNERS // 4):
            points.append(self._corners[corner])
            if last_legs[corner] <= to_go[corner]:
                points.append(target)
                break
            corner = int((self._sides[corner] + to_go).argmin())
        ahead = _along(np.array(points), _LOOK_AHEAD * widened[:, -1].min()) - position
        lead: Vector = ahead * (ways.min() / max(length(ahead), 1e-9))
        return lead

    def _lay_out(self, discs: Matrix) -> None:
        angles = math.tau * np.arange(_CORNERS) / _CORNERS
        ring = _ROOM * np.column_stack([np.cos(angles), np.sin(angles)])
        corners = (discs[:, None, :-1] + discs[:, None, -1:] * ring).reshape(-1, 2)
        self._discs = discs
        self._corners = corners[[self._is_free(corner) for corner in corners]]
        count = len(self._corners)
        ways = np.array([self._legs(corner) for corner in self._corners]).reshape(count, count)
        self._sides = ways + np.diag(np.full(count, math.inf))
        for via in range(count):  # Floyd and Warshall's. Importing scipy's would delay a command.
            ways = np.minimum(ways, ways[:, via, None] + ways[via])
        self._ways = ways

    def _is_free(self, point: Vector) -> bool:
        outside = (row_lengths(self._discs[:, :-1] - point) > self._discs[:, -1]).all()
        return bool(outside) and all(
            barrier.evaluate(point)[0].min() + offset > 0 for _, barrier, offset in self._barriers
        )

    def _legs(self, point: Vector) -> Vector:
        """The distance to each corner, and infinity to those out of sight."""
        seen = self._in_sight(point, self._corners, self._discs)
        return np.where(seen, row_lengths(self._corners - point), math.inf)

    def _in_sight(self, point: Vector, ends: Matrix, discs: Matrix) -> Vector:
        """Whether the line to each end misses every disc, or from inside one hardly goes deeper."""
        lines, centres, radii = ends - point, discs[:, :-1] - point, discs[:, -1]
        squares = np.maximum((lines * lines).sum(axis=1), 1e-18)[:, None]
        along = np.clip(lines @ centres.T / squares, 0, 1)
        gaps = np.linalg.norm(along[..., None] * lines[:, None] - centres, axis=2)
        least = np.clip(_GRAZING * row_lengths(centres), radii - self._passing, radii)
        clear: Vector = ((gaps >= least) | (along == 0) | (along == 1)).all(axis=1)
        return clear


def _along(points: Matrix, way: float) -> Vector:
    """The point that far along a line through these."""
    ways = np.concatenate([[0.0], row_lengths(np.diff(points, axis=0)).cumsum()])
    return np.array([np.interp(way, ways, axis) for axis in points.T])
