"""Collision avoidance."""

from dataclasses import dataclass
from typing import ClassVar

from ...arrays import Vector


@dataclass(frozen=True)
class MinDistance:
    """Every two robots keep `|z_i - z_j| >= distance`, in m."""

    distance: float

    slope: ClassVar[float] = 1.0
    """The derivative of g in the distance."""

    def values(self, distances: Vector) -> Vector:
        return distances - self.distance
