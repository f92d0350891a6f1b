"""Keeps a robot out of the way of what moves, such as people, who may not make way themselves.

A *manoeuvre* is to take one velocity and hold it. The robot predicts each manoeuvre, and each
mover at its present velocity. While its nominal velocity keeps clear of them, it keeps to that.
Otherwise it takes the manoeuvre with the least

    lag + NEAR * lack of room + TOUCH * overlap + RAM * overlap while driving at the mover
        + STEADY * change of velocity

Each term but the last is a mean over the horizon, in which later times count less. What stands, the
walls and the near teammates add their overlaps, so that the robot does not dodge into them.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Matrix, Vector, length
from ..causes import Reason
from ..control.low_pass import LowPass
from ..control.problem import Nominal
from ..control.projection import INSIDE
from ..models.body import Body
from ..models.geometry import Points, Pose, as_point, as_vector, capped
from ..safety.scans import OBSTACLE
from ..safety.view import View
from .tracks import Mover, Tracker

MOVING_THING = "something that moves"

_INTERVAL = 0.1
"""The time between two choices, in s."""

_STEP, _STEPS, _FADING = 0.2, 15, 1.5
"""In s, the step of a prediction, the number of steps, and the time in which their weight fades."""

_TIMES = _STEP * np.arange(1, _STEPS + 1)[:, None]
_WEIGHTS = np.exp(-_TIMES[:, 0] / _FADING) / np.exp(-_TIMES / _FADING).sum()

_ROOM, _DOUBT = 0.3, 0.15
"""The room to keep from a mover, in m, and how fast it grows with the time ahead, in m/s."""

_NEAR, _TOUCH, _RAM, _STEADY = 4.0, 4.0, 30.0, 0.15

_BESIDE = -0.2
"""A robot drives at a mover if the cosine of the mover's bearing is above this, or just was."""

_LAST_MOMENT, _GRAZE = 0.3, 0.03
"""A robot halts if it would come within so many m of a mover, so many s after it could be at rest.
It is then too late for a manoeuvre, whose prediction is too rough."""

_TURNING = 0.7
"""The part of its top turn rate at which a differential drive comes round, on average."""

_SMOOTHING = 0.1
"""The time constant, in s, with which the velocity turns to a new manoeuvre."""

_MOST_MOVERS, _MOST_STANDING = 8, 24

_MANOEUVRES = np.append(0, np.outer([1.0, 0.5], np.exp(1j * np.linspace(0, math.tau, 24, False))))
"""The velocities, as parts of the top speed, for a nominal velocity along the x axis."""


