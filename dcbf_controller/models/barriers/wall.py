"""A thin wall."""

from dataclasses import dataclass
from functools import cached_property

import shapely

from ...parameters import Point, parameter
from ..walls import Walls
from .static_obstacle import StaticObstacle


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
