"""Chooses between following the route, and stepping aside, waiting or backing away.

A step leads straight to a place nearby, and slides along any wall. The robot takes the route or
the step with the least

    lag + GIVE_WAY * overlap with those that go first + COMFORT * the same with room to spare
        + urge * (COURTESY * overlap with the rest + KEEP_RIGHT * swerve to the left)
        + STEADY * change of velocity

The lag is the progress that is lost, and the urge is the lag of standing still: 1 far from the
goal, and 0 at it. The last three weights sum to less than 1, so courtesy makes a robot swerve but
never wait. It drives up to those that are after it, and they make way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..models.plane import Points, as_point
from .outline import Flags
from .route import Route
from .traffic import Crowd
from .ways import Forecast, least_distances, overlaps

_GIVE_WAY, _COMFORT = 6.0, 1.5
_COURTESY, _KEEP_RIGHT, _STEADY = 0.6, 0.05, 0.2

_RESTLESS = 0.6
"""The part of STEADY that still holds at the goal, where a robot would twitch without it."""

_NEARLY = 0.98
"""Leaves room for rounding and a little noise."""

_ROOMY = 1.4
"""At this many times their spacing, the filter hardly slows two robots that pass."""

_ANGLES = np.radians([8, 16, 25, 35, 48, 62, 78, 95, 115, 135, 157])
_DIRECTIONS = np.exp(1j * np.r_[0, np.pi, -_ANGLES, _ANGLES])
_STEPS = np.append(0, np.outer(0.5 ** np.arange(5), _DIRECTIONS))
"""As parts of the horizon's drive, for a route that leads along the x axis."""


class Limit(NamedTuple):
    """A straight edge that the robot cannot cross."""

    towards: complex
    room: float


class Choice(NamedTuple):
    way: Points
    step: complex | None = None
    """None to follow the route."""
    cause: int = 0
    """For a step, the one in the crowd that is most in the route's way."""


class Sidestep:
    def __init__(self, forecast: Forecast) -> None:
        self._forecast, self._reach = forecast, forecast.speed * forecast.horizon
        lengths, directions = self._reach * abs(_STEPS), np.exp(1j * np.angle(_STEPS))
        self._moves = directions[:, None] * forecast.driven(lengths[:, None])
        self._velocities = directions * np.minimum(lengths, forecast.speed)
        self._last = 0j

    def choose(
        self,
        route: Route,
        wish: Points,
        velocity: Vector,
        limits: Sequence[Limit],
        crowd: Crowd,
        first: Flags,
    ) -> Choice:
        """The wish is the way along the route. ``first`` says who in the crowd goes first."""
        forecast, position = self._forecast, complex(wish[0])
        heading = np.exp(1j * np.angle(route.points[0] - position))
        wanted = heading * min(route.length, forecast.speed)
        present = as_point(velocity)
        planned = wish + (present - wanted) * forecast.inertia
        spacings, roomy = _distances_to_keep(crowd, position, route.end)
        wishes = np.where(first[:, None], crowd.ways, crowd.wishes)

        def conflicts(ways: Points) -> tuple[Vector, Vector]:
            """By way and robot: with those that go first, and with the rest."""
            distances = least_distances(ways, crowd.ways)
            overlap = overlaps(distances, spacings)
            yielding = _GIVE_WAY * overlap + _COMFORT * overlaps(distances, roomy)
            hindering = overlap + overlaps(least_distances(ways, wishes), spacings)
            return yielding * first, hindering * ~first

        in_the_way = np.add(*conflicts(planned[None]))[0]
        if not in_the_way.any():
            self._last = wanted
            return Choice(planned)

        velocities = heading * self._velocities
        moves = heading * self._moves + (present - velocities)[:, None] * forecast.inertia
        for towards, room in (*limits, *limits[:-1]):  # Twice, since one may undo another.
            moves -= towards * np.maximum((moves / towards).real - room, 0.0)
        ways, velocities = np.vstack([planned, position + moves]), np.append(wanted, velocities)

        # Progress is measured towards a point ahead, so that a swerve costs less than a wait.
        ahead, unit = heading * min(route.length, 2 * self._reach), self._reach / 2
        urge = forecast.driven(route.length).mean() / unit
        lags = np.append(0.0, urge + (abs(ahead - moves).mean(axis=1) - abs(ahead)) / unit)
        yielding, hindering = conflicts(ways)
        swerves = np.maximum((velocities / heading).imag, 0.0) / forecast.speed
        manners = _COURTESY * np.tanh(3 * hindering.max(axis=1)) + _KEEP_RIGHT * swerves
        changes = max(urge, _RESTLESS) * abs(velocities - self._last) / forecast.speed
        best = int((lags + yielding.sum(axis=1) + urge * manners + _STEADY * changes).argmin())
        self._last = velocities[best]
        step = complex(heading * self._reach * _STEPS[best - 1]) if best else None
        return Choice(ways[best], step, int(in_the_way.argmax()))


def _distances_to_keep(crowd: Crowd, position: complex, goal: complex) -> tuple[Vector, Vector]:
    """From each robot, the least and a roomy one.

    Two that mean to park closer than that may do so. Two that are closer already need not part for
    comfort's sake.
    """
    limits, parked = np.array([own.limit for own in crowd.others]), abs(crowd.ways[:, -1] - goal)
    most = np.where(parked < limits, np.inf, _NEARLY * parked)
    present = _NEARLY * abs(crowd.ways[:, 0] - position)
    roomy = np.clip(present, crowd.spacings, _ROOMY * crowd.spacings)
    return np.minimum(crowd.spacings, most), np.minimum(roomy, most)
