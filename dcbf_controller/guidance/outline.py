"""Where a robot's centre may go: the room less its obstacles, with every wall moved in."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..models.geometry import FARTHEST
from ..models.plane import Points, as_coordinates
from ..models.walls import Walls, edges_of

ARC = 3
"""Straight pieces in a quarter of a circle."""

_COARSE = 0.02
"""Outlines may be off by this part of the clearance, which spares many corners."""

_LONG, _PIECE = 2000, 4
"""A line of more corners than the first is moved in pieces of the second."""

_EVERYWHERE = shapely.box(-FARTHEST, -FARTHEST, FARTHEST, FARTHEST)

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Corners(NamedTuple):
    points: Points
    back: Points
    on: Points
    """From each, the directions of the two sides that meet there."""

    @classmethod
    def of(cls, rings: Iterable[Points]) -> "Corners":
        """For rings that have the floor on their left."""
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
    area: BaseGeometry
    slack: float
    """A line may stray from the area by so many m."""
    corners: Corners
    """Those that jut into it."""

    @classmethod
    def among(cls, fixtures: Sequence[Walls], clearance: float) -> "Outline":
        slack = _COARSE * clearance
        area = free_area(fixtures, least_passage(clearance) / 2).simplify(slack)
        return cls(area, slack, Corners.of(edges_of(area)))


def least_passage(clearance: float) -> float:
    """The width from which a passage is part of the floor."""
    return 2 * (round_about(clearance, ARC) + _COARSE * clearance)


def free_area(fixtures: Sequence[Walls], reach: float) -> BaseGeometry:
    """The room less its obstacles, with every wall moved in by ``reach``."""
    rooms = [_moved_in(own, reach) for own in fixtures if own.keep_in]
    things = [_moved_in(own, reach) for own in fixtures if not own.keep_in]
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


def round_about(radius: float, pieces: int) -> float:
    """That of a polygon that holds the circle, with so many pieces to a quarter."""
    return radius / math.cos(math.pi / 4 / pieces)
