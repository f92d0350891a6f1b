"""Decides whether a pose can be believed. Stamps are ignored: only a pose's arrival counts.

    The pose                                 Is believed again
    is not finite, or is tilted              with the next good one
    repeats although the robot was driven    once it changes, or on a release, with a larger error
    jumps                                    once it jumps back, or on a release
    is local, and is reset to zero           once it jumps back, or the robot has been put back
    is local, and the robot was removed      once the robot has been put back

A first pose may be such a jump too. Only the peers can tell, from the last pose that they heard.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import frozen, length
from ..causes import Cause, Reason
from ..models.body import Body, Timing
from ..models.geometry import FARTHEST, Pose, Twist, compose
from .clocks import SLOW_CLOCK
from .swept_path import CommandHistory
from .view import StateEstimate

_OVERSHOOT = 1.5
"""The factor by which a base may overshoot its limits."""

_YAW_JUMP = 1.0
"""The turn, in rad, that counts as a jump."""

_EARLIER_REMOVAL = 5.0
"""News of a removal that comes within this many s of a put-back is about an earlier removal."""

_FURTHEST, _WIDEST = 0.5, 1e3
"""An estimate may stray by the first, in m or rad, beyond twice the pose's error, since peers
recall it after a restart. It may widen the errors to the second, so that no square overflows."""


class Step(NamedTuple):
    """A distance in m and a turn in rad, or a speed and a turn rate."""

    distance: float
    turn: float

    @classmethod
    def between(cls, one: Pose, other: Pose) -> "Step":
        distance = math.dist(one.position.tolist(), other.position.tolist())
        return cls(distance, abs(math.remainder(one.yaw - other.yaw, math.tau)))

    def exceeds(self, distance: float, turn: float) -> bool:
        return self.distance > distance or self.turn > turn


SLIGHT = Step(0.02, 0.1)
"""Poses that differ by less than this, beyond their stated errors, count as the same."""

_AT_REST = Step(0.0, 0.0)


class EstimateProposal(NamedTuple):
    """An estimator's pose, and the least by which it asks for the measurement's errors to grow."""

    pose: Pose
    widening: Step


def widened(measurement: StateEstimate, proposal: EstimateProposal) -> StateEstimate:
    """Returns a proposed estimate, with errors that cover its distance from the measurement."""
    (position, yaw), (least_shift, least_turn) = proposal
    pose = Pose(frozen(position), float(yaw))
    shift, turn = Step.between(pose, measurement.pose)
    error = measurement.error + max(shift, float(least_shift))
    yaw_error = measurement.yaw_error + max(turn, float(least_turn))
    near = shift <= 2 * measurement.error + _FURTHEST
    near &= abs(pose.yaw - measurement.pose.yaw) <= 2 * measurement.yaw_error + _FURTHEST
    if not (near and error + yaw_error < _WIDEST):
        return measurement
    return StateEstimate(pose, measurement.arrival, error, yaw_error)


class PoseSettings(NamedTuple):
    """What the team file says of a robot's poses."""

    timeout: float
    jump: float
    max_tilt: float
    zero: Pose
    """The pose, in the shared frame, that a driver reports when it has just started."""
    local: bool
    """Whether poses are measured from ``zero``."""
    unheard: float
    """How long the robot may have driven on after the last pose that its peers heard."""


