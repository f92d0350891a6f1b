"""Straight walls and polygons in the plane, and a point's distance to them.

The edge of an area counts as walls too. Such walls have a free side, which is on their left.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..arrays import Matrix, Vector, row_lengths
from ..parameters import Point
from .geometry import Points, as_coordinates, as_points

Shapes = NDArray[np.object_]

_FEW_WALLS = 24
"""Up to this many walls, it is quicker to measure the distance to each than to use an index."""


def edges_of(area: BaseGeometry, inside_left: bool = True) -> list[Points]:
    """Returns each ring of an area's edge, with its first point again at the end."""
    return points_of(oriented_rings(area, inside_left))


def oriented_rings(area: BaseGeometry, inside_left: bool = True) -> Shapes:
    rings, owners = shapely.get_rings(shapely.get_parts(area), return_index=True)
    outer = np.diff(owners, prepend=-1) != 0
    is_kept = shapely.is_ccw(rings) == (outer == inside_left)
    oriented: Shapes = np.where(is_kept, rings, shapely.reverse(rings))
    return oriented


def points_of(rings: Shapes) -> list[Points]:
    ends = shapely.get_num_coordinates(rings).cumsum()
    return np.split(as_points(shapely.get_coordinates(rings)), ends)[:-1]


def sides_of(lines: Sequence[Points]) -> tuple[Points, Points, NDArray[np.intp]]:
    """Returns each side's start, its vector, and the number of the side before it in its ring."""
    points = np.concatenate([np.zeros(0, complex), *lines])
    owners = np.repeat(np.arange(len(lines)), np.array([*map(len, lines)], np.intp))
    real = (np.diff(owners) == 0) & (np.diff(points) != 0)
    owners, before = owners[:-1][real], np.arange(real.sum()) - 1
    first = np.diff(owners, prepend=-1) != 0
    before[first] = np.flatnonzero(np.roll(first, -1))
    return points[:-1][real], np.diff(points)[real], before


def lines_between(starts: Points | complex, ends: Points | complex) -> Shapes:
    pairs = np.empty((*np.broadcast(starts, ends).shape, 2, 1), complex)
    pairs[..., 0, 0], pairs[..., 1, 0] = starts, ends
    lines: Shapes = shapely.linestrings(pairs.view(float))
    return lines


def shapely_point(point: complex) -> shapely.Point:
    return shapely.Point(point.real, point.imag)


def holds(area: BaseGeometry | None, point: complex) -> bool:
    return area is not None and bool(shapely.intersects_xy(area, point.real, point.imag))


def nearest_point(shape: BaseGeometry, point: complex) -> complex:
    if holds(shape, point):
        return point
    return complex(*shapely.shortest_line(shape, shapely_point(point)).coords[0])


def build_geos_indexes(shapes: Sequence[BaseGeometry]) -> None:
    """Builds the shapes' spatial indexes, which GEOS would put off until their second use."""
    shapely.prepare(shapes)
    x, y, *_ = np.nan_to_num(shapely.bounds(shapes)).T
    for _ in range(2):
        shapely.intersects_xy(shapes, x, y)


class Segments(NamedTuple):
    """Straight walls, as arrays with an entry for each wall."""

    starts: Points
    directions: Points
    """Unit vectors from start to end."""
    lengths: Vector
    nooks: NDArray[np.bool_]
    """Whether each wall's start and end is an inside corner, as seen from the free side."""

    def subset(self, chosen: NDArray[np.intp]) -> "Segments":
        return Segments._make(own[chosen] for own in self)

    def nearest_points(self, point: Points | complex) -> Points:
        along = ((point - self.starts) / self.directions).real
        return self.starts + self.directions * np.minimum(np.maximum(along, 0.0), self.lengths)

    @property
    def ends(self) -> Points:
        return self.starts + self.directions * self.lengths


