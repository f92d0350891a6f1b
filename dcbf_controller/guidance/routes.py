"""Plans the shortest route to a place, round the static obstacles and the places that are closed.

Each period has one slice of work for planning. While a search goes on, the robot keeps to its old
route, if that leads to about the same place and one of its next corners is in sight.
"""

import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..models.geometry import as_coordinates
from ..models.walls import Walls, shapely_point
from .outline import ARC, circumradius
from .search import Path, Search, Trip
from .visibility import Floor, VisibilityGraph

SLICE = 3500
"""The work for one period, in the units of ``search``. It finds any route in a small room."""

_CLOSING = 60
"""The work to close one place. Each corner of the outline's longest ring adds a unit."""

_SAME_PLACE = 1.0
"""In m. A route or a search still serves a place that has moved this far, as a formation's does."""

_SAME_START = 0.1
"""In m. A search that found no way is repeated once the robot has moved this far."""

_TURNS, _AHEAD, _AHEAD_ON_A_MESH = 12, 4, 40
"""How many corners of a route are spelt out, and to how many of the next it may cut across."""

_CLEARANCES = np.array([1.0, 0.5, 0.25])
"""The parts of the full clearance from a corner that are tried, widest first."""


class RoundedPolygon(NamedTuple):
    """A place that routes keep off: all within a radius of a convex polygon, or of one point."""

    corners: Sequence[complex]
    radius: float

    def shape(self) -> BaseGeometry:
        """Returns a polygon that holds the place."""
        return self._core().buffer(circumradius(self.radius, 2 * ARC), 2 * ARC)

    def covers(self, point: complex) -> bool:
        return bool(self._core().distance(shapely_point(point)) < self.radius)

    def is_like(self, other: "RoundedPolygon") -> bool:
        """A change of a centimetre is not worth a new route."""
        own, others = (self.radius, *self.corners), (other.radius, *other.corners)
        return len(own) == len(others) and max(map(abs, map(operator.sub, own, others))) <= 0.01

    def _core(self) -> BaseGeometry:
        return shapely.multipoints(as_coordinates(np.array(self.corners))).convex_hull


class Route(NamedTuple):
    """The rest of a robot's way to its goal."""

    points: list[complex]
    """The next places at which the route turns, and then its end if that is near enough."""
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


