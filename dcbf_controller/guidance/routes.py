"""Plans the shortest route to a place, round the static obstacles and the robots that are lost.

The *outline* is where a robot's centre may go: the room less its obstacles, with every wall moved
in. A shortest route is straight but for the corners that jut into the outline, and it only ever
grazes those. So the *visibility graph* joins each two corners that are in sight of each other along
a line that grazes both.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..arrays import Vector
from ..models.geometry import FARTHEST, Points, as_coordinates
from ..models.walls import Walls, edges_of

ARC = 3
"""The number of straight pieces in a quarter of a circle."""

_COARSE = 0.02
"""Outlines may be off by this part of the clearance, which spares many corners."""

_LONG, _PIECE = 2000, 4
"""A line of more corners than the first is moved in pieces of the second."""

_EVERYWHERE = shapely.box(-FARTHEST, -FARTHEST, FARTHEST, FARTHEST)

MOST_CORNERS = 10_000
"""The work of linking the corners grows with the square of their number. A pillar has a dozen."""

_PAIRS_AT_ONCE = 100_000

_NO_LINKS = np.zeros((0, 2), np.intp)

_TURNS, _AHEAD = 12, 4
"""How many corners of a route are spelt out, and how many of those it may cut across to."""

_CLEARANCES = np.array([1.0, 0.5, 0.25])
"""The parts of the full clearance from a corner that are tried, widest first."""

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Corners(NamedTuple):
    """The corners that jut into an outline."""

    points: Points
    back: Points
    on: Points
    """From each corner, the directions of the two sides that meet there."""

    @classmethod
    def of(cls, rings: Iterable[Points]) -> "Corners":
        """Returns the corners of rings that have the free area on their left."""
        found = [np.zeros((3, 0), complex)]
        for ring in rings:
            on = np.diff(ring) / abs(np.diff(ring))
            back = -np.roll(on, 1)
            found.append(np.array([ring[:-1], back, on])[:, (on / back).imag > 0])
        return cls(*np.concatenate(found, axis=1))

    def subset(self, chosen: Indices | Flags) -> "Corners":
        return Corners(self.points[chosen], self.back[chosen], self.on[chosen])

    def grazed_from(self, origins: Points | complex) -> Flags:
        """Whether the line from an origin has both sides of the corner on one hand."""
        line = np.conj(self.points - origins)
        grazed: Flags = (line * self.back).imag * (line * self.on).imag >= -1e-9
        return grazed


@dataclass(frozen=True, eq=False)
class Outline:
    """The area in which a robot's centre may go."""

    area: BaseGeometry
    slack: float
    """A line may stray from the area by so many m."""
    corners: Corners

    @classmethod
    def among(cls, obstacles: Sequence[Walls], clearance: float) -> "Outline":
        slack = _COARSE * clearance
        area = free_area(obstacles, least_passage(clearance) / 2).simplify(slack)
        return cls(area, slack, Corners.of(edges_of(area)))


def least_passage(clearance: float) -> float:
    """Returns the width from which a passage is part of the outline."""
    return 2 * (circumradius(clearance, ARC) + _COARSE * clearance)


def free_area(obstacles: Sequence[Walls], reach: float) -> BaseGeometry:
    """Returns the room less its obstacles, with every wall moved in by ``reach``."""
    rooms = [_moved_in(own, reach) for own in obstacles if own.keep_in]
    things = [_moved_in(own, reach) for own in obstacles if not own.keep_in]
    area = shapely.intersection_all(rooms or [_EVERYWHERE]) - shapely.union_all(things)
    return area.buffer(0)  # This drops what has no area.


def _moved_in(walls: Walls, reach: float) -> BaseGeometry:
    """A buffer first crosses all the moved walls, which for a jagged line takes gigabytes."""
    shape = walls.shape
    if shapely.get_num_coordinates(shape) <= _LONG or max(map(len, walls.lines)) <= _LONG:
        return shape.buffer(-reach if walls.keep_in else reach, ARC)
    pieces = [
        shapely.LineString(as_coordinates(line[first : first + _PIECE + 1]))
        for line in walls.lines
        for first in range(0, len(line) - 1, _PIECE)
    ]
    band = shapely.union_all(shapely.buffer(pieces, reach, quad_segs=ARC))
    return shape - band if walls.keep_in else shape | band