class Dodge:
    """Turns the nominal input aside for what moves."""

    def __init__(self, body: Body, tracker: Tracker, delay: float) -> None:
        """The base takes ``delay`` s to begin to obey."""
        self._body, self.tracker = body, tracker
        self._acting = np.maximum(_TIMES - _STEP / 2 - delay - _SMOOTHING, 0.0)
        """For how long a manoeuvre has acted, in the middle of each step."""
        self._turn_rate = _TURNING * body.max_turn_rate
        self._chosen: complex | None = None
        self._due = -math.inf
        self._correction = LowPass(0j, lag=_SMOOTHING)

    def guide(self, view: View, pose: Pose, nominal: Nominal, is_users: bool) -> Nominal:
        """No dodge is faster than the user's own controller means to go, if that ``is_users``."""
        wanted = nominal.course if is_users and not nominal.steered else nominal.velocity
        if wanted is None or nominal.brake_only or nominal.missing or view.hazard:
            self._chosen, self._correction = None, LowPass(0j, view.now, _SMOOTHING)
            return nominal
        top = length(wanted) if is_users else INSIDE * self._body.max_speed
        if view.now >= self._due:
            self._due = view.now + _INTERVAL - 1e-6
            self._chosen = self._choose(view, pose, as_point(wanted), nominal.target, top)
        if self._chosen is not None and self._is_about_to_ram(view, pose):
            self._chosen, self._correction = 0j, LowPass(0j, lag=_SMOOTHING)
        change = 0j if self._chosen is None else self._chosen - as_point(wanted)
        correction = self._correction.follow(view.now, change, snap=0.02 * top)
        if self._chosen is None and (is_users or not correction):
            return nominal
        velocity = capped(wanted + as_vector(correction), top)
        note = Reason.GIVING_WAY.given(MOVING_THING)
        dodging = Nominal(velocity, steered=is_users, note=note)
        return dodging._replace(goal=nominal.goal, intent=nominal.intent, to_go=nominal.to_go)

    def _choose(
        self, view: View, pose: Pose, wanted: complex, target: Vector | None, top: float
    ) -> complex | None:
        """Returns the best manoeuvre, or None for the nominal velocity."""
        position = as_point(pose.position)
        if not top or not (movers := self._within_reach(view.now, position, top)):
            return None
        to_go = math.inf if target is None else abs(as_point(target) - position)
        own = self._predict(view, pose.yaw, np.array([wanted]), to_go)
        if not self._crowding(own, position, movers).any():
            return None
        heading = wanted / abs(wanted) if abs(wanted) > 0.1 * top else np.exp(1j * pose.yaw)
        velocities = np.append(wanted, top * heading * _MANOEUVRES)
        steps = np.column_stack([own, self._predict(view, pose.yaw, velocities[1:], math.inf)])
        paths, reach = steps.cumsum(axis=0), top * _STEP * _STEPS
        aim = heading * min(to_go, 2 * reach) if abs(wanted) > 0.1 * top else wanted
        costs = _WEIGHTS @ abs(aim - paths) / (reach / 2) + self._crowding(steps, position, movers)
        costs += (_TOUCH + _RAM) * _WEIGHTS @ self._overlaps(view, position, paths)
        last = wanted if self._chosen is None else self._chosen
        best = int((costs + _STEADY * abs(velocities - last) / top).argmin())
        return complex(velocities[best]) if best else None

    def _is_about_to_ram(self, view: View, pose: Pose) -> bool:
        """Whether it is now or never to stop, before a mover touches the side that leads."""
        body, position = self._body, as_point(pose.position)
        if not (velocity := as_point(body.to_world(view.in_play[-1].linear, pose.yaw))):
            return False
        soon = _LAST_MOMENT + abs(velocity) / body.max_deceleration
        for centre, own, radius in self.tracker.movers(view.now):
            offset, closing = centre - position, (own - velocity) or 1e-9
            touching = radius + body.radius + _GRAZE
            nearest = -(offset / closing).real
            if (spare := touching**2 - abs(offset + closing * nearest) ** 2) > 0 < nearest:
                time = max(nearest - math.sqrt(spare) / abs(closing), 0.0)
                if time < soon and ((offset + closing * time) / velocity).real > 0:
                    return True
        return False

    def _within_reach(self, now: float, position: complex, top: float) -> list[Mover]:
        """Returns the movers whose ways come nearest, of those that the robot could meet."""
        found, horizon = [], _STEP * _STEPS
        for mover in self.tracker.movers(now):
            offset = mover.centre - position
            time = min(max(-(offset / mover.velocity).real, 0.0), horizon)
            gap = abs(offset + mover.velocity * time) - mover.radius - self._body.radius
            if gap < _ROOM + (top + _DOUBT) * min(time + 1, horizon):
                found.append((gap + top * time, mover))
        return [mover for _, mover in sorted(found, key=lambda own: own[0])[:_MOST_MOVERS]]

    def _predict(self, view: View, yaw: float, velocities: Points, to_go: float) -> Points:
        """Returns, by step and manoeuvre, how the robot moves. It halts after ``to_go`` m."""
        body, last = self._body, view.in_play[-1].linear
        most = np.minimum(body.least_acceleration, 1e3) * self._acting
        if body.differential:
            angles = np.angle(velocities * np.exp(-1j * yaw))
            rate, change = view.in_play[-1].angular, min(body.max_turn_acceleration, 1e3)
            rates = rate + change * self._acting * [-1, 1]
            rates = np.minimum(np.maximum(rates, -self._turn_rate), self._turn_rate)
            right, left = (_STEP * (rates.cumsum(axis=0) - rates / 2)).T[:, :, None]
            turned = np.minimum(np.maximum(angles, right), left)
            speeds = abs(velocities) * np.cos(angles - turned)
            speeds = speeds if body.reverse else np.maximum(speeds, 0.0)
            speeds = np.minimum(np.maximum(speeds, last[0] - most), last[0] + most)
            steps: Points = _STEP * speeds * np.exp(1j * (yaw + turned))
        else:
            present = as_point(body.to_world(last, yaw))
            changes = velocities - present
            steps = _STEP * (present + changes * np.minimum(most / (abs(changes) + 1e-9), 1.0))
        return steps * (abs(steps).cumsum(axis=0) <= to_go) if to_go < math.inf else steps

    def _crowding(self, steps: Points, position: complex, movers: Sequence[Mover]) -> Vector:
        """Returns each manoeuvre's cost for coming near the movers."""
        centres, velocities, radii = (
            np.array(own)[:, None, None] for own in zip(*movers, strict=True)
        )
        offsets = centres - position + velocities * _TIMES - steps.cumsum(axis=0)
        distances = abs(offsets)
        gaps = distances - radii - self._body.radius
        lack = np.maximum(1 - gaps / (_ROOM + _DOUBT * _TIMES), 0.0)
        touching = np.minimum(np.maximum(0.5 - gaps / _ROOM, 0.0), 1.0)
        ramming = (offsets * steps.conj()).real > _BESIDE * abs(steps) * distances
        ramming[1:] |= ramming[:-1]
        by_mover = _NEAR * lack**2 + touching * (_TOUCH + _RAM * ramming)
        costs: Vector = _WEIGHTS @ by_mover.sum(axis=0)
        return costs

    def _overlaps(self, view: View, position: complex, paths: Points) -> Matrix:
        """Returns, by step and manoeuvre, how deep the body is in anything else, up to 1."""
        radius, still = self._body.radius, self.tracker.still - position
        still = still[abs(still) < abs(paths).max() + radius]
        still = still[:: len(still) // _MOST_STANDING + 1]
        gaps = abs(paths - still[:, None, None]).min(axis=0, initial=math.inf) - radius
        for g in view.constraints:
            if g.peer and g.peer.apart:
                place, velocity = (complex(*own) for own in g.peer.motion[:2])
                apart = abs(place - position + velocity * _TIMES - paths)
                gaps = np.minimum(gaps, apart - g.peer.distance)
            elif g.name != OBSTACLE and g.slope:
                gaps = np.minimum(gaps, g.value / g.slope - (paths / complex(*g.descent)).real)
        overlaps: Matrix = np.minimum(np.maximum(-gaps / radius, 0.0), 1.0)
        return np.maximum.accumulate(overlaps)
