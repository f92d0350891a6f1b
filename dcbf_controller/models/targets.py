"""Targets that move, and the constraints that follow them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Matrix, Vector
from ..parameters import Point, parameter
from .barriers import Barrier, TeamBarrier


@dataclass(frozen=True, kw_only=True)
class Target:
    """The keys of one target under ``targets``."""

    max_speed: float = parameter("The fastest that it moves.", "m/s", least=0, most=100)
    start: Point = parameter(
        "Where it is expected at first, for `check`, simulations and a budget's opening shares.",
        "m",
        default=(0.0, 0.0),
    )
    pose_error: float = parameter("The most that its position is off.", "m", default=0.0, least=0)
    timeout: float = parameter(
        "Its followers stop when its newest position is this old.",
        "s",
        default=0.5,
        above=0,
        most=60,
    )


@dataclass(frozen=True)
class Following(Barrier):
    """A barrier whose coordinates are measured from a target. It does not turn with the target.

    Its own methods take the target to be at its start.
    """

    shape: Barrier
    name: str
    """The target's name."""
    target: Target

    def __post_init__(self) -> None:
        for flag in ("passable", "convex", "binds_body"):
            object.__setattr__(self, flag, getattr(self.shape, flag))

    @cached_property
    def start(self) -> Vector:
        return np.array(self.target.start)

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        return self.shape.evaluate(position - self.start)

    def curvature(self, position: Vector, radius: float) -> float:
        return self.shape.curvature(position - self.start, radius)

    def outline(self, members: int) -> Matrix | None:
        points = self.shape.outline(members)
        return None if points is None else points + self.start


class FollowingBudget(Following, TeamBarrier):
    """A budget whose coordinates are measured from a target."""

    def budget(self) -> float:
        assert isinstance(self.shape, TeamBarrier)
        return self.shape.budget()


def following(shape: Barrier, name: str, target: Target) -> Following:
    return (FollowingBudget if isinstance(shape, TeamBarrier) else Following)(shape, name, target)
