"""Takes the noise out of a pose, so that the noise does not reach the wheels.

The estimate follows the commands, and is drawn to each measurement. It strays from the measurement
by no more than the stated error, or than the noise that the poses have shown. The monitor widens
the pose's errors by that much, so the estimator cannot mislead the gate.

A localiser's correction is no noise: it is a lone step, of up to twice the stated error. To stray
by that much would widen every swept path, and so could stop a robot beside a wall. The estimate
therefore takes the step at once, and only guidance is eased into it. A wider error of the heading
costs little, so there the estimate does stray by the whole step, for a moment.
"""

import math

from ..arrays import Vector, length
from ..models.body import Body, Timing
from ..models.geometry import Pose, capped, clamped
from ..safety.monitor import Measurement
from ..safety.pose import EstimateProposal, Step
from ..safety.view import StateEstimate

_SETTLING, _LEARNING, _MEMORY = 0.4, 2.0, 10.0
"""Time constants in s: of the estimate, of the noise, and of how far the estimate has strayed."""

_MOST_NOISE, _LEAST_NOISE = 0.1, 1e-6
"""A step of the pose counts as at most the first, in m, and as none if it is below the second."""

_PEAK = 3.0
"""The noise's peaks over its mean."""

_LONE, _LEAST_CORRECTION = 4.0, 0.01
"""A correction is this many times as far from the expected pose as is usual, and this far, in m."""

_PARKED = 0.02
"""The speed, in m/s, below which a robot counts as parked."""


class Estimator:
    """The stage that proposes a state estimate."""

    def __init__(self, body: Body, timing: Timing) -> None:
        self._body, self._latency = body, timing.latency
        self._measured: StateEstimate | None = None
        self._proposal: EstimateProposal | None = None
        self._speed = self._noise = self._shift = self._turn = 0.0
        self._poses, self._usual_innovation = 0, 0.0
        self._lag: Vector | None = None
        """The part of the corrections that guidance has yet to see, negated."""

    def propose(self, measurement: Measurement) -> EstimateProposal | None:
        """Returns the estimate, or None if the measurement needs no smoothing."""
        last, believed = self._measured, measurement.believed
        if self._body.limited and (last is None or believed.arrival > last.arrival):
            self._measured, self._proposal = believed, last and self._update(last, measurement)
        return self._proposal

    def eased(self, pose: Pose) -> Pose:
        """Returns the estimate for guidance, which sees a correction only gradually."""
        return pose if self._lag is None else Pose(pose.position + self._lag, pose.yaw)

    def _update(self, last: StateEstimate, measurement: Measurement) -> EstimateProposal | None:
        body, (((position, yaw), arrival, _, _), in_play) = self._body, measurement
        estimate, elapsed = (self._proposal or last).pose, arrival - last.arrival
        linear, angular = in_play[0]
        kept, remembered = math.exp(-elapsed / _SETTLING), math.exp(-elapsed / _MEMORY)
        travel = elapsed * body.to_world(linear, estimate.yaw)
        start, expected = last.pose.position, estimate.position + travel
        if body.pose_error:
            if (correction := self._correction(position - start - travel, elapsed)) is not None:
                start, expected = start + correction, expected + correction
                self._lag = -correction if self._lag is None else self._lag - correction
            if self._lag is not None:
                self._lag = kept * capped(self._lag, 2 * body.pose_error)

        # Noise is whatever part of a step the commands cannot explain.
        before, self._speed = self._speed, max([length(own.linear) for own in in_play])
        driven = max(before, self._speed) * (elapsed + self._latency)
        step = math.dist(position.tolist(), start.tolist())
        unexplained = min(step - driven, _MOST_NOISE) if step > driven else 0.0
        self._noise += (unexplained - self._noise) * min(elapsed / _LEARNING, 1.0)
        if not (body.pose_error or body.yaw_error or max(self._noise, self._shift) > _LEAST_NOISE):
            self._shift = 0.0
            return None

        shift = capped(kept * (expected - position), max(body.pose_error, _PEAK * self._noise))
        turn = math.remainder(estimate.yaw + elapsed * angular - yaw, math.tau)
        turn = clamped(kept * turn, 2 * body.yaw_error)
        self._shift = max(length(shift), remembered * self._shift)
        self._turn = max(min(abs(turn), body.yaw_error), remembered * self._turn)
        return EstimateProposal(Pose(position + shift, yaw + turn), Step(self._shift, self._turn))

    def _correction(self, innovation: Vector, elapsed: float) -> Vector | None:
        """Returns the part of a pose's distance from the expected one that is taken at once."""
        self._poses, size = self._poses + 1, length(innovation)
        weight = min(max(elapsed / _LEARNING, 1 / self._poses), 1.0)
        self._usual_innovation += (size - self._usual_innovation) * weight
        if size <= max(_LONE * self._usual_innovation, _LEAST_CORRECTION):
            return None
        # A parked robot has no need to brake, and what counts as noise makes it steer gently.
        as_noise = self._body.pose_error if self._speed < _PARKED else 0.0
        return innovation - capped(innovation, as_noise)
