"""Decides whether a pose can be believed. Stamps are ignored: only arrival counts.

    The pose                                 Is believed again
    is not finite, or is tilted              with the next good one
    repeats although the robot was driven    once it changes, or on a release, with a larger error
    jumps                                    once it is back, or on a release
    jumps to zero under a local frame        once it is back, or the robot has been put back

A first pose at zero may be such a jump too. Only the peers can tell, from the last that they heard.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..arrays import length
from ..models.body import Body
from ..models.geometry import FARTHEST, Pose
from ..models.timing import SLOW_CLOCK, Timing
from .repeats import Repeats

_OVERSHOOT = 1.5
"""A base may overshoot its limits by this factor before its pose counts as a jump."""

_YAW_JUMP = 1.0

SLIGHT, _SLIGHT_TURN = 0.02, 0.1
"""In m and rad. Poses that differ by less, beyond their stated errors, count as the same."""

_RESET = (
    "the odometry was reset, {:.2f} m and {:.2f} rad from the last pose. Stop the team, put the "
    "robot on its start, restart its driver there, and run dcbf put-back"
)
_JUMP = (
    "the pose jumped by {:.2f} m and {:.2f} rad. Release the robot only if it really is at "
    "({:.2f}, {:.2f})"
)


class Fix(NamedTuple):
    """A pose, and how far it may be from the true one at the time of its measurement."""

    pose: Pose
    arrival: float
    error: float
    yaw_error: float

    def moved_to(self, pose: Pose, least_shift: float, least_turn: float) -> "Fix":
        """The same knowledge about any other pose: the errors grow by the difference, or more."""
        shift = max(length(pose.position - self.pose.position), least_shift)
        turn = max(abs(math.remainder(pose.yaw - self.pose.yaw, math.tau)), least_turn)
        return Fix(pose, self.arrival, self.error + shift, self.yaw_error + turn)


class PoseSource(NamedTuple):
    """What the team file says of a robot's poses."""

    timeout: float
    jump: float
    max_tilt: float
    zero: Pose
    """What a driver that has just started reports, in the shared frame."""
    local: bool


class _Jump(NamedTuple):
    cause: str
    pose: Pose
    """The latest since."""
    time: float
    reset: bool


