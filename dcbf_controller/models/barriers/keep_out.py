"""An obstacle."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ...arrays import Matrix, Vector, length, row_lengths
from ...parameters import Point, parameter
from ..walls import Walls
from .base import circle
from .polygon import read_polygon
from .static_obstacle import StaticObstacle

_TINY = 1e-9


@dataclass(frozen=True)
class KeepOut(StaticObstacle):
    """Each member's body stays outside the disc or polygon. The margin is its distance, in m."""

    center: Point | None = parameter("The centre of a disc.", "m", default=None)
    radius: float | None = parameter("The radius of the disc.", "m", default=None, above=0)
    polygon: tuple[Point, ...] | None = parameter(
        "In place of a disc, the corners of a polygon, convex or not.", "m", default=None
    )

    passable = True

    def __post_init__(self) -> None:
        given = [key for key in ("center", "radius", "polygon") if getattr(self, key) is not None]
        if given not in (["center", "radius"], ["polygon"]):
            found = " and ".join(given) or "none of them"
            raise ValueError(f"needs either center and radius, or polygon. It has {found}")
        if self.polygon is not None:
            read_polygon(self.polygon)

    @cached_property
    def walls(self) -> Walls:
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
