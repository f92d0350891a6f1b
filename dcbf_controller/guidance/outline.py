"""The *outline* is where a robot's centre may go: the room less its obstacles, walls moved in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..models.geometry import FARTHEST, Points, as_coordinates
from ..models.walls import Walls, edges_of, sides_of

ARC = 3
"""The number of straight pieces in a quarter of a circle."""

_COARSE = 0.02
"""Outlines may be off by this part of the clearance, which spares many corners."""

_LONG, _PIECE = 2000, 4
"""A line of more corners than the first is moved in pieces of the second."""

_MANY = 1000
"""A buffer takes time with the square of an area's holes. More than this are grown one by one."""

_EVERYWHERE = shapely.box(-FARTHEST, -FARTHEST, FARTHEST, FARTHEST)

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Corners(NamedTuple):
    """The corners that jut into an outline."""

    points: Points
    back: Points
    on: Points
    """From each corner, the directions of the two sides that meet there."""

    @classmethod
    def of(cls, rings: Sequence[Points]) -> "Corners":
        """Returns the corners of rings that have the free area on their left."""
        every = cls.between(*sides_of(rings))
        return every.subset((every.on / every.back).imag > 0)

    @classmethod
    def between(cls, starts: Points, sides: Points, before: Indices) -> "Corners":
        """Returns a corner at the start of each side, whether or not it juts in."""
        on = sides / abs(sides)
        return cls(starts, -on[before], on)

    def subset(self, chosen: Indices | Flags | slice) -> "Corners":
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
    reach: float
    """How far the walls are moved in."""

    @classmethod
    def of(cls, free: BaseGeometry, clearance: float) -> "Outline":
        """Returns the outline of the area that is free for the ``least_passage``."""
        slack = _COARSE * clearance
        area = free.simplify(slack, preserve_topology=_holes(free) <= _MANY)
        return cls(area, slack, Corners.of(edges_of(area)), least_passage(clearance) / 2)


def least_passage(clearance: float) -> float:
    """Returns the width from which a passage is part of the outline."""
    return 2 * (circumradius(clearance, ARC) + _COARSE * clearance)


def free_area(obstacles: Sequence[Walls], reach: float) -> BaseGeometry:
    """Returns the room less its obstacles, with every wall moved in by ``reach``."""
    rooms = [_moved_in(own, reach) for own in obstacles if own.keep_in]
    things = [_moved_in(own, reach) for own in obstacles if not own.keep_in]
    area = shapely.intersection_all(rooms or [_EVERYWHERE]) - shapely.union_all(things)
    if _holes(area) > _MANY:
        return shapely.multipolygons([own for own in shapely.get_parts(area) if own.area])
    return area.buffer(0)  # This drops what has no area.


def _holes(area: BaseGeometry) -> int:
    return int(shapely.get_num_interior_rings(shapely.get_parts(area)).sum())


def _moved_in(walls: Walls, reach: float) -> BaseGeometry:
    """A buffer first crosses all the moved walls, which for a jagged line takes gigabytes."""
    shape = walls.shape
    if walls.keep_in and _holes(shape) > _MANY:
        parts = [_hole_by_hole(part, reach) for part in shapely.get_parts(shape)]
        return shapely.multipolygons(shapely.get_parts(parts))
    if shapely.get_num_coordinates(shape) <= _LONG or max(map(len, walls.lines)) <= _LONG:
        return shape.buffer(-reach if walls.keep_in else reach, ARC)
    pieces = [
        shapely.LineString(as_coordinates(line[first : first + _PIECE + 1]))
        for line in walls.lines
        for first in range(0, len(line) - 1, _PIECE)
    ]
    band = shapely.union_all(shapely.buffer(pieces, reach, quad_segs=ARC))
    return shape - band if walls.keep_in else shape | band


def _hole_by_hole(room: shapely.Polygon, reach: float) -> BaseGeometry:
    """Moves a room's walls in. It grows each hole alone, and joins only those that then overlap."""
    rings = shapely.polygons(shapely.get_rings(room))
    within, holes = _moved_in(Walls(rings[0], keep_in=True), reach), rings[1:]
    if within.is_empty or not len(holes):
        return within
    from scipy.sparse import coo_matrix, csgraph  # Most teams never load scipy.

    long = shapely.get_num_coordinates(holes) > _LONG
    grown = shapely.buffer(holes[~long], reach, quad_segs=ARC)
    grown = np.append(grown, [_moved_in(Walls(hole), reach) for hole in holes[long]])
    pairs = shapely.STRtree(grown).query(grown, predicate="intersects")
    _, labels = csgraph.connected_components(coo_matrix((np.ones(pairs.shape[1]), pairs)))
    groups = np.split(grown[labels.argsort(kind="stable")], np.bincount(labels).cumsum()[:-1])
    joined = [shapely.union_all(group) if len(group) > 1 else group[0] for group in groups]
    return within - shapely.multipolygons(shapely.get_parts(joined))


def circumradius(radius: float, pieces: int) -> float:
    """Returns the radius of a polygon that holds a circle, with so many pieces to a quarter."""
    return radius / math.cos(math.pi / 4 / pieces)