class PoseGuard:
    def __init__(self, body: Body, timing: Timing, source: PoseSource, first_life: bool) -> None:
        self._body, self._latency, self._source = body, timing.latency, source
        braking = body.braking_time(body.max_speed, body.max_turn_rate) if body.limited else 0.0
        self._coast = timing.latency + timing.command_timeout + braking / 2
        self._longest_drive = source.timeout + timing.latency + self._coast
        self._jump = source.jump + 2 * body.pose_error
        self.repeats = Repeats(timing.period, body.max_speed)
        self._pose: Pose | None = None
        self.arrival = -math.inf
        self._frozen, self._fault = False, ""
        self._jumped: _Jump | None = None
        self.unchecked = not first_life
        """Whether the poses so far could be those of a driver that has lost its place."""

    def observe(self, now: float, pose: Pose, tilt: float = 0.0) -> None:
        self._fault = self._flaw(pose, tilt)
        if self._fault:
            return
        if self._pose is None:
            self.unchecked &= _apart(pose, self._source.zero)[0] <= self._jump
        else:
            # A robot without a pose stops, so waiting never makes a far pose believable.
            elapsed = min(max(now - self.arrival, 0), self._source.timeout)
            moved, turned = _apart(pose, self._pose)
            self._jumped = self._as_jump(now, pose, moved, turned, elapsed)
            if self._jumped:
                return
            self._frozen = self.repeats.suspect(moved > 0, turned > 0)
            if self._frozen:
                waited = now - self.arrival > self._latency + self._source.timeout / 2
                if not (waited and self.repeats.within_deadband):
                    return
                self._thaw()
            driving = min(max(now - self.arrival, 0), self._longest_drive) * SLOW_CLOCK
            self.repeats.believe(moved > 0, turned > 0, driving)
        self._pose, self.arrival = pose, now

    def check_against(self, now: float, recalled: Iterable[Pose]) -> None:
        """Hold the first poses to where the peers last heard of the robot's earlier life."""
        if (pose := self._pose) is not None and not self._jumped:
            self.unchecked = False
            for earlier in recalled:
                self._jumped = self._as_jump(
                    now, pose, *_apart(pose, earlier), self._source.timeout
                )
                if self._jumped:
                    self._pose = earlier
                    return

    @property
    def doubted(self) -> Pose | None:
        """Where the robot is if a jump was no error, and it was carried."""
        return self._jumped.pose if self._jumped and not self._jumped.reset else None

    @property
    def in_doubt(self) -> bool:
        return self.unchecked or self._jumped is not None

    def release(self) -> bool:
        """The operator's word that the base may be tried again. Returns if that accepts a jump."""
        carried = self.doubted is not None
        if carried:
            self._start_afresh()
        elif self._frozen:
            self._thaw()
        return carried

    def expect_anywhere(self) -> None:
        """The robot has been off the floor. Odometry cannot tell where it was put down."""
        if not self._source.local:
            self._start_afresh()

    def put_back(self, date: float) -> str:
        """The operator's word, as of ``date`` or later. Returns why it is refused, if it is."""
        pose = self._jumped.pose if self._jumped else self._pose
        if not self._source.local:
            return "its poses are in the shared frame, so it needs no start"
        if pose is None or self._fault:
            return "it has no pose"
        if not self._at_zero(pose) or (self._jumped and date < self._jumped.time):
            return "its odometry is not at zero: restart its driver on the start"
        self.unchecked = False
        if self._jumped:
            self._start_afresh()
        return ""

    def fix(self, now: float) -> Fix | None:
        """The pose, if it may be used. Its errors cover the motion that a repeat may hide."""
        if self._pose is None or self.unchecked or self.objection(now):
            return None
        body, way, turn = self._body, self.repeats.way.hidden, self.repeats.turn.hidden
        return Fix(self._pose, self.arrival, body.pose_error + way, body.yaw_error + turn)

    def objection(self, now: float) -> str:
        """Why the pose must not be used now. Empty if it may."""
        if self._fault:
            return self._fault
        if self._jumped:
            return self._jumped.cause
        if self._pose is None:
            return "waiting for a pose"
        # A base that starts from rest has the latency to show it.
        if not 0 <= now - self.arrival <= self._source.timeout + self._frozen * self._latency:
            return f"no {'new ' if self._frozen else ''}pose for {now - self.arrival:.2f} s"
        return ""

    def _flaw(self, pose: Pose, tilt: float) -> str:
        if not (math.hypot(*pose.position.tolist()) < FARTHEST and math.isfinite(pose.yaw)):
            return "the pose is not finite, or its orientation is no rotation"
        if tilt > self._source.max_tilt:
            return (
                f"the pose is tilted by {tilt:.2f} rad. If the robot is level, its source has "
                "another up axis, such as Y up: poses must have Z up"
            )
        return ""

    def _as_jump(
        self, now: float, pose: Pose, moved: float, turned: float, elapsed: float
    ) -> _Jump | None:
        body, source, earlier = self._body, self._source, self._jumped
        span = _OVERSHOOT * (elapsed + self._coast)
        jumped = (
            moved > body.max_speed * span + self._jump
            or turned > body.max_turn_rate * span + _YAW_JUMP + 2 * body.yaw_error
        )
        if source.local:
            from_zero, twisted = _apart(pose, source.zero)
            if earlier and earlier.reset:
                still = jumped or moved + turned * SLIGHT >= from_zero + twisted * SLIGHT
                return earlier._replace(pose=pose) if still else None
            if from_zero <= self._jump and (
                jumped or self._leapt_to_zero(pose, moved, turned, span)
            ):
                return _Jump(_RESET.format(moved, turned), pose, now, reset=True)
        if not jumped:
            return None
        cause = _JUMP.format(moved, turned, *pose.position)
        return _Jump(cause, pose, earlier.time if earlier else now, reset=False)

    def _leapt_to_zero(self, pose: Pose, moved: float, turned: float, span: float) -> bool:
        """A reset near the start is too small for a jump, but the commands do not explain it."""
        body, repeats = self._body, self.repeats
        return self._at_zero(pose) and (
            moved > repeats.way.in_play * span + 2 * body.pose_error + SLIGHT
            or turned > repeats.turn.in_play * span + 2 * body.yaw_error + _SLIGHT_TURN
        )

    def _at_zero(self, pose: Pose) -> bool:
        (way, turn), body = _apart(pose, self._source.zero), self._body
        return way <= body.pose_error + SLIGHT and turn <= body.yaw_error + _SLIGHT_TURN

    def _thaw(self) -> None:
        self.repeats.excuse()
        self._frozen = False

    def _start_afresh(self) -> None:
        self._pose, self._jumped, self._frozen = None, None, False
        self.repeats.believe(moved=True, turned=True, driving=0.0)


def _apart(one: Pose, other: Pose) -> tuple[float, float]:
    """In m and in rad."""
    way = math.dist(one.position.tolist(), other.position.tolist())
    return way, abs(math.remainder(one.yaw - other.yaw, math.tau))
