"""The keys under ``simulation``: the world that simulated scanners see, and no robot is told of."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Vector
from ..models.geometry import Points
from ..parameters import Point, parameter


@dataclass(frozen=True, kw_only=True)
class SimulatedScanner:
    """The scanner that each robot with an ``interface.scan`` has in a simulation."""

    beams: int = parameter("The number of beams.", default=360, least=20, most=10_000)
    field_of_view: float = parameter(
        "The angle that they cover, centred on the scanner's x axis.",
        "rad",
        default=math.tau,
        least=0.1,
        most=6.3,
    )
    range_min: float = parameter("It is blind within this.", "m", default=0.05, least=0)
    range_max: float = parameter("It is blind beyond this.", "m", default=8.0, above=0)
    period: float = parameter("The time between scans.", "s", default=0.1, above=0)

    def __post_init__(self) -> None:
        if self.range_min >= self.range_max:
            raise ValueError("range_min must be below range_max")


@dataclass(frozen=True, kw_only=True)
class Box:
    """A box that someone has left on the floor."""

    center: Point = parameter("Its centre.", "m")
    size: tuple[float, float] = parameter("Its length and its width.", "m", above=0)
    yaw: float = parameter("The direction of its length.", "rad", default=0.0, least=-20, most=20)

    @cached_property
    def corners(self) -> Points:
        half = complex(*self.size) / 2
        around = np.array([half, -half.conjugate(), -half, half.conjugate()])
        corners: Points = complex(*self.center) + cmath.rect(1, self.yaw) * around
        return corners


@dataclass(frozen=True, kw_only=True)
class Person:
    """Someone who walks a path there and back, again and again, and makes way for nobody."""

    path: tuple[Point, ...] = parameter("The path's corners. With only one they stand.", "m")
    speed: float = parameter("How fast they walk.", "m/s", default=1.0, least=0)
    radius: float = parameter("Of the disc that stands for them.", "m", default=0.2, above=0)

    def __post_init__(self) -> None:
        if not self.path:
            raise ValueError("path needs at least one point")

    def at(self, times: Vector | float) -> Points:
        """Returns where the person is at each time. The walk begins at 0 s."""
        corners = np.array([complex(*own) for own in (*self.path, *self.path[-2::-1])])
        lengths = np.append(0.0, abs(np.diff(corners)).cumsum())
        walked = self.speed * np.maximum(times, 0.0) % (lengths[-1] or 1.0)
        places: Points = np.interp(walked, lengths, corners)
        return places


@dataclass(frozen=True, kw_only=True)
class Scene:
    """The keys under ``simulation``."""

    scanner: SimulatedScanner = SimulatedScanner()
    boxes: tuple[Box, ...] = ()
    people: tuple[Person, ...] = ()