def circumradius(radius: float, pieces: int) -> float:
    """Returns the radius of a polygon that holds a circle, with so many pieces to a quarter."""
    return radius / math.cos(math.pi / 4 / pieces)


class Disc(NamedTuple):
    """A round place that routes keep off."""

    centre: complex
    radius: float


class VisibilityGraph:
    """The corners of an outline, and the straight links between them."""

    def __init__(self, outline: Outline, known: Indices = _NO_LINKS, new: int = 0) -> None:
        """The links between the corners before the one numbered ``new`` are ``known``, as pairs."""
        from scipy.sparse import csgraph, csr_matrix  # A team without routes never loads scipy.

        self._matrix, self._dijkstra = csr_matrix, csgraph.dijkstra
        area, slack, corners = outline.area, outline.slack, outline.corners
        self._area, self._slack, self.corners = area, slack, corners
        self._edge = shapely.boundary(area.buffer(slack, join_style="mitre"))
        self._parts = shapely.get_parts(area)
        self.is_convex = len(self._parts) == 1 and not len(corners.points)
        self._part_index = shapely.STRtree(self._parts)
        shapely.prepare([self._area, self._edge, *self._parts])

        count = len(corners.points)
        blocks = np.array_split(np.arange(new, count), (count - new) * count // _PAIRS_AT_ONCE + 1)
        self._links = np.concatenate([known, *map(self._links_to_earlier, blocks)])
        ends = np.concatenate([self._links, self._links[:, ::-1]]).T
        lengths = abs(np.subtract(*corners.points[ends]))
        self._graph = csr_matrix((lengths, ends), shape=(count, count))

    def without(self, discs: Sequence[Disc]) -> "VisibilityGraph":
        """Returns the graph with discs taken out. It works out only the links that change."""
        if not discs:
            return self
        rings = [
            _point(own.centre).buffer(circumradius(own.radius, 2 * ARC), 2 * ARC) for own in discs
        ]
        taken, old = shapely.union_all(rings), self.corners
        shapely.prepare(taken)
        new = Corners.of(edges_of(taken, inside_left=False))
        new = new.subset(shapely.intersects_xy(self._area, new.points.real, new.points.imag))
        corners = Corners(*map(np.concatenate, zip(old, new, strict=True)))
        kept = self._links[~shapely.intersects(taken, _lines(*old.points[self._links.T]))]
        return VisibilityGraph(
            Outline(self._area - taken, self._slack, corners), kept, len(old.points)
        )

    def nearest(self, point: complex, start: complex | None = None) -> complex:
        """Returns the nearest place in the outline, or in the part of it that holds ``start``."""
        area = self._area
        if area.is_empty:
            return point if start is None else start
        if start is not None:
            area = self._parts[self._part_index.nearest(_point(start))]
        if shapely.intersects_xy(area, point.real, point.imag):
            return point
        return complex(*shapely.shortest_line(area, _point(point)).coords[0])

    def in_sight(self, starts: Points | complex, ends: Points | complex) -> Flags:
        """Whether each line stays within the outline, given that it starts there."""
        seen: Flags = ~shapely.intersects(self._edge, _lines(starts, ends))
        return seen

    def corners_seen_from(self, point: complex) -> Indices:
        """Returns the corners at which a shortest path from the point can turn first."""
        grazed = self.corners.grazed_from(point).nonzero()[0]
        return grazed[self.in_sight(point, self.corners.points[grazed])]

    def paths_to(self, point: complex) -> tuple[Vector, Indices]:
        """Returns each corner's distance and next corner. The point counts as the last corner."""
        graph, last = self._graph, len(self.corners.points)
        seen = self.corners_seen_from(point)
        distances = np.abs(self.corners.points[seen] - point)
        lengths, columns = np.append(graph.data, distances), np.append(graph.indices, seen)
        rows = np.append(graph.indptr, len(lengths))
        joined = self._matrix((lengths, columns, rows), shape=(last + 1, last + 1))
        found: tuple[Vector, Indices] = self._dijkstra(
            joined, indices=last, return_predecessors=True
        )
        return found

    def _links_to_earlier(self, block: Indices) -> Indices:
        corners = self.corners
        earlier = corners.subset(np.arange(block.max(initial=0)))
        rows, others = earlier.grazed_from(corners.points[block, None]).nonzero()
        own = block[rows]
        mutual = (others < own) & corners.subset(own).grazed_from(corners.points[others])
        pairs = np.column_stack([own, others])[mutual]
        links: Indices = pairs[self.in_sight(*corners.points[pairs.T])]
        return links


def _point(point: complex) -> shapely.Point:
    return shapely.Point(point.real, point.imag)


def _lines(starts: Points | complex, ends: Points | complex) -> NDArray[np.object_]:
    pairs = np.empty((*np.broadcast(starts, ends).shape, 2, 1), complex)
    pairs[..., 0, 0], pairs[..., 1, 0] = starts, ends
    lines: NDArray[np.object_] = shapely.linestrings(pairs.view(float))
    return lines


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


class _ShortestPaths(NamedTuple):
    """The paths from every corner to a place, or to the nearest ``end`` that can be reached."""

    place: complex
    end: complex
    lengths: Vector
    following: Indices

    def chain(self, corner: int) -> list[int]:
        """Returns the corner and the next few."""
        corners = [corner]
        while len(corners) < _TURNS and self.following[corners[-1]] < len(self.following) - 1:
            corners.append(int(self.following[corners[-1]]))
        return corners


class Router:
    """Plans one robot's routes."""

    def __init__(self, graph: VisibilityGraph, corner_clearance: float) -> None:
        """Where there is room, a route passes its corners ``corner_clearance`` m further out."""
        self._fixed = self._graph = graph
        self._corner_clearance = corner_clearance
        self._discs: Sequence[Disc] = []
        self._paths: _ShortestPaths | None = None
        self._corners: list[int] = []
        """The next corners on the last route."""

    def keep_off(self, discs: Sequence[Disc]) -> None:
        """A change of a centimetre is not worth a new graph."""
        if len(discs) != len(self._discs) or (
            discs and abs(np.subtract(discs, self._discs)).max() > 0.01
        ):
            self._discs, self._graph, self._paths = discs, self._fixed.without(discs), None

    def sees(self, position: complex, place: complex) -> bool:
        return bool(self._graph.in_sight(self._graph.nearest(position), place))

    def route(self, position: complex, place: complex, wider: float = 0.0) -> Route:
        """Returns the route to a place, or else to the nearest place that can be reached.

        The last route is kept for as long as one of its next corners is in sight. The route passes
        its corners ``wider`` by so many m, if it can.
        """
        if self._graph.is_convex and self._graph.nearest(place) == place:
            self._corners = []
            return Route.straight(position, place)
        graph, start = self._graph, self._graph.nearest(position)
        paths = self._paths if self._paths and self._paths.place == place else None
        earlier, self._corners = self._corners[:_AHEAD] if paths else [], []
        direct, *seen = graph.in_sight(
            start, np.array([place, *map(graph.corners.points.item, earlier)])
        )
        if direct:
            return Route.straight(position, place)
        end = paths.end if paths and any(seen) else graph.nearest(place, start)
        if end != place and graph.in_sight(start, end):
            return Route.straight(position, end)
        if paths is None or paths.end != end:
            paths = self._paths = _ShortestPaths(place, end, *graph.paths_to(end))

        corners = np.array(earlier)[seen][-1:] if any(seen) else graph.corners_seen_from(start)
        distances = abs(graph.corners.points[corners] - start)
        lengths = np.where(distances > 1e-6, distances + paths.lengths[corners], math.inf)
        if not np.isfinite(lengths).any():
            return Route.straight(position, position)
        self._corners = paths.chain(int(corners[lengths.argmin()]))
        points = [*graph.corners.points[self._corners].tolist(), end]
        points[0] = self._wide_of(
            self._corners[0], start, points[1], self._corner_clearance + wider
        )
        return Route(points[:_TURNS], float(lengths.min()), end)

    def _wide_of(self, corner: int, before: complex, after: complex, clearance: float) -> complex:
        """Returns a place beside the corner, at most half way to whatever is opposite."""
        graph = self._graph
        point, back, on = (complex(own[corner]) for own in graph.corners)
        outwards = 1j * (on - back) / abs(on - back)
        tried = point + outwards * clearance * _CLEARANCES
        starts = np.array([[before], [after], [point]])
        free = graph.in_sight(starts, np.array([tried, tried, 2 * tried - point])).all(axis=0)
        return complex(tried[free.argmax()]) if free.any() else point
