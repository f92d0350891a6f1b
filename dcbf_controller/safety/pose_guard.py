"""Decides whether a pose can be believed. Stamps are ignored: only arrival counts.

    The pose                                 Is believed again
    is not finite, or is tilted              with the next good one
    repeats although the robot was driven    once it changes, or on a release, with a larger error
    jumps                                    once it jumps back, or on a release
    is local, and is reset to zero           once it jumps back, or the robot has been put back
    is local, and the robot was removed      once the robot has been put back

A first pose may be such a jump too. Only the peers can tell, from the last that they heard.
"""

import math
from typing import NamedTuple

from ..arrays import length
from ..models.body import Body
from ..models.geometry import FARTHEST, Pose
from ..models.timing import SLOW_CLOCK, Timing
from .jumps import AT_REST, Jumps, Step
from .repeats import Repeats

_PUT_BACK = (
    "Stop the team, put the robot on its start if that is clear, restart its driver, and run "
    "dcbf put-back"
)

_OLD_NEWS = 5.0
"""Word of a removal that comes this soon, in s, after a robot was placed is of an earlier one."""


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
    unheard: float
    """How long the robot may have driven on after the last pose that its peers heard."""


class _Jump(NamedTuple):
    step: Step
    time: float
    reset: bool
    latest: Pose


class PoseGuard:
    def __init__(self, body: Body, timing: Timing, source: PoseSource, first_life: bool) -> None:
        self._body, self._latency, self._source = body, timing.latency, source
        self._jumps = Jumps(body, timing, source.jump, source.zero)
        self.repeats = Repeats(timing.period, body.max_speed)
        self._pose: Pose | None = None
        self.arrival = -math.inf
        self._frozen, self._fault, self._lifted = False, "", False
        self._placed = -math.inf
        """When it was last known to stand on its start."""
        self._jump: _Jump | None = None
        self.unchecked = not first_life
        """Whether the poses so far could be those of a driver that has lost its place."""
        self.why_none = ""
        """What the source of the poses says keeps it from giving any."""

    def observe(self, now: float, pose: Pose, tilt: float = 0.0) -> None:
        self._fault = self._flaw(pose, tilt)
        if self._fault:
            return
        if self._pose is None:
            self.unchecked &= self._source.local or self._jumps.is_near_zero(pose)
        else:
            step, elapsed = Step.between(pose, self._pose), max(now - self.arrival, 0.0)
            self._jump = self._as_jump(now, pose, step, elapsed)
            if self._jump or self._is_frozen(step, elapsed):
                return
            longest = self._source.timeout + self._latency + self._jumps.coast
            self.repeats.believe(step.way > 0, step.turn > 0, min(elapsed, longest) * SLOW_CLOCK)
        self._pose, self.arrival = pose, now

    def check_against(self, now: float, last: Pose | None, reset: bool) -> None:
        """Hold the first poses to the last of an earlier life, which may have seen a ``reset``."""
        pose, jumps = self._pose, self._jumps
        if pose is None or self._jump:
            return
        self.unchecked = False
        if last is None:  # It is being switched on for the first time, and so stands on its start.
            if jumps.is_at_zero(pose):
                self._lifted, self._placed = False, now
            return
        step = Step.between(pose, last)
        leapt = self._source.local and jumps.is_at_zero(pose) and jumps.is_leap(step, AT_REST, 0)
        if reset or leapt or jumps.is_jump(step, self._source.unheard):
            self._pose, self._jump = last, _Jump(step, now, self._source.local, pose)

    @property
    def reset(self) -> bool:
        return self._jump is not None and self._jump.reset

    @property
    def doubted(self) -> Fix | None:
        """Where the robot is if a jump was no error, and it was carried."""
        if self._jump is None or self._jump.reset:
            return None
        return Fix(self._jump.latest, self._jump.time, self._body.pose_error, self._body.yaw_error)

    @property
    def needs_put_back(self) -> bool:
        return self.reset or (self._lifted and not self.unchecked)

    @property
    def latest(self) -> Pose | None:
        """The last pose that came, believed or not, unless it was flawed."""
        if self._fault:
            return None
        return self._jump.latest if self._jump else self._pose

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
        elif self.arrival >= self._placed + _OLD_NEWS:
            self._lifted = True

    def put_back(self, date: float) -> bool:
        """The operator's word, as of ``date`` or later. It holds only for a pose at zero."""
        pose, stale = self.latest, self._jump is not None and date < self._jump.time
        if pose is None or stale or not self._jumps.is_at_zero(pose):
            return False
        if self._jump or self._lifted:
            self._start_afresh()
        self.unchecked, self._lifted, self._placed = False, False, date
        return True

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
        if self._lifted and not self.unchecked:
            return f"it was removed, and its odometry cannot tell where it is. {_PUT_BACK}"
        if (jump := self._jump) and jump.reset:
            return f"the odometry was reset, by {jump.step}. {_PUT_BACK}"
        if jump:
            place = ", ".join(f"{axis:.2f}" for axis in jump.latest.position)
            return f"the pose jumped by {jump.step}. Release it only if it really is at ({place})"
        why = self.why_none and f": {self.why_none}"
        if self._pose is None:
            return f"waiting for a pose{why}"
        # A base that starts from rest has the latency to show it.
        if not 0 <= now - self.arrival <= self._source.timeout + self._frozen * self._latency:
            return f"no {'new ' if self._frozen else ''}pose for {now - self.arrival:.2f} s{why}"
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

    def _as_jump(self, now: float, pose: Pose, step: Step, elapsed: float) -> _Jump | None:
        jumps, earlier, timeout = self._jumps, self._jump, self._source.timeout
        # A robot without a pose stops, so waiting never makes a far pose believable.
        jumped = jumps.is_jump(step, min(elapsed, timeout))
        if self._source.local:
            speeds = Step(self.repeats.way.in_play, self.repeats.turn.in_play)
            if earlier and earlier.reset:
                back = jumps.is_leap(Step.between(pose, earlier.latest), speeds, timeout)
                again = jumped or not back or jumps.is_near_zero(pose)
                return earlier._replace(latest=pose) if again else None
            leapt = jumps.is_leap(step, speeds, elapsed) and jumps.is_at_zero(pose, speeds, elapsed)
            if leapt or (jumped and jumps.is_near_zero(pose)):
                return _Jump(step, now, True, pose)
        return _Jump(step, earlier.time if earlier else now, False, pose) if jumped else None

    def _is_frozen(self, step: Step, elapsed: float) -> bool:
        self._frozen = self.repeats.suspect(step.way > 0, step.turn > 0)
        waited = self._frozen and elapsed > self._latency + self._source.timeout / 2
        if waited and self.repeats.within_deadband(step.turn > 0):
            self._thaw()
        return self._frozen

    def _thaw(self) -> None:
        self.repeats.excuse()
        self._frozen = False

    def _start_afresh(self) -> None:
        self._pose, self._jump, self._frozen = None, None, False
        self.repeats.believe(moved=True, turned=True, driving=0.0)
