"""The shortest route to a place, round the fixtures and round the robots that are lost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from .floor import Disc, Floor
from .outline import Indices

_TURNS, _AHEAD = 12, 4
"""How many corners of a route are spelt out, and how many of those it may cut across to."""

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

    def shortened(self, start: complex, by: float) -> "Route":
        length, leg = max(self.length - by, 0.0), self.points[0] - start
        if length < abs(leg):
            return self.straight(start, start + leg * length / abs(leg))
        return self._replace(length=length)


class _Ways(NamedTuple):
    """From every corner of a floor to a place, or to the nearest ``end`` that can be reached."""

    place: complex
    end: complex
    lengths: Vector
    following: Indices

    def chain(self, corner: int) -> list[int]:
        """The corner and the next few."""
        corners = [corner]
        while len(corners) < _TURNS and self.following[corners[-1]] < len(self.following) - 1:
            corners.append(int(self.following[corners[-1]]))
        return corners


class Router:
    def __init__(self, floor: Floor, berth: float) -> None:
        """Where there is room, a route passes its corners ``berth`` m further out."""
        self._fixed = self._floor = floor
        self._berth = berth
        self._discs: Sequence[Disc] = []
        self._ways: _Ways | None = None
        self._corners: list[int] = []
        """The next ones on the last route."""

    def keep_off(self, discs: Sequence[Disc]) -> None:
        """A change of a centimetre is not worth a new floor."""
        if (
            len(discs) != len(self._discs)
            or abs(np.subtract(discs, self._discs)).max(initial=0) > 0.01
        ):
            self._discs, self._floor, self._ways = discs, self._fixed.without(discs), None

    def sees(self, position: complex, place: complex) -> bool:
        return bool(self._floor.in_sight(self._floor.nearest(position), place))

    def route(self, position: complex, place: complex, wider: float = 0.0) -> Route:
        """To the place, or else to the nearest one that can be reached.

        It keeps to the last route for as long as one of its next corners is in sight. It passes
        them ``wider`` by so many m, if it can.
        """
        floor, start = self._floor, self._floor.nearest(position)
        ways = self._ways if self._ways and self._ways.place == place else None
        earlier, self._corners = self._corners[:_AHEAD] if ways else [], []
        direct, *seen = floor.in_sight(start, np.append(place, floor.corners.points[earlier]))
        if direct:
            return Route.straight(position, place)
        end = ways.end if ways and any(seen) else floor.nearest(place, start)
        if end != place and floor.in_sight(start, end):
            return Route.straight(position, end)
        if ways is None or ways.end != end:
            ways = self._ways = _Ways(place, end, *floor.ways_to(end))

        corners = np.array(earlier)[seen][-1:] if any(seen) else floor.corners_seen_from(start)
        distances = abs(floor.corners.points[corners] - start)
        lengths = np.where(distances > 1e-6, distances + ways.lengths[corners], math.inf)
        if not np.isfinite(lengths).any():
            return Route.straight(position, position)
        self._corners = ways.chain(int(corners[lengths.argmin()]))
        points = [*floor.corners.points[self._corners].tolist(), end]
        points[0] = self._wide_of(self._corners[0], start, points[1], self._berth + wider)
        return Route(points[:_TURNS], float(lengths.min()), end)

    def _wide_of(self, corner: int, before: complex, after: complex, berth: float) -> complex:
        """A place beside the corner, at most half way to whatever is opposite."""
        floor = self._floor
        point, back, on = (complex(own[corner]) for own in floor.corners)
        outwards = 1j * (on - back) / abs(on - back)
        tried = point + outwards * berth * _BERTHS
        starts = np.array([[before], [after], [point]])
        free = floor.in_sight(starts, np.array([tried, tried, 2 * tried - point])).all(axis=0)
        return complex(tried[free.argmax()]) if free.any() else point
