"""The budgets that are built in. Each bounds a sum over its members."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ..arrays import Matrix, Vector
from ..parameters import Point, parameter
from .barriers import TeamBarrier, circle
from .walls import HalfPlanes, is_convex, read_polygon

MOST_SIDES = 2000
"""Each side of a centroid's polygon is a negotiated row, and the work grows with their square."""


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
        """The least distance between two parallel lines that enclose the polygon."""
        return float(
            reduce(np.maximum, (self.evaluate(np.array(own))[0] for own in self.polygon)).min()
        )

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        return self._sides.evaluate(position)

    def curvature(self, position: Vector, radius: float) -> float:
        return 0.0

    def outline(self, members: int) -> Matrix:
        return np.array(self.polygon)


@dataclass(frozen=True)
class Spread(TeamBarrier):
    """The members keep `sum |z - center|^2 <= bound`, in m^2."""

    center: Point = parameter("The point that distances are measured from.", "m")
    bound: float = parameter("The budget for the squared distances.", "m^2", above=0)

    @cached_property
    def _center(self) -> Vector:
        return np.array(self.center)

    def budget(self) -> float:
        return self.bound

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        inwards = self._center - position
        return np.array([-inwards.dot(inwards)]), (inwards + inwards)[None]

    def curvature(self, position: Vector, radius: float) -> float:
        return 2.0

    def outline(self, members: int) -> Matrix:
        """Returns the circle on which each member would use an equal part of the budget."""
        return circle(self._center, (self.bound / members) ** 0.5)


@dataclass(frozen=True)
class Effort(TeamBarrier):
    """The members keep `sum of speed ** exponent <= bound`, for their true speeds."""

    bound: float = parameter("In m/s, or for squares in m^2/s^2.", above=0)
    exponent: int = parameter(
        "1 for the speeds, or 2 for their squares.", default=1, least=1, most=2
    )

    def budget(self) -> float:
        return self.bound

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        """Returns the term of a robot at rest, which is the same everywhere."""
        return np.zeros(1), np.zeros((1, len(position)))

    def curvature(self, position: Vector, radius: float) -> float:
        return 0.0
