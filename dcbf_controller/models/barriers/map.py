"""The floor of a building, as a robot has mapped it."""

from dataclasses import dataclass
from functools import cached_property

from ...parameters import parameter
from ..grid import Grid
from ..walls import Walls
from .fixture import Fixture


@dataclass(frozen=True)
class Map(Fixture):
    """Each member's body stays on free cells. The margin is the distance to any other, in m."""

    file: Grid = parameter(
        "The YAML file of a [map_server map](rooms.md#maps), relative to the team file."
    )

    @cached_property
    def walls(self) -> Walls:
        return Walls(self.file.free_area, keep_in=True)