class _Plausibility:
    """Tells a step that the robot can have driven from a jump, or from a reset to zero."""

    def __init__(self, body: Body, timing: Timing, settings: PoseSettings) -> None:
        self._body, self._latency, self._zero = body, timing.latency, settings.zero
        self._jump = settings.jump + 2 * body.pose_error
        braking = body.braking_time(body.max_speed, body.max_turn_rate) if body.limited else 0.0
        self.coast = timing.latency + timing.command_timeout + braking / 2
        """For how long the robot can still move after its last command."""

    def exceeds_limits(self, step: Step, driving: float) -> bool:
        """Whether a step is too far for a drive of that many s at the robot's limits."""
        body, span = self._body, _OVERSHOOT * (driving + self.coast)
        turn = body.max_turn_rate * span + _YAW_JUMP + 2 * body.yaw_error
        return step.exceeds(body.max_speed * span + self._jump, turn)

    def exceeds_commands(self, step: Step, speeds: Step, elapsed: float) -> bool:
        """Whether a step is too far for the commanded speeds. This is fit only for odometry."""
        return step.exceeds(*self._slack(speeds, elapsed, errors=2))

    def is_at_zero(self, pose: Pose, speeds: Step = _AT_REST, elapsed: float = 0.0) -> bool:
        """Whether the odometry can have been zero ``elapsed`` s ago."""
        return not Step.between(pose, self._zero).exceeds(*self._slack(speeds, elapsed, errors=1))

    def is_near_zero(self, pose: Pose) -> bool:
        return Step.between(pose, self._zero).distance <= self._jump

    def _slack(self, speeds: Step, elapsed: float, errors: int) -> Step:
        span = _OVERSHOOT * (elapsed + self._latency)
        distance = speeds.distance * span + errors * self._body.pose_error + SLIGHT.distance
        return Step(distance, speeds.turn * span + errors * self._body.yaw_error + SLIGHT.turn)


@dataclass
class _Unseen:
    """The driving in m, or the turning in rad, that was commanded since the pose last showed any.

    Either the pose is frozen and the robot drives blind, or the base ignores its commands. Nothing
    tells the two apart, so a repeated pose never proves that the robot has stayed where it was.
    """

    noticeable: float
    """Any source of poses shows this much motion."""
    deadband: float
    """A sound base may ignore speeds up to this."""
    asked: float = 0.0
    fastest: float = 0.0
    ignored: float = 0.0
    hidden: float = 0.0
    """The most that the base can have moved unseen."""
    in_play: float = 0.0
    """The highest speed that the base can have had since the last pose that was believed."""

    def add(self, speeds: Sequence[float], period: float) -> None:
        self.asked += speeds[-1] * period
        self.fastest, self.in_play = max(self.fastest, speeds[-1]), max(speeds)

    def believe(self, changed: bool, driving: float) -> None:
        """Takes note of a believed pose, which came after at most ``driving`` s of motion."""
        if changed:
            self.asked = self.fastest = self.ignored = self.hidden = 0.0
        else:
            self.hidden += self.in_play * driving

    def assume_ignored(self) -> None:
        """Takes it that the base has ignored its commands. What they may hide still counts."""
        if self.fastest <= self.deadband:
            self.ignored = max(self.ignored, self.fastest)
        self.asked = self.fastest = 0.0


class _Jump(NamedTuple):
    """A step of the pose that is not believed."""

    step: Step
    time: float
    reset: bool
    latest: Pose


