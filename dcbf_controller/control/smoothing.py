"""Takes the noise out of a pose, so that it does not reach the wheels.

The estimate follows the commands, and is drawn to each measurement. It strays from that by no more
than the stated error, or than the noise that the poses have shown. The gate is told how far it has
lately strayed, so it cannot be misled.

A localiser's correction is no noise: it is a lone step, of up to twice the stated error. To stray
by that much would widen every margin, and so could stop a robot beside a wall. The estimate
therefore takes the step at once, and only guidance is eased into it. A wider error of the heading
costs little, so there the estimate does stray by the whole step, for a moment.
"""

import math

from ..arrays import Vector, length
from ..models.body import Body
from ..models.geometry import Pose, capped, clamped
from ..models.timing import Timing
from ..safety.commands import Commands
from ..safety.pose_guard import Fix

_SETTLING, _LEARNING, _MEMORY = 0.4, 2.0, 10.0
"""Time constants in s: of the estimate, of the noise, and of how far the estimate has strayed."""

_MOST_NOISE, _LEAST_NOISE = 0.1, 1e-6
"""In m. A larger step of the pose counts as only the first, and less than the second as none."""

_PEAK = 3.0
"""The noise's peaks over its mean."""

_LONE, _LEAST_CORRECTION = 4.0, 0.01
"""A correction is this many times as far from the expected pose as is usual, and this far, in m."""

_PARKED = 0.02
"""In m/s."""


class Smoother:
    def __init__(self, body: Body, timing: Timing, commands: Commands) -> None:
        self._body, self._latency, self._commands = body, timing.latency, commands
        self._last: tuple[Fix, Fix] | None = None
        """The latest measurement, and the estimate for it."""
        self._speed = self._noise = self._shift = self._turn = 0.0
        self._poses, self._usual_surprise = 0, 0.0
        self._lag: Vector = 0.0 * commands.zero.linear
        """The part of the corrections that guidance has yet to see, negated."""

    def smooth(self, fix: Fix) -> Fix:
        if self._last is None or not self._body.limited:
            self._last = fix, fix
        elif fix.arrival > self._last[0].arrival:
            self._last = fix, self._update(self._last[0], self._last[1].pose, fix)
        return self._last[1]

    def eased(self, pose: Pose) -> Pose:
        """The estimate for guidance. No safety rests on it."""
        return Pose(pose.position + self._lag, pose.yaw) if self._body.pose_error else pose

    def _update(self, last: Fix, estimate: Pose, fix: Fix) -> Fix:
        body, (position, yaw), elapsed = self._body, fix.pose, fix.arrival - last.arrival
        in_play = self._commands.in_play(fix.arrival)
        linear, angular = in_play[0]
        travel = elapsed * body.to_world(linear, estimate.yaw)
        kept, remembered = math.exp(-elapsed / _SETTLING), math.exp(-elapsed / _MEMORY)
        start, expected = last.pose.position, estimate.position + travel
        if body.pose_error:
            correction = self._correction(position - start - travel, elapsed)
            start, expected = start + correction, expected + correction
            self._lag = kept * capped(self._lag - correction, 2 * body.pose_error)

        # Noise is whatever part of a step the commands cannot explain.
        before, self._speed = self._speed, max([length(own.linear) for own in in_play])
        driven = max(before, self._speed) * (elapsed + self._latency)
        step = math.dist(position.tolist(), start.tolist())
        unexplained = min(max(step - driven, 0), _MOST_NOISE)
        self._noise += (unexplained - self._noise) * min(elapsed / _LEARNING, 1.0)
        if not (body.pose_error or body.yaw_error or max(self._noise, self._shift) > _LEAST_NOISE):
            self._shift = 0.0
            return fix

        shift = capped(kept * (expected - position), max(body.pose_error, _PEAK * self._noise))
        turn = math.remainder(estimate.yaw + elapsed * angular - yaw, math.tau)
        turn = clamped(kept * turn, 2 * body.yaw_error)
        self._shift = max(length(shift), remembered * self._shift)
        self._turn = max(min(abs(turn), body.yaw_error), remembered * self._turn)
        return fix.moved_to(Pose(position + shift, yaw + turn), self._shift, self._turn)

    def _correction(self, surprise: Vector, elapsed: float) -> Vector:
        """The part of a pose's distance from the expected one that is taken at once."""
        self._poses += 1
        weight = min(max(elapsed / _LEARNING, 1 / self._poses), 1.0)
        self._usual_surprise += (length(surprise) - self._usual_surprise) * weight
        if length(surprise) <= max(_LONE * self._usual_surprise, _LEAST_CORRECTION):
            return 0.0 * surprise
        # A parked robot has no need to brake, and what counts as noise makes it steer gently.
        as_noise = self._body.pose_error if self._speed < _PARKED else 0.0
        return surprise - capped(surprise, as_noise)
