"""A robot's own place: its poses, held against what its peers recall and the operator says."""

import math

import numpy as np

from ..control.smoothing import Smoother
from ..models.geometry import Pose, compose
from ..safety.gate import Gate
from ..safety.jumps import SLIGHT
from ..safety.pose_guard import Fix, PoseGuard
from .orders import Refusal
from .tracker import Bearing, Tracker


class Locator:
    def __init__(
        self,
        origin: Pose | None,
        guard: PoseGuard,
        smoother: Smoother,
        gate: Gate,
        tracker: Tracker,
    ) -> None:
        """Poses are measured from the ``origin``, if there is one."""
        self._origin, self.guard, self._smoother = origin, guard, smoother
        self._gate, self._tracker = gate, tracker
        self._resting: Fix | None = None
        """Where the base came to rest, while the robot is held."""

    def observe(self, now: float, pose: Pose, tilt: float) -> None:
        self.guard.observe(now, compose(self._origin, pose) if self._origin else pose, tilt)
        if self.guard.unchecked and not self._tracker.unanswered(now):
            memory = self._tracker.memory
            last = Pose(np.array(memory.pose[:-1]), memory.pose[-1]) if memory.pose else None
            self.guard.check_against(now, last, memory.reset)

    def fix(self, now: float) -> Fix | None:
        fix = self.guard.fix(now)
        if fix is None or not self._gate.commands.are_known(fix.arrival):
            return None
        return self._smoother.smooth(fix)

    def notice_carrying(self, now: float, held: bool) -> None:
        """A robot that moves while it is held must be heard by every peer before it drives."""
        if not (held or self._resting) or (fix := self.guard.fix(now)) is None:
            return
        if rest := self._resting:
            way = math.dist(fix.pose.position.tolist(), rest.pose.position.tolist())
            if way > fix.error + rest.error + SLIGHT.way:
                self._tracker.lease.come_back(removed=False)
                rest = None
        if rest is None and self._gate.commands.at_rest(fix.arrival):
            rest = fix
        self._resting = rest if held else None

    def bearing(self, now: float, fix: Fix | None) -> Bearing:
        if fix and self._gate.commands.are_known(fix.arrival):
            return Bearing(self._gate.motion(now, fix), fix.pose.yaw)
        if doubted := self.guard.doubted:
            return Bearing(doubted=doubted.pose.position.tolist())
        return Bearing(reset=self.guard.reset)

    def release(self) -> None:
        if self.guard.release():
            self._tracker.lease.come_back(removed=False)

    def put_back(self, now: float, date: float) -> str:
        """Returns what it still waits for. A peer may yet say that the robot was removed."""
        if self._origin is None:
            raise Refusal("its poses are in the shared frame, so it needs no start")
        if unanswered := self._tracker.unanswered(now):
            return f"waiting for word from {unanswered}"
        if self.guard.latest is None:
            return "waiting for a pose"
        if not self.guard.put_back(date):
            raise Refusal("its odometry is not at zero: restart its driver on the start")
        self._tracker.lease.come_back(removed=False)
        return ""
