"""Knows where each target was last, and moves the constraints that follow it.

For as long as a command of this period can last, a target stays within

    doubt = pose_error + max_speed * (latency + its position's age + the time to come to rest)

of that position. The doubt counts as a further error of the robot's own position, so a command is
clear, or no worse, wherever the target goes meanwhile.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..arrays import Vector, frozen, length
from ..causes import Cause, Reason
from ..models.geometry import FARTHEST, Pose
from ..models.targets import Target
from .clocks import SLOW_CLOCK
from .constraints import Situation, Source
from .pose import SLIGHT
from .view import Constraint

_WARNING = 10.0
"""For how long, in s, a robot warns of a target that was too fast."""


class TargetPosition:
    """The newest position of one target."""

    def __init__(self, name: str, target: Target, latency: float) -> None:
        self.name, self.target, self._latency = name, target, latency
        self.position, self._sent = frozen(target.start), -math.inf
        self._earlier = self.position, self._sent
        """A position from about a second ago, over which a speed shows above the errors."""
        self._too_fast = 0.0, -math.inf
        self.why_none: Cause | None = None
        """What the source of the positions says keeps it from giving any."""

    def receive(self, sent: float, position: Vector) -> None:
        """Takes a position that was measured at the time ``sent``, or a latency before."""
        if sent < self._sent or not length(position) < FARTHEST:
            return
        self.position, self._sent = frozen(position), sent
        (before, then), target = self._earlier, self.target
        moved, elapsed = length(position - before), sent - then
        explained = (
            target.max_speed * (elapsed * SLOW_CLOCK + self._latency) + 2 * target.pose_error
        )
        if moved > explained + SLIGHT.distance:
            self._too_fast = moved / max(elapsed, 1e-3), sent
        if elapsed >= 1:
            self._earlier = self.position, sent

    def doubt(self, now: float, lasting: float) -> float:
        """Returns how far the target can be from its position, from now until ``lasting`` s on."""
        age = min(max(now - self._sent, 0.0), self.target.timeout) * SLOW_CLOCK
        return self.target.pose_error + self.target.max_speed * (self._latency + age + lasting)

    def interlock(self, now: float) -> Cause | None:
        if self._sent == -math.inf:
            return Reason.NO_POSITION.given(self.name, because=self.why_none)
        if (age := now - self._sent) > self.target.timeout:
            return Reason.OLD_TARGET.given(self.name, age, because=self.why_none)
        return None

    @property
    def warning(self) -> Cause | None:
        speed, when = self._too_fast
        if not self._sent - _WARNING < when:
            return None
        return Reason.FAST_TARGET.given(self.name, self.target.max_speed, speed)


class Follower(Source):
    """The source that measures another source's constraints from a target."""

    def __init__(self, source: Source, target: TargetPosition, lasting: float) -> None:
        """A command takes at most ``lasting`` s to run out, and the base to come to rest."""
        self._source, self._target, self._lasting = source, target, lasting

    def constraints(self, situation: Situation) -> list[Constraint]:
        doubt, moved = self._target.doubt(situation.now, self._lasting), []
        for g in self._source.constraints(self._from_the_target(situation)):
            assert isinstance(g, Constraint)
            bending = g.curvature(doubt + situation.reach)
            worst = g.worst - g.slope * doubt
            if not g.convex:
                worst -= bending * doubt * (doubt / 2 + situation.reach)
            curvature = partial(_further, g.curvature, doubt)
            g = g._replace(curvature=curvature, gradient_error=g.gradient_error + bending * doubt)
            moved.append(g._replace(worst=worst, target=self._target.target))
        return moved

    def margins(self, situation: Situation, near: Sequence[Constraint]) -> dict[str, float]:
        return self._source.margins(self._from_the_target(situation), near)

    def _from_the_target(self, situation: Situation) -> Situation:
        estimate, doubt = situation.estimate, self._target.doubt(situation.now, self._lasting)
        pose = Pose(np.subtract(estimate.pose.position, self._target.position), estimate.pose.yaw)
        estimate = estimate._replace(pose=pose, error=estimate.error + doubt)
        return situation._replace(estimate=estimate, reach=situation.reach + doubt)


def _further(curvature: Callable[[float], float], doubt: float, reach: float) -> float:
    return curvature(reach + doubt)
