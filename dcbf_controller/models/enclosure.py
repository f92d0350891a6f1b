"""Bounds where a body can have got to, if it has stayed off some walls."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from .geometry import as_coordinates, as_points
from .walls import Walls, lines_between, nearest_point, shapely_point

_PIECES = 8
"""The number of straight pieces in a quarter of a circle."""

_THINNER, _HAIR = 0.98, 1e-6
"""The walls are grown by this part of the radius, since GEOS may overdo it by a hundredth. They
are grown by at least this many m, and the result is then grown by twice as much."""


class Sight(NamedTuple):
    """An enclosure as it is seen from outside."""

    nearest: complex
    spread: float
    """The widest angle between the way to the nearest place and that to any other, in rad."""


class Enclosure(NamedTuple):
    """A convex polygon that holds a body's centre."""

    corners: tuple[complex, ...]

    def seen_from(self, point: complex) -> Sight | None:
        """Returns None for a point inside."""
        polygon = shapely.Polygon(as_coordinates(corners := np.array(self.corners)))
        if abs((nearest := nearest_point(polygon, point)) - point) < _HAIR:
            return None
        return Sight(nearest, float(abs(np.angle((corners - point) / (nearest - point))).max()))


def enclose(
    obstacles: Sequence[Walls], radius: float, centre: complex, error: float, reach: float
) -> Enclosure | None:
    """Returns a polygon round all that a body can get to from within ``error`` m of the centre.

    The body stays within ``reach`` m of the centre, and off the walls. Returns None if no wall is
    in the way, or if the body may have been on the wrong side of one from the start.
    """
    if not obstacles:
        return None
    near = [own.around(centre, reach + radius) for own in obstacles]
    lines = np.concatenate([lines_between(own.starts, own.ends) for own in near])
    start, grown = shapely_point(centre), max(_THINNER * radius, _HAIR)
    gap = shapely.distance(start, lines).min(initial=math.inf)
    if not max(radius, grown) + error < gap < reach + grown:
        return None
    if any(own.is_solid(centre) for own in obstacles):
        return None
    disc = start.buffer(reach / math.cos(math.pi / 4 / _PIECES), _PIECES)
    joined = shapely.line_merge(shapely.multilinestrings(shapely.set_precision(lines, _HAIR / 100)))
    lines = shapely.get_parts(joined)
    # Leaving a wall out only makes the result larger, and a speck cuts nothing off.
    lines = lines[~shapely.is_closed(lines) | (shapely.length(lines) > reach)]
    parts = shapely.get_parts(disc - shapely.union_all(shapely.buffer(lines, grown, quad_segs=2)))
    hull = parts[shapely.distance(parts, start).argmin()].convex_hull
    corners = shapely.get_coordinates(hull.buffer(2 * _HAIR, join_style="mitre", mitre_limit=1e6))
    return Enclosure(tuple(as_points(corners).tolist()))
