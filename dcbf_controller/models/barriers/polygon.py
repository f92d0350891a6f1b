"""Polygons as a team file gives them, and convex ones as half-planes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Matrix, Vector, row_lengths
from ...parameters import Point
from ..walls import edges_of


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
    """Whether, but for rounding, it turns the same way at every corner."""
    sides = np.diff(edges_of(polygon)[0])
    return bool(np.angle(sides / np.roll(sides, 1)).min() > -1e-8)


class HalfPlanes(NamedTuple):
    """One g for each side of a convex polygon: the distance inside it, in m."""

    normals: Matrix
    """Of length one, and pointing inwards."""
    offsets: Vector

    @classmethod
    def of(cls, polygon: shapely.Polygon) -> "HalfPlanes":
        ring = shapely.get_coordinates(polygon)
        along, inwards = np.diff(ring, axis=0), [-1, 1] if polygon.exterior.is_ccw else [1, -1]
        normals = along[:, ::-1] * inwards / row_lengths(along)[:, None]
        return cls(normals, (normals * ring[:-1]).sum(axis=1))

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        return self.normals @ position - self.offsets, self.normals
