"""How a differential drive follows a velocity that may point sideways.

It drives at the part that lies along its heading, and turns as if it steered a point ahead of
its centre. The turn is held to what its delay and its turn acceleration keep stable.
"""

import math

import numpy as np

from ..arrays import Vector, length
from ..models.body import Body
from ..models.geometry import Twist, clamped, turned
from ..models.timing import Timing
from ..safety.gate import Survey
from .rows import Nominal

_LEAST_GAIN = 2.0
"""In 1/s. To close on a goal and not circle it, the heading must settle faster than the gap."""

_NOISE = 4.0
"""In 1/s. Below this speed for each metre of noise, the steering fades."""

_AVERAGING, _WAKE = 0.3, 2.5
"""It rests once the velocity's mean over this many s is below the resting speed, until it is so
many times that. Noise would otherwise keep it turning."""


def resting_speed(body: Body, gain: float) -> float:
    """1 cm/s, or less for a team that is slow by design."""
    return 0.01 * min(gain, 10 * body.max_speed, 1.0)


class Steering:
    def __init__(self, body: Body, timing: Timing, look_ahead: float, gain: float) -> None:
        self._body, self._look_ahead = body, look_ahead
        self._lag = timing.latency + timing.period
        self._rest = resting_speed(body, gain)
        self._mean: list[float] = []
        self._updated = -math.inf
        self._resting = False

    def wake(self) -> None:
        self._mean, self._resting = [], False

    def twist(self, survey: Survey, nominal: Nominal, velocity: Vector, last: Twist) -> Twist:
        body, asked, speed = self._body, nominal.twist, length(velocity)
        yaw = survey.fix.pose.yaw
        forward, left = turned(velocity.tolist(), math.cos(yaw), -math.sin(yaw))
        if asked is None and self._rests(survey, velocity):
            return Twist(np.zeros(len(velocity)), 0.0)
        backing = asked is not None and asked.linear[0] < 0
        angle = math.atan2(-left, -forward) if backing else math.atan2(left, forward)
        if not body.reverse:
            forward = max(forward, 0.0)
            if abs(angle) > 2.5 and last.angular:  # Either way round will do, so keep to one.
                angle = math.copysign(angle, last.angular)
            angle = clamped(angle, math.pi / 2)

        gain = min(max(speed / self._look_ahead, _LEAST_GAIN), 0.4 / self._lag)
        # The direction of a crawl says little, and less the more noise the pose has shown.
        noise = survey.fix.error - body.pose_error
        gain *= min(speed / (2 * self._rest + _NOISE * noise), 1.0)
        turn = gain * math.sin(angle)
        if angle:
            turn = clamped(turn, math.sqrt(body.max_turn_acceleration * abs(angle)))
        turn += asked.angular if asked else 0.0
        return Twist(np.array([forward, 0.0]), clamped(turn, body.max_turn_rate))

    def _rests(self, survey: Survey, velocity: Vector) -> bool:
        weight = min((survey.now - self._updated) / _AVERAGING, 1.0)
        own = velocity.tolist()
        self._mean = [m + weight * (v - m) for m, v in zip(self._mean or own, own, strict=True)]
        self._updated = survey.now
        slow = math.hypot(*self._mean) < self._rest * (_WAKE if self._resting else 1)
        self._resting = slow and all(margin.value >= 0 for margin in survey.private)
        return self._resting
