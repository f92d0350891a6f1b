"""Lets a robot rest once it is as near its target as its pose can tell, and turns it to a heading.

Without this, a robot would chase every wander of its pose. It wakes when the way to its target has
changed by more than the pose's error explains, as when it has made way or its formation moves.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..control.drives import highest_steering_gain
from ..control.problem import Nominal
from ..control.projection import INSIDE
from ..models.body import Body, Timing
from ..models.geometry import Pose, as_point, clamped
from ..safety.view import View

_SETTLING = 5.0
"""In this many s, the nominal input leaves under 1 % of the way."""

_THERE = 0.015
"""Within this many m a robot has come as near as it need. A differential drive rests at 1 cm."""

_TURN_GAIN = 2.0
"""In 1/s, unless the latency allows less."""

_ALIGNED = 0.2
"""A robot stops turning within this part of its tolerance."""


class Tolerance(NamedTuple):
    """How near its goal a robot must be, in m and rad, to have reached it."""

    distance: float
    yaw: float


class Parking:
    """The last step of the way to a goal."""

    def __init__(self, body: Body, timing: Timing, tolerance: Tolerance) -> None:
        self._body, self._tolerance = body, tolerance
        self._gain = min(_TURN_GAIN, highest_steering_gain(timing))
        self._goal: tuple[Sequence[float] | None, float | None] = None, None
        self._near_since = math.inf
        self._way_at_rest: complex | None = None
        self._is_turning = False

    def guide(self, view: View, pose: Pose, nominal: Nominal, heading: float | None) -> Nominal:
        """Returns the nominal input as it is, or with no velocity once the robot rests."""
        near = 2 * view.estimate.error
        if heading is not None:
            near = max(near, self._tolerance.distance)
        if not near or nominal.target is None or nominal.goal is None:
            return nominal
        way = as_point(nominal.target - pose.position)
        has_moved = self._way_at_rest is not None and abs(way - self._way_at_rest) > near
        if has_moved or (nominal.goal, heading) != self._goal:
            self._goal = nominal.goal, heading
            self._near_since, self._way_at_rest = math.inf, None
        if self._way_at_rest is None:
            may_turn = heading is not None and abs(way) < _THERE
            if not (may_turn or self._has_settled(view, abs(way), near)):
                return nominal
            if math.dist(nominal.goal, pose.position.tolist()) > self._tolerance.distance:
                return nominal
            self._way_at_rest, self._is_turning = way, True
        turn = 0.0 if heading is None else self._turn_rate(view, heading)
        return nominal._replace(velocity=0 * nominal.velocity, turn_rate=turn)

    def _has_settled(self, view: View, distance: float, near: float) -> bool:
        """Whether the robot has been near for long enough to turn round and close the rest."""
        if view.interrupted or distance > near:
            self._near_since = math.inf
            return False
        self._near_since = min(self._near_since, view.now)
        turning = math.pi / self._body.max_turn_rate if self._body.differential else 0.0
        needed = _SETTLING + near / self._body.max_speed + turning
        if distance > _THERE:  # It may be following a correction, which it should finish.
            needed *= 2
        return view.now - self._near_since > needed

    def _turn_rate(self, view: View, heading: float) -> float:
        body, tolerance = self._body, self._tolerance.yaw
        angle = math.remainder(heading - view.estimate.pose.yaw, math.tau)
        if abs(angle) <= _ALIGNED * tolerance:
            self._is_turning = False
        elif abs(angle) > max(tolerance, _ALIGNED * tolerance + 2 * view.estimate.yaw_error):
            self._is_turning = True
        if not self._is_turning:
            return 0.0
        most = min(INSIDE * body.max_turn_rate, math.sqrt(body.max_turn_acceleration * abs(angle)))
        return clamped(self._gain * angle, most)
