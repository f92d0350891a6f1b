"""The releases that a robot has been given, and the stops that each one lifts.

1. A *dated* release says how early it can have been given. It lifts the stops that are surely
   older, and is safe however late it comes.
2. A *bare* one may have been overtaken by a stop. It lifts only the stops that the robot has heard
   of, and other robots' word of the same press of a button.

Times are on the robot's own clock.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from .messages import EVERY_TEAM, TEAM

SAME_PRESS = 0.2
"""Stops that are this close, in s, are one press as heard by several robots or subscriptions."""


@dataclass
class KnownStop:
    target: int
    number: int
    time: float
    """The latest at which it can have been given."""
    hold: float
    heard: float
    revived: float = -math.inf
    """When it turned out to be in force on another robot, after it had seemed to be over."""
    hops: dict[int, int] = field(default_factory=dict)
    """As each neighbour last reported them."""
    lifted: bool = False
    """The word of the one robot that it was meant for."""


class _Bare(NamedTuple):
    arrival: float
    last_stop: float


class Releases:
    """Each has a scope, as a stop has a target: this robot, the team, or every team."""

    def __init__(self) -> None:
        self._dated: dict[int, float] = {}
        self._bare: dict[int, _Bare] = {}

    @property
    def latest_date(self) -> float:
        return max(self._dated.values(), default=-math.inf)

    def add_dated(self, scope: int, date: float) -> None:
        self._dated[scope] = max(date, self._dated.get(scope, date))

    def add_bare(self, scope: int, arrival: float, last_stop: float) -> None:
        self._bare[scope] = _Bare(arrival, last_stop)

    def surely_lift(self, stop: KnownStop, scope: int) -> bool:
        return stop.time < self._dated.get(scope, -math.inf)

    def lift(self, stop: KnownStop, scope: int) -> bool:
        if self.surely_lift(stop, scope):
            return True
        arrival, last_stop = self._bare.get(scope, (-math.inf, 0.0))
        same_press = stop.hold > 0 and abs(stop.time - last_stop) <= SAME_PRESS
        return max(stop.time, stop.revived) < arrival and (stop.heard < arrival or same_press)

    def lift_for_all(self, stop: KnownStop) -> bool:
        """The release of every team lifts only the stop of every team."""
        return self.lift(stop, TEAM) or (stop.target == EVERY_TEAM and self.lift(stop, EVERY_TEAM))