class PoseGuard:
    """Holds the last pose that is believed, and knows why it must not be used, if it must not."""

    def __init__(self, body: Body, timing: Timing, settings: PoseSettings, at_rest: bool) -> None:
        self._body, self._timing, self.settings = body, timing, settings
        self._plausibility = _Plausibility(body, timing, settings)
        self.driving = _Unseen(noticeable=1e-3, deadband=min(0.03, body.max_speed / 2))
        self.turning = _Unseen(noticeable=1e-2, deadband=0.15)
        self._pose: Pose | None = None
        self.arrival = self._put_back_at = -math.inf
        self._frozen = self._lifted = False
        self._fault: Cause | None = None
        self._jump: _Jump | None = None
        self._resting: StateEstimate | None = None
        """Where the base came to rest, while the robot is held."""
        self.unchecked = not at_rest
        """Whether the poses so far could be those of a driver that has lost its place."""
        self.placings = 0
        """How often the robot has been found at a place to which it did not drive."""
        self.why_none: Cause | None = None
        """What the source of the poses says keeps it from giving any."""

    def receive(self, now: float, pose: Pose, tilt: float) -> None:
        settings, plausibility = self.settings, self._plausibility
        position, yaw = compose(settings.zero, pose) if settings.local else pose
        pose = Pose(frozen(position), yaw)
        self._fault = self._fault_of(pose, tilt)
        if self._fault:
            return
        if self._pose is None:
            self.unchecked &= settings.local or plausibility.is_near_zero(pose)
        else:
            step, elapsed = Step.between(pose, self._pose), max(now - self.arrival, 0.0)
            self._jump = self._as_jump(now, pose, step, elapsed)
            if self._jump or self._is_frozen(step, elapsed):
                return
            longest = settings.timeout + self._timing.latency + plausibility.coast
            driving = min(elapsed, longest) * SLOW_CLOCK
            self.driving.believe(step.distance > 0, driving)
            self.turning.believe(step.distance > 0 or step.turn > 0, driving)
        self._pose, self.arrival = pose, now

    def note_commands(self, in_play: Sequence[Twist]) -> None:
        """Takes note of the commands in play, once a period."""
        speeds, turn_rates = [], []
        for linear, angular in in_play:
            speeds.append(length(linear))
            turn_rates.append(abs(angular))
        self.driving.add(speeds, self._timing.period)
        self.turning.add(turn_rates, self._timing.period)

    def measurement(self) -> StateEstimate:
        """Returns the believed pose, whose errors cover the motion that a repeat may hide.

        The caller must have found no ``interlock``.
        """
        assert self._pose is not None
        error = self._body.pose_error + self.driving.hidden
        yaw_error = self._body.yaw_error + self.turning.hidden
        return StateEstimate(self._pose, self.arrival, error, yaw_error)

    def interlock(self, now: float) -> Cause | None:
        """Returns why the pose must not be used now, if it must not."""
        if self._fault:
            return self._fault
        if self._lifted and not self.unchecked:
            return Reason.PLACE_UNKNOWN.given()
        if (jump := self._jump) and jump.reset:
            return Reason.ODOMETRY_RESET.given(*jump.step)
        if jump:
            return Reason.POSE_JUMPED.given(*jump.step, *jump.latest.position.tolist())
        if self._pose is None:
            return Reason.NO_POSE.given(because=self.why_none)
        # A base that starts from rest has the latency to show it.
        age, timeout = now - self.arrival, self.settings.timeout
        if not 0 <= age <= timeout + self._frozen * self._timing.latency:
            reason = Reason.FROZEN_POSE if self._frozen else Reason.OLD_POSE
            return reason.given(age, because=self.why_none)
        return None

    def was_carried(self, measurement: StateEstimate, held: bool, commands: CommandHistory) -> bool:
        """Whether the pose has moved since the base came to rest, while the robot was ``held``."""
        rest, carried = self._resting, False
        if rest:
            distance = Step.between(measurement.pose, rest.pose).distance
            carried = distance > measurement.error + rest.error + SLIGHT.distance
            self.placings += carried
        if not held:
            self._resting = None
        elif carried or rest is None:
            self._resting = measurement if commands.is_at_rest(measurement.arrival) else None
        return carried

    def check_against(self, now: float, last: Pose | None, reset: bool) -> None:
        """Compares the first poses with an earlier incarnation's last, which may have reset."""
        pose, plausibility, local = self._pose, self._plausibility, self.settings.local
        if pose is None or self._jump:
            return
        self.unchecked = False
        if last is None:  # The robot is switched on for the first time, and stands on its start.
            if plausibility.is_at_zero(pose):
                self._lifted, self._put_back_at = False, now
            return
        step = Step.between(pose, last)
        zeroed = plausibility.is_at_zero(pose) and plausibility.exceeds_commands(step, _AT_REST, 0)
        if reset or (local and zeroed) or plausibility.exceeds_limits(step, self.settings.unheard):
            self._pose, self._jump = last, _Jump(step, now, local, pose)

    @property
    def reset(self) -> bool:
        return self._jump is not None and self._jump.reset

    @property
    def doubted(self) -> StateEstimate | None:
        """Where the robot is if a jump was no error, and the robot was carried."""
        if (jump := self._jump) is None or jump.reset:
            return None
        return StateEstimate(jump.latest, jump.time, self._body.pose_error, self._body.yaw_error)

    @property
    def needs_put_back(self) -> bool:
        return self.reset or (self._lifted and not self.unchecked)

    @property
    def latest(self) -> Pose | None:
        """The last pose that came, believed or not, unless it was faulty."""
        if self._fault:
            return None
        return self._jump.latest if self._jump else self._pose

    def release(self) -> bool:
        """Lets the base be tried again. Returns whether that accepts a jump."""
        carried = self.doubted is not None
        if carried:
            self._start_afresh()
        elif self._frozen:
            self._thaw()
        return carried

    def expect_anywhere(self) -> None:
        """Takes note that the robot was off the floor. Odometry cannot tell where it is now."""
        if not self.settings.local:
            self._start_afresh()
        elif self.arrival >= self._put_back_at + _EARLIER_REMOVAL:
            self._lifted = True

    def put_back(self, date: float) -> bool:
        """Believes that the robot stood on its start at ``date`` or later, if its pose is zero."""
        pose, stale = self.latest, self._jump is not None and date < self._jump.time
        if pose is None or stale or not self._plausibility.is_at_zero(pose):
            return False
        if self._jump or self._lifted:
            self._start_afresh()
        self.unchecked, self._lifted, self._put_back_at = False, False, date
        return True

    def _fault_of(self, pose: Pose, tilt: float) -> Cause | None:
        if not (length(pose.position) < FARTHEST and math.isfinite(pose.yaw)):
            return Reason.INVALID_POSE.given()
        return Reason.TILTED_POSE.given(tilt) if tilt > self.settings.max_tilt else None

    def _as_jump(self, now: float, pose: Pose, step: Step, elapsed: float) -> _Jump | None:
        check, earlier, timeout = self._plausibility, self._jump, self.settings.timeout
        # A robot without a pose stops, so waiting never makes a far pose believable.
        jumped = check.exceeds_limits(step, min(elapsed, timeout))
        if self.settings.local:
            speeds = Step(self.driving.in_play, self.turning.in_play)
            if earlier and earlier.reset:
                back = check.exceeds_commands(Step.between(pose, earlier.latest), speeds, timeout)
                still_reset = jumped or not back or check.is_near_zero(pose)
                return earlier._replace(latest=pose) if still_reset else None
            unexplained = check.exceeds_commands(step, speeds, elapsed)
            zeroed = unexplained and check.is_at_zero(pose, speeds, elapsed)
            if zeroed or (jumped and check.is_near_zero(pose)):
                return _Jump(step, now, True, pose)
        return _Jump(step, earlier.time if earlier else now, False, pose) if jumped else None

    def _is_frozen(self, step: Step, elapsed: float) -> bool:
        """A heading that still changes proves nothing of the position: it may come from a gyro."""
        if step.distance:
            self._frozen = False
            return False
        axes = [self.driving] if step.turn else [self.driving, self.turning]
        self._frozen = any(axis.asked > axis.noticeable for axis in axes)
        waited = self._frozen and elapsed > self._timing.latency + self.settings.timeout / 2
        if waited and all(axis.fastest <= axis.deadband for axis in axes):
            self._thaw()
        return self._frozen

    def _thaw(self) -> None:
        self.driving.assume_ignored()
        self.turning.assume_ignored()
        self._frozen = False

    def _start_afresh(self) -> None:
        self._pose, self._jump, self._frozen = None, None, False
        self.placings += 1
        self.driving.believe(changed=True, driving=0.0)
        self.turning.believe(changed=True, driving=0.0)