class Router:
    """Plans one robot's routes."""

    def __init__(self, graph: VisibilityGraph, corner_clearance: float, work: int = SLICE) -> None:
        """Where there is room, a route passes its corners ``corner_clearance`` m further out."""
        self.floor = Floor(graph)
        self._corner_clearance, self._slice = corner_clearance, work
        self._robots: Sequence[RoundedPolygon] = []
        self._places: Sequence[BaseGeometry] = []
        self._barred: Sequence[BaseGeometry] = []
        self._path: Path | None = None
        """What is left of the last path that was found."""
        self._search: Search | None = None
        self.work = 0
        """The work done in this period."""

    def begin_period(self) -> bool:
        """Goes on with any search. Returns whether that has ended, so that the route may change."""
        self.work = 0
        return self._search is not None and self._advance(self._search)

    def keep_off(self, robots: Sequence[RoundedPolygon]) -> None:
        """Keeps off the places in which lost and stopped robots may be."""
        known = self._robots
        if len(robots) != len(known) or not all(map(RoundedPolygon.is_like, robots, known)):
            self._robots = robots
            self.close(self._places)

    def bar(self, zones: Sequence[Walls]) -> None:
        """Keeps as clear of these zones as of the walls."""
        self._barred = [own.shape.buffer(self.floor.graph.reach, ARC) for own in zones]
        self.close(self._places)

    def close(self, places: Sequence[BaseGeometry]) -> None:
        """Keeps the robot's centre off these places, as well as the zones and the robots."""
        robots = [own.shape() for own in self._robots]
        graph, closed = self.floor.graph, [*places, *self._barred, *robots]
        self._places, self.floor = places, Floor(graph, closed)
        self.work += _CLOSING * len(closed) + graph.longest_ring

    def sees(self, position: complex, place: complex) -> bool:
        return bool(self.floor.in_sight(self.floor.nearest(position), place))

    def route(self, position: complex, place: complex, wider: float = 0.0) -> Route | None:
        """Returns the route to a place, or else to the nearest place that can be reached.

        The last route is kept for as long as one of its next corners is in sight. The route passes
        its corners ``wider`` by so many m, if it can. Returns None while there is no route yet.
        """
        floor = self.floor
        if floor.sees_everywhere(place) or floor.in_sight(start := floor.nearest(position), place):
            return self._straight(position, place)
        path = self._path = self._rest_of_path(start, place)
        is_current = path and path.trip.floor is floor and path.trip.place == place
        end = path.trip.end if path and is_current else floor.nearest(place, start)
        if end != place and floor.in_sight(start, end):
            return self._straight(position, end)
        if not (path and is_current) or _is_past_corner(path, start):
            self._plan(Trip(floor, start, place, end))
        if self._path is None:
            return None
        if not self._path.lengths:
            return Route.straight(position, position)
        return self._along(self._path, start, end, self._corner_clearance + wider)

    def _straight(self, position: complex, end: complex) -> Route:
        self._path = self._search = None
        return Route.straight(position, end)

    def _rest_of_path(self, start: complex, place: complex) -> Path | None:
        """Returns the last path from the furthest of its next corners that is in sight."""
        path = self._path
        if path is None or abs(path.trip.place - place) > _SAME_PLACE:
            return None
        if not path.lengths:
            return path if abs(path.trip.start - start) < _SAME_START else None
        ahead = path.corners.points[: _AHEAD_ON_A_MESH if self.floor.graph.is_mesh else _AHEAD]
        (seen,) = (self.floor.in_sight(start, ahead) & (abs(ahead - start) > 1e-6)).nonzero()
        return path.after(int(seen[-1])) if len(seen) else None

    def _plan(self, trip: Trip) -> None:
        """A search that is under way ends first, or steady changes would let none ever end."""
        if self._search is None or abs(self._search.trip.place - trip.place) > _SAME_PLACE:
            self._search = Search(trip)
        self._advance(self._search)

    def _advance(self, search: Search) -> bool:
        self.work += search.advance(self._slice - self.work)
        if search.path:
            self._path, self._search = search.path, None
        return self._search is None

    def _along(self, path: Path, start: complex, end: complex, clearance: float) -> Route:
        """The first turn is moved out from its corner, at most half way to whatever is opposite."""
        points = [*path.corners.points[:_TURNS].tolist(), end]
        length = float(abs(path.corners.points[:1] - start)[0]) + path.lengths[0]
        point = points[0]
        tried = point + _outwards(path) * clearance * _CLEARANCES
        starts, ends = np.array([[start], [points[1]], [point]]), [tried, tried, 2 * tried - point]
        if (free := self.floor.in_sight(starts, np.array(ends)).all(axis=0)).any():
            points[0] = complex(tried[free.argmax()])
        return Route(points[:_TURNS], length, end)


def _outwards(path: Path) -> complex:
    """Returns the direction from a path's first corner, away from its wall."""
    between = complex(path.corners.on[0] - path.corners.back[0])
    return 1j * between / abs(between)


def _is_past_corner(path: Path, start: complex) -> bool:
    """Whether the robot is round a path's first corner, and another corner hides the second.

    A link may pass other corners so closely that its end is in sight only from the link itself.
    """
    if not path.lengths or path.trip.floor.graph.is_mesh:
        return False
    corner, following = [*path.corners.points[:2].tolist(), path.trip.end][:2]
    across = (following - corner).conjugate()
    is_outside = bool(((start - corner) * across).imag * (_outwards(path) * across).imag > 0)
    return is_outside and abs(path.trip.start - start) >= _SAME_START