class Walls:
    """The walls of a line, or of an area that robots keep out of or in, with a spatial index."""

    def __init__(self, shape: BaseGeometry, keep_in: bool = False) -> None:
        self.shape, self.keep_in = shape, keep_in
        self.one_sided = shape.area > 0
        shapely.prepare(shape)

    @cached_property
    def lines(self) -> list[Points]:
        if self.one_sided:
            return edges_of(self.shape, inside_left=self.keep_in)
        return [as_points(shapely.get_coordinates(self.shape))]

    def build_indexes(self) -> None:
        """Builds the spatial indexes now, which would otherwise make some period long."""
        self.around(0j, 0.0)
        build_geos_indexes([self.shape])

    def is_solid(self, point: complex) -> bool:
        """Returns whether the point is on the wrong side of the walls."""
        if self.keep_in:
            return not holds(self.shape, point)
        return self.one_sided and bool(shapely.contains_xy(self.shape, point.real, point.imag))

    def around(self, point: complex, distance: float) -> Segments:
        """Returns all walls within the distance of the point, and perhaps some more."""
        x, y = point.real, point.imag
        box = shapely.box(x - distance, y - distance, x + distance, y + distance)
        return self.segments.subset(np.sort(self._index.query(box)))

    def near(self, start: complex, ends: Points, distance: float) -> NDArray[np.bool_]:
        """Returns whether the line from the start to each end comes within a distance of a wall."""
        lines, near = lines_between(start, ends), np.zeros(len(ends), bool)
        near[self._index.query(lines, "dwithin", distance)[0]] = True
        return near

    def signed_distance(self, point: complex) -> tuple[float, complex]:
        """Returns the distance to the walls, negative on the wrong side, and its gradient."""
        wall = self._index.nearest(shapely_point(point))
        start, direction, length = (own[wall].item() for own in self.segments[:3])
        away = point - start - direction * min(max(((point - start) / direction).real, 0), length)
        if not away:
            return 0.0, 1j * direction
        distance = -abs(away) if self.is_solid(point) else abs(away)
        return distance, away / distance

    def signed_distances(self, positions: Matrix) -> Vector:
        """Returns the signed distance to the walls for each row of x and y."""
        distances: Vector = self._index.query_nearest(
            shapely.points(positions), return_distance=True, all_matches=False
        )[1]
        if self.one_sided:
            distances[shapely.intersects_xy(self.shape, positions) != self.keep_in] *= -1
        return distances + 0.0

    @cached_property
    def segments(self) -> Segments:
        starts, sides, before = sides_of(self.lines)
        nooks = ((sides / sides[before]).imag > 0) & self.one_sided
        ends = np.column_stack([nooks, nooks[before.argsort()]])
        return Segments(starts, sides / abs(sides), np.abs(sides), ends)

    @cached_property
    def _index(self) -> shapely.STRtree:
        ends = np.stack([self.segments.starts, self.segments.ends], axis=1)
        return shapely.STRtree(shapely.linestrings(as_coordinates(ends)))


class WallIndex:
    """The walls of several obstacles, for asking about many points at once."""

    def __init__(self, obstacles: Sequence[Walls], reach: float) -> None:
        parts = zip(*(own.segments for own in obstacles), strict=True)
        self.segments = Segments._make(map(np.concatenate, parts))
        ends = as_coordinates(np.array([self.segments.starts, self.segments.ends]))
        self._boxes = None
        if len(self.segments.starts) > _FEW_WALLS:
            corners = *(ends.min(axis=0) - reach).T, *(ends.max(axis=0) + reach).T
            self._boxes = shapely.STRtree(shapely.box(*corners))

    def distances(self, points: Points) -> Vector:
        """Returns each point's distance from the walls, or any larger one beyond the reach."""
        if self._boxes is None:
            columns = Segments._make(own[:, None] for own in self.segments)
            least: Vector = abs(points - columns.nearest_points(points)).min(axis=0, initial=np.inf)
            return least
        own, walls = self._boxes.query(shapely.points(points.view(float).reshape(-1, 2)))
        least, near = np.full(len(points), np.inf), points[own]
        np.minimum.at(least, own, abs(near - self.segments.subset(walls).nearest_points(near)))
        return least


def read_polygon(points: Sequence[Point]) -> shapely.Polygon:
    corners = np.array(points)
    if len(corners) > 1 and (corners[0] == corners[-1]).all():
        corners = corners[:-1]
    if len(corners) < 3:
        raise ValueError(f"polygon needs at least 3 corners, got {len(corners)}")
    lengths = row_lengths(np.roll(corners, -1, axis=0) - corners)
    if not lengths.all():
        raise ValueError(f"polygon repeats the corner {corners[lengths.argmin()].tolist()}")
    polygon = shapely.Polygon(corners)
    if polygon.convex_hull.area <= 1e-9 * lengths.max() ** 2 / 2:
        raise ValueError("polygon must enclose an area, but its corners are in one line")
    if not polygon.is_valid:
        place = shapely.is_valid_reason(polygon).partition("[")[2].replace(" ", ", ")
        raise ValueError(f"polygon crosses itself at [{place}. List its corners in order")
    return polygon


def is_convex(polygon: shapely.Polygon) -> bool:
    """Returns whether the polygon turns the same way at every corner, but for rounding."""
    sides = np.diff(edges_of(polygon)[0])
    return bool(np.angle(sides / np.roll(sides, 1)).min() > -1e-8)


class HalfPlanes(NamedTuple):
    """A convex polygon as one g for each side: the distance inside that side, in m."""

    normals: Matrix
    """Unit vectors that point inwards."""
    offsets: Vector

    @classmethod
    def of(cls, polygon: shapely.Polygon) -> "HalfPlanes":
        ring = shapely.get_coordinates(polygon)
        along, inwards = np.diff(ring, axis=0), [-1, 1] if polygon.exterior.is_ccw else [1, -1]
        normals = along[:, ::-1] * inwards / row_lengths(along)[:, None]
        return cls(normals, (normals * ring[:-1]).sum(axis=1))

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        return self.normals @ position - self.offsets, self.normals
