"""A budget on where the members are on average."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...arrays import Matrix, Vector
from ...parameters import Point, parameter
from .base import TeamBarrier
from .polygon import HalfPlanes, is_convex, read_polygon

MOST_SIDES = 2000
"""Each is a row that the members negotiate, and a period's work grows with their square."""


@dataclass(frozen=True)
class Centroid(TeamBarrier):
    """The members' centroid stays inside the polygon, while single members may leave it.

    For each side they keep `sum of their distances inside it >= 0`, in m.
    """

    polygon: tuple[Point, ...] = parameter(
        "The corners of a convex polygon, either way round.", "m"
    )

    convex = True

    def __post_init__(self) -> None:
        if (sides := len(set(self.polygon))) > MOST_SIDES:
            raise ValueError(
                f"polygon has {sides:,} corners, and the limit for a centroid is {MOST_SIDES:,}. "
                "The members negotiate each side, so a few dozen serve better"
            )
        if not is_convex(read_polygon(self.polygon)):
            raise ValueError("polygon must be convex for a centroid")

    @cached_property
    def _sides(self) -> HalfPlanes:
        return HalfPlanes.of(read_polygon(self.polygon))

    @property
    def width(self) -> float:
        """The least distance between two parallel lines that hold the polygon."""
        return float(
            reduce(np.maximum, (self.evaluate(np.array(own))[0] for own in self.polygon)).min()
        )

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        return self._sides.evaluate(position)

    def curvature(self, position: Vector, radius: float) -> float:
        return 0.0

    def outline(self, members: int) -> Matrix:
        return np.array(self.polygon)
