"""A fence, or the walls of a room."""

from dataclasses import dataclass
from functools import cached_property

from ...arrays import Matrix, Vector
from ...parameters import Point, parameter
from ..walls import Walls
from .polygon import HalfPlanes, is_convex, read_polygon
from .static_obstacle import StaticObstacle

_FEW_SIDES = 32
"""A convex polygon of up to this many is taken as its half-planes, which is quicker."""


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
