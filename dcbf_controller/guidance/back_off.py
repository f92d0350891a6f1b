"""Backs a robot away from one that goes first, when the two have stalled beside a wall.

The forecast may say that both can go on, since it knows nothing of corners. But the other robot may
be shut into one, with no way out but past this one.
"""

import cmath
import math

from ..safety.view import View
from .outline import Flags
from .routes import Route
from .traffic import Choice, Forecast, Nearby

_SPACINGS = 3
"""A robot backs off to this many spacings from the other, for a horizon."""


def has_wall_within(view: View, distance: float) -> bool:
    return any(not g.peer and g.value < g.slope * distance for g in view.constraints)


class BackOff:
    """Remembers from which robot this one backs away, and until when."""

    def __init__(self, forecast: Forecast) -> None:
        self._forecast, self._name, self._until = forecast, "", -math.inf

    def note_stall(self, view: View, position: complex, nearby: Nearby, first: Flags) -> None:
        """Starts to back off if a wall is near, and a robot that goes ``first`` is too close."""
        is_close = abs(position - nearby.trajectories[:, 0]) < nearby.spacings
        is_against = is_close & first & [bool(own.trajectory) for own in nearby.intents]
        if is_against.any() and has_wall_within(view, nearby.spacings[0]):
            self._name = nearby.robots[is_against.argmax()].name
            self._until = view.now + self._forecast.horizon

    def choose(self, now: float, position: complex, nearby: Nearby, first: Flags) -> Choice | None:
        """Returns a step straight away from the other robot, for as long as that goes first."""
        if now >= self._until:
            return None
        names = [own.name for own in nearby.robots]
        if self._name not in names or not first[other := names.index(self._name)]:
            return None
        distance, angle = cmath.polar(position - nearby.trajectories[other, 0])
        step = cmath.rect(max(_SPACINGS * nearby.spacings[other] - distance, 0.0), angle)
        route = Route.straight(position, position + step)
        return Choice(self._forecast.along(position, route), step, other)
