"""The constraint ``speed_limit``, and the zones that it stands for."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..parameters import Point, parameter
from .mask import UNKNOWN, Mask
from .obstacles import StaticObstacle
from .walls import Walls, read_polygon


class SpeedUnit(Enum):
    """What the values of a speed mask stand for."""

    PERCENT = "percent"
    ABSOLUTE = "absolute"


class SlowZone(StaticObstacle):
    """An area that is an obstacle only to a body that is too fast."""

    def __init__(self, area: BaseGeometry, limit: float, is_percent: bool = False) -> None:
        self._walls, self._limit, self._is_percent = Walls(area), limit, is_percent

    @property
    def walls(self) -> Walls:
        return self._walls

    def speed(self, top_speed: float) -> float:
        """Returns the limit, in m/s, for a robot with this top speed."""
        return min(top_speed * self._limit / 100 if self._is_percent else self._limit, top_speed)


@dataclass(frozen=True)
class SpeedZones:
    """Each member keeps to a speed while its body touches an area. The margin is in m/s."""

    polygon: tuple[Point, ...] | None = parameter(
        "The corners of the area, convex or not.", "m", default=None
    )
    max_speed: float | None = parameter("The limit in the polygon.", "m/s", default=None, above=0)
    mask: Mask | None = parameter(
        "In place of those two, the YAML file of a [Nav2 speed mask](zones.md#nav2s-masks).",
        default=None,
    )
    base: float = parameter("A cell's limit is `base` + `multiplier` × its value.", default=100.0)
    multiplier: float = parameter("See `base`.", default=-1.0)
    unit: SpeedUnit = parameter(
        "Whether a cell's limit is a percentage of each robot's top speed, or in m/s.",
        default=SpeedUnit.PERCENT,
    )

    def __post_init__(self) -> None:
        given = [key for key in ("polygon", "max_speed", "mask") if getattr(self, key) is not None]
        if given not in (["polygon", "max_speed"], ["mask"]):
            found = " and ".join(given) or "none of them"
            raise ValueError(f"needs either polygon and max_speed, or mask. It has {found}")
        scale = self.base, self.multiplier, self.unit
        if self.mask is None and scale != (100, -1, SpeedUnit.PERCENT):
            raise ValueError("base, multiplier and unit apply only to a mask")
        if self.mask and (self.mask.values == UNKNOWN).any():
            raise ValueError("mask: has unknown cells, which no speed mask may. Use mode: scale")
        if not self.zones:
            raise ValueError("mask: limits no speed. Check base, multiplier, unit and its mode")

    @cached_property
    def zones(self) -> list[SlowZone]:
        """As in Nav2, a value of 0 sets no limit. Nor does a limit of 0, or one out of range."""
        if self.mask is None:
            return [SlowZone(read_polygon(self.polygon or ()), self.max_speed or 0.0)]
        zones, is_percent = [], self.unit is SpeedUnit.PERCENT
        for value in np.unique(self.mask.values).tolist():
            limit = self.base + self.multiplier * value
            if value and limit > 0 and not (is_percent and limit > 100):
                area = self.mask.where(self.mask.values == value).free_area
                zones.append(SlowZone(area, limit, is_percent))
        return zones
