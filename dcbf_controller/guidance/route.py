"""The shortest route to a place, round the fixtures and round the robots that are lost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from .floor import Disc, Floor, Indices

_TURNS = 12
"""How many corners ahead a route is spelt out."""

_BERTHS = np.array([1.0, 0.5, 0.25])
"""The parts of the full berth that are tried, widest first."""


class Route(NamedTuple):
    points: list[complex]
    """The next places at which it turns, and then its end if that is near enough."""
    length: float
    end: complex

    @classmethod
    def straight(cls, start: complex, end: complex) -> "Route":
        return cls([end], abs(end - start), end)


class _Ways(NamedTuple):
    """From every corner of a floor."""

    end: complex
    lengths: Vector
    following: Indices


class Router:
    def __init__(self, floor: Floor, berth: float) -> None:
        """Where there is room, a route passes its corners ``berth`` m further out."""
        self._fixed = self._floor = floor
        self._berth = berth
        self._discs: Sequence[Disc] = []
        self._ways: _Ways | None = None

    def keep_off(self, discs: Sequence[Disc]) -> None:
        """A change of a centimetre is not worth a new floor."""
        if len(discs) != len(self._discs) or (
            discs and abs(np.subtract(discs, self._discs)).max() > 0.01
        ):
            self._discs, self._floor, self._ways = discs, self._fixed.without(discs), None

    def sees(self, position: complex, place: complex) -> bool:
        return bool(self._floor.in_sight(self._floor.nearest(position), place))

    def route(self, position: complex, place: complex) -> Route:
        """To the place, or else to the nearest one that can be reached."""
        floor = self._floor
        start = floor.nearest(position)
        if floor.in_sight(start, place):
            return Route.straight(position, place)
        end = floor.nearest(place, start)
        if floor.in_sight(start, end):
            return Route.straight(position, end)
        if self._ways is None or self._ways.end != end:
            self._ways = _Ways(end, *floor.ways_to(end))
        seen, distances = floor.corners_seen_from(start)
        lengths = np.where(distances > 1e-6, distances + self._ways.lengths[seen], math.inf)
        if not np.isfinite(lengths).any():
            return Route.straight(position, position)
        corners = [int(seen[lengths.argmin()])]
        while len(corners) <= _TURNS and corners[-1] < len(floor.corners.points):
            corners.append(int(self._ways.following[corners[-1]]))
        points = [*floor.corners.points[corners[:-1]].tolist(), end]
        points[0] = self._wide_of(corners[0], start, points[1])
        return Route(points[:_TURNS], float(lengths.min()), end)

    def _wide_of(self, corner: int, before: complex, after: complex) -> complex:
        """A place beside the corner, at most half way to whatever is opposite."""
        floor = self._floor
        point, back, on = (complex(own[corner]) for own in floor.corners)
        outwards = 1j * (on - back) / abs(on - back)
        tried = point + outwards * self._berth * _BERTHS
        starts = np.array([[before], [after], [point]])
        free = floor.in_sight(starts, np.array([tried, tried, 2 * tried - point])).all(axis=0)
        return complex(tried[free.argmax()]) if free.any() else point
