"""Decides whether a pose can be believed. Stamps are ignored: only arrival counts."""

import math

from ..arrays import length
from .geometry import Pose
from .models import Model

_SLACK = 1.5
"""A base may overshoot its limits by this factor before its pose counts as a jump."""

_YAW_JUMP = 1.0
_FROZEN = 1e-3
"""A tracker that repeats one pose while the robot was told to go this far, in m, has lost it."""


class PoseGuard:
    def __init__(
        self, model: Model, timeout: float, coast: float, jump: float, may_freeze: bool
    ) -> None:
        """``coast`` is how long the robot can still move after its last command."""
        self._model, self._timeout, self._coast = model, timeout, coast
        self._jump, self._may_freeze = jump, may_freeze
        self.pose: Pose | None = None
        self._arrival = -math.inf
        self._unseen = 0.0
        self._frozen = False
        self._fault = ""

    def observe(self, now: float, pose: Pose) -> None:
        last = self.pose
        if not math.isfinite(sum(pose.position.tolist(), pose.yaw)):
            self._fault = "the pose is not finite, or its orientation is no rotation"
            return
        if last is not None:
            moved = length(pose.position - last.position)
            turned = abs(math.remainder(pose.yaw - last.yaw, math.tau))
            self._frozen = self._unseen > _FROZEN and not moved and not turned
            if self._frozen:
                return
            # A robot without a pose stops, so waiting never makes a far pose believable.
            span = _SLACK * (min(max(now - self._arrival, 0), self._timeout) + self._coast)
            too_far = moved > self._model.max_speed * span + self._jump
            if too_far or turned > self._model.max_turn_rate * span + _YAW_JUMP:
                self._fault = (
                    f"the pose jumped by {moved:.2f} m and {turned:.2f} rad. "
                    "If the robot was moved, publish on release"
                )
                return
            if moved or turned:
                self._unseen = 0.0
        self.pose, self._arrival, self._fault = pose, now, ""

    def commanded(self, distance: float) -> None:
        if self._may_freeze:
            self._unseen += distance

    def forget(self) -> None:
        """Believe the next pose wherever it is, if the present one is in doubt."""
        if self._fault or self._frozen:
            self.pose, self._fault, self._unseen, self._frozen = None, "", 0.0, False

    def age(self, now: float) -> float:
        """The pose's age, with the motion that a repeated pose may hide counted as time."""
        return now - self._arrival + min(self._unseen, _FROZEN) / self._model.max_speed

    def objection(self, now: float) -> str:
        """Why the pose must not be used now. Empty if it may."""
        if self._fault:
            return self._fault
        if self.pose is None:
            return "waiting for a pose"
        if not 0 <= now - self._arrival <= self._timeout:
            return f"no {'new ' if self._frozen else ''}pose for {now - self._arrival:.2f} s"
        return ""
