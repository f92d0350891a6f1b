"""The static obstacles that are built in: fences, discs, polygons, thin walls and maps."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Matrix, Vector, length, row_lengths
from ..parameters import Point, parameter
from .barriers import Barrier, circle
from .geometry import as_point, as_vector
from .grid import Grid
from .mask import OCCUPIED, Mask
from .walls import HalfPlanes, Walls, is_convex, read_polygon

_FEW_SIDES = 32
"""A convex polygon of up to this many sides is taken as its half-planes, which is quicker."""

_TINY = 1e-9


class StaticObstacle(Barrier):
    """A fixed, known shape that a route can lead round.

    Its least g is the distance to the shape, in m, and is negative on the wrong side.
    """

    convex = binds_body = True

    @property
    @abstractmethod
    def walls(self) -> Walls:
        """The shape's walls, for routes and pictures, and for the gate unless it is ``smooth``."""

    @property
    def smooth(self) -> bool:
        """Whether a subclass overrides the methods below, with convex g of bounded curvature."""
        return False

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        distance, growth = self.walls.signed_distance(as_point(position))
        return np.array([distance]), as_vector(growth)[None]

    def distances(self, positions: Matrix) -> Vector:
        """Returns the least g at each of many positions."""
        return self.walls.signed_distances(positions)

    def curvature(self, position: Vector, radius: float) -> float:
        """Returns infinity, as the distance creases between walls. The gate takes each alone."""
        return math.inf


@dataclass(frozen=True)
class KeepIn(StaticObstacle):
    """Each member's body stays inside the polygon. The margin is the distance to a side, in m."""

    polygon: tuple[Point, ...] = parameter(
        "The corners of a polygon, convex or not, either way round.", "m"
    )

    def __post_init__(self) -> None:
        read_polygon(self.polygon)

    @cached_property
    def walls(self) -> Walls:
        return Walls(read_polygon(self.polygon), keep_in=True)

    @cached_property
    def _sides(self) -> HalfPlanes | None:
        simple = len(self.polygon) <= _FEW_SIDES and is_convex(self.walls.shape)
        return HalfPlanes.of(self.walls.shape) if simple else None

    @property
    def smooth(self) -> bool:
        return self._sides is not None

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        return self._sides.evaluate(position) if self._sides else super().evaluate(position)

    def distances(self, positions: Matrix) -> Vector:
        if self._sides is None:
            return super().distances(positions)
        least: Vector = (positions @ self._sides.normals.T - self._sides.offsets).min(axis=1)
        return least

    def curvature(self, position: Vector, radius: float) -> float:
        return 0.0 if self._sides else super().curvature(position, radius)


@dataclass(frozen=True)
class KeepOut(StaticObstacle):
    """Each member's body stays outside the area. The margin is its distance, in m."""

    center: Point | None = parameter("The centre of a disc.", "m", default=None)
    radius: float | None = parameter("The radius of the disc.", "m", default=None, above=0)
    polygon: tuple[Point, ...] | None = parameter(
        "In place of a disc, the corners of a polygon, convex or not.", "m", default=None
    )
    mask: Mask | None = parameter(
        "In place of either, the YAML file of a [Nav2 keep-out mask](zones.md#nav2s-masks).",
        default=None,
    )

    passable = True

    def __post_init__(self) -> None:
        keys = "center", "radius", "polygon", "mask"
        given = [key for key in keys if getattr(self, key) is not None]
        if given not in (["center", "radius"], ["polygon"], ["mask"]):
            found = " and ".join(given) or "none of them"
            raise ValueError(f"needs either center and radius, or polygon, or mask. It has {found}")
        if self.polygon is not None:
            read_polygon(self.polygon)
        if self.mask and not (self.mask.values == OCCUPIED).any():
            raise ValueError("mask: has no occupied cell, so it keeps robots out of nothing")

    @cached_property
    def walls(self) -> Walls:
        if self.mask:
            return Walls(self.mask.where(self.mask.values == OCCUPIED).free_area)
        if self.radius is None:
            return Walls(read_polygon(self.polygon or ()))
        return Walls(shapely.Polygon(circle(np.array(self.center), self.radius)))

    @property
    def smooth(self) -> bool:
        return self.radius is not None

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        if self.radius is None:
            return super().evaluate(position)
        away = position - np.array(self.center)
        distance = length(away)
        return np.array([distance - self.radius]), (away / max(distance, _TINY))[None]

    def distances(self, positions: Matrix) -> Vector:
        if self.radius is None:
            return super().distances(positions)
        return row_lengths(positions - np.array(self.center)) - self.radius

    def curvature(self, position: Vector, radius: float) -> float:
        if self.center is None:
            return super().curvature(position, radius)
        return 1 / max(math.dist(position.tolist(), self.center) - radius, _TINY)


@dataclass(frozen=True)
class Wall(StaticObstacle):
    """No member's body touches the line. The margin is the distance to it, in m."""

    points: tuple[Point, ...] = parameter("The corners of an open line, of no thickness.", "m")

    def __post_init__(self) -> None:
        if len(set(self.points)) < 2:
            raise ValueError(
                f"points needs at least 2 different points, got {len(set(self.points))}"
            )

    @cached_property
    def walls(self) -> Walls:
        return Walls(shapely.LineString(self.points))


class OriginYaw(Enum):
    """Whether the yaw of a map's origin turns the map."""

    APPLY = "apply"
    IGNORE = "ignore"


@dataclass(frozen=True)
class Map(StaticObstacle):
    """Each member's body stays on free cells. The margin is the distance to any other, in m."""

    file: Grid = parameter(
        "The YAML file of a [map_server map](rooms.md#maps), relative to the team file."
    )
    origin_yaw: OriginYaw | None = parameter(
        "Whether [the yaw of the map's origin](rooms.md#a-map-whose-origin-has-a-yaw) turns the "
        "map. AMCL ignores it. If this is left out, a yaw is applied with a warning.",
        default=None,
    )

    @cached_property
    def grid(self) -> Grid:
        """The file's cells, where they lie in the shared frame."""
        if self.origin_yaw is OriginYaw.IGNORE:
            return replace(self.file, origin=(*self.file.origin[:2], 0.0))
        return self.file

    @cached_property
    def walls(self) -> Walls:
        return Walls(self.grid.free_area, keep_in=True)
