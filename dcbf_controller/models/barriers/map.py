"""The floor of a building, as a robot has mapped it."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

from ...parameters import parameter
from ..grid import Grid
from ..walls import Walls
from .static_obstacle import StaticObstacle


class OriginYaw(Enum):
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
