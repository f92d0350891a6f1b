"""The graph on which routes are found, and the floor that is left when places are closed.

A shortest route is straight but for the corners that jut into the outline, and it only ever grazes
those. So the *visibility graph* links each two corners that are in sight of each other along a line
that grazes both. The graph is built at start-up and never changes. A ``Floor`` lays closed places
over it, and leaves it to a search to test those few links that the search wants to use.
An outline with very many corners is linked as a mesh.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..models.geometry import Points, as_coordinates
from ..models.walls import (
    build_geos_indexes,
    edges_of,
    holds,
    lines_between,
    nearest_point,
    shapely_point,
    sides_of,
)
from .mesh import mesh_of
from .outline import Corners, Flags, Indices, Outline

_MOST_CORNERS = 10_000
"""The work of linking the corners grows with the square of their number. A pillar has a dozen. An
outline with more than this many gets the links of a mesh."""

_NEAREST = 200
"""A path joins a mesh at one of this many nearest points, since long lines are slow to test."""

_SHARPEST = 0.1
"""At a sharp corner, this keeps a ring that is moved out from jutting far into a wall."""

_PAIRS_AT_ONCE, _PAIRS_IN_A_STEP = 100_000, 10_000
"""How many pairs of corners are tried together at start-up, and within a period."""

Link = tuple[int, float]
"""The corner that a link leads to, and its length."""


class VisibilityGraph:
    """The corners of an outline, and the straight links between them."""

    def __init__(self, outline: Outline) -> None:
        self.area, self.slack, self.corners = outline.area, outline.slack, outline.corners
        self.reach = outline.reach
        self.edge = _edge_beyond(self.area, self.slack)
        self.parts = shapely.get_parts(self.area)
        self.is_convex = len(self.parts) == 1 and not len(self.corners.points)
        rings, owners = shapely.get_rings(self.parts, return_index=True)
        inner = np.diff(owners, prepend=-1) == 0
        self._shells, self._hole_owners = rings[~inner], owners[inner]
        self._holes = shapely.STRtree(shapely.polygons(rings[inner]))
        self._part_index = shapely.STRtree(self.parts)
        self.longest_ring = int(shapely.get_num_coordinates(rings).max(initial=0))
        build_geos_indexes([self.area, self.edge, *self.parts])

        self.is_mesh = (count := len(self.corners.points)) > _MOST_CORNERS
        if self.is_mesh:
            self.corners, pairs = mesh_of(outline)
            blocks = np.array_split(pairs, len(pairs) // _PAIRS_AT_ONCE + 1)
        else:
            own = np.array_split(np.arange(count), count * count // _PAIRS_AT_ONCE + 1)
            blocks = [_grazing_earlier(self.corners, block) for block in own]
        points, count = self.corners.points, len(self.corners.points)
        pairs = np.concatenate([self._in_sight(block) for block in blocks])
        ends = np.concatenate([pairs, pairs[:, ::-1]])
        own, self._others = ends[ends[:, 0].argsort(kind="stable")].T.copy()
        self._lengths = abs(points[own] - points[self._others])
        self._firsts: list[int] = own.searchsorted(np.arange(count + 1)).tolist()

    def links(self, corner: int) -> list[Link]:
        """Returns the links from a corner. One that is not of this graph has none."""
        if corner >= len(self.corners.points):
            return []
        own = slice(self._firsts[corner], self._firsts[corner + 1])
        return [*zip(self._others[own].tolist(), self._lengths[own].tolist(), strict=True)]

    def part_near(self, point: complex) -> int:
        """Returns the number of the outline's connected part that is nearest to a point."""
        return int(self._part_index.nearest(shapely_point(point)))

    def cut(self, part: int, closed: BaseGeometry) -> BaseGeometry:
        """Returns a part less the closed places, with the holes that they do not touch filled.

        Those holes do not change what is connected, and a map can have thousands.
        """
        touched = np.sort(self._holes.query(closed, predicate="intersects"))
        holes = self._holes.geometries[touched[self._hole_owners[touched] == part]]
        return shapely.Polygon(self._shells[part], [*shapely.get_exterior_ring(holes)]) - closed

    def _in_sight(self, pairs: Indices) -> Indices:
        links: Indices = pairs[
            ~shapely.intersects(self.edge, lines_between(*self.corners.points[pairs.T]))
        ]
        return links


