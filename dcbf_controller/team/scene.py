"""The keys under ``simulation``: what is in a simulated world, of which no robot is told."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Vector
from ..models.geometry import Points
from ..parameters import Name, Point, parameter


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
        """Returns where the person is at each time."""
        return there_and_back(self.path, self.speed, 0.0, times)


@dataclass(frozen=True, kw_only=True)
class TargetPath:
    """How a target moves: from its start along a path and back, again and again."""

    name: Name = parameter("The target. One that is not listed here stays at its start.")
    path: tuple[Point, ...] = parameter("The corners that follow its start.", "m")
    speed: float | None = parameter(
        "How fast it moves. Its `max_speed` if left out.", "m/s", default=None, least=0
    )
    pause: float = parameter(
        "How long it stands at its start, and at each corner.", "s", default=0.0, least=0
    )
    silent: tuple[tuple[float, float], ...] = parameter(
        "The spans of time in which no position of it is sent, such as `[[10, 12]]`.",
        "s",
        default=(),
    )


def there_and_back(
    path: Sequence[Point], speed: float, pause: float, times: Vector | float
) -> Points:
    """Returns the place at each time, of a walk that begins at 0 s and pauses at each corner."""
    corners = np.array([complex(*own) for own in (*path, *path[-2::-1])])
    legs = abs(np.diff(corners)) / speed if speed else np.zeros(0)
    if not legs.any():
        return np.full(np.shape(times), corners[0])
    moments = np.append(0.0, np.column_stack([np.full(len(legs), pause), legs]).cumsum())
    places: Points = np.interp(
        np.maximum(times, 0.0) % moments[-1], moments, corners.repeat(2)[:-1]
    )
    return places


@dataclass(frozen=True, kw_only=True)
class Scene:
    """The keys under ``simulation``."""

    scanner: SimulatedScanner = SimulatedScanner()
    boxes: tuple[Box, ...] = ()
    people: tuple[Person, ...] = ()
    targets: tuple[TargetPath, ...] = ()