class Floor:
    """An outline less some closed places, whose corners are numbered after the outline's."""

    def __init__(self, graph: VisibilityGraph, closed: Sequence[BaseGeometry] = ()) -> None:
        self.graph, self.corners, self.has_closed = graph, graph.corners, bool(closed)
        self.untested: defaultdict[int, list[Link]] = defaultdict(list)
        """By corner, the links to and from the new corners, of which many are not in sight."""
        self._paired = len(graph.corners.points)
        self._cuts: dict[int, BaseGeometry] = {}
        self._closed = self._core = None
        if closed:
            self._closed = shapely.union_all(closed)
            self._core = self._closed.buffer(-graph.slack, join_style="mitre")
            shapely.prepare([self._closed, self._core])
            new = Corners.of(edges_of(self._closed, inside_left=False))
            new = new.subset(shapely.intersects_xy(graph.area, new.points.real, new.points.imag))
            self.corners = Corners(*map(np.concatenate, zip(graph.corners, new, strict=True)))

    @property
    def is_paired(self) -> bool:
        """Whether ``untested`` is complete."""
        return self._paired == len(self.corners.points)

    def sees_everywhere(self, point: complex) -> bool:
        """Whether the floor is convex and holds the point, so that no line to it needs a test."""
        return self.graph.is_convex and not self.has_closed and holds(self.graph.area, point)

    def turns_next_to(self, point: complex) -> Flags:
        """Flags the corners at which a path from a point can turn first, if they are in sight."""
        if not self.graph.is_mesh:
            return self.corners.grazed_from(point)
        distances, last = abs(self.corners.points - point), min(_NEAREST, len(self.corners.points))
        near: Flags = distances <= np.partition(distances, last - 1)[last - 1]
        return near

    def pair_more(self) -> tuple[int, int]:
        """Adds a few corners to ``untested``. Returns how many pairs it tried, and found."""
        points, first = self.corners.points, self._paired
        self._paired = min(first + _PAIRS_IN_A_STEP // len(points) + 1, len(points))
        pairs = _grazing_earlier(self.corners, np.arange(first, self._paired))
        lengths = abs(np.subtract(*points[pairs.T])).tolist()
        for one, other, length in zip(*pairs.T.tolist(), lengths, strict=True):
            self.untested[one].append((other, length))
            self.untested[other].append((one, length))
        return (self._paired - first) * self._paired, len(pairs)

    def nearest(self, point: complex, start: complex | None = None) -> complex:
        """Returns the nearest place on the floor, or in the part of it that holds ``start``."""
        graph = self.graph
        if graph.area.is_empty:
            return point if start is None else start
        if start is None and holds(graph.area, point) and not holds(self._closed, point):
            return point
        part = graph.part_near(point if start is None else start)
        if self.has_closed:
            if part not in self._cuts:
                self._cuts[part] = graph.cut(part, self._closed)
            if (left := self._cuts[part]).is_empty:
                return point if start is None else start
            if start is not None and shapely.get_num_geometries(left) > 1:
                pieces = shapely.get_parts(left)
                left = pieces[shapely.distance(pieces, shapely_point(start)).argmin()]
            point = nearest_point(left, point)
        return nearest_point(graph.parts[part], point)

    def are_free(self, points: Points) -> Flags:
        """Whether each point is on the floor."""
        x, y = points.real, points.imag
        free: Flags = shapely.intersects_xy(self.graph.area, x, y)
        return free & ~shapely.intersects_xy(self._closed, x, y) if self.has_closed else free

    def in_sight(self, starts: Points | complex, ends: Points | complex) -> Flags:
        """Whether each line stays on the floor, given that it starts there."""
        lines = lines_between(starts, ends)
        seen: Flags = ~shapely.intersects(self.graph.edge, lines)
        return seen & ~shapely.intersects(self._core, lines) if self.has_closed else seen

    def is_open(self, start: complex, end: complex) -> bool:
        """Whether a line keeps off the closed places, which is all that a graph's link needs."""
        return not shapely.intersects(self._closed, lines_between(start, end))


def _edge_beyond(area: BaseGeometry, distance: float) -> BaseGeometry:
    """Returns an area's edge, moved out a little. A buffer is too slow for thousands of holes."""
    points, sides, before = sides_of(edges_of(area))
    outwards = -1j * sides / abs(sides)
    between = outwards + outwards[before]
    moved = points + distance * between / np.maximum(abs(between) ** 2 / 2, _SHARPEST)
    rings = (before >= np.arange(len(before))).cumsum() - 1
    return shapely.multilinestrings(shapely.linearrings(as_coordinates(moved), indices=rings))


def _grazing_earlier(corners: Corners, block: Indices) -> Indices:
    """Pairs each corner of the block with the earlier ones, if the line between grazes both."""
    earlier = corners.subset(slice(block.max(initial=0)))
    rows, others = earlier.grazed_from(corners.points[block, None]).nonzero()
    own = block[rows]
    mutual = (others < own) & corners.subset(own).grazed_from(corners.points[others])
    pairs: Indices = np.column_stack([own, others])[mutual]
    return pairs
