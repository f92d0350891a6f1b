"""Notices when a robot that wants to move gets nowhere."""

import math

from ..arrays import Vector, length, same
from ..control.filter import Scene
from ..models.geometry import Pose
from ..safety.margins import Encounter

WINDOW = 2.0
_PROGRESS = 0.1
_IDLE_SPEED = 0.02
"""A robot is stalled if, for the window, it makes that fraction of a speed above this, in m/s."""

_TURN = 1.0
"""To have turned by this much, in rad, is progress too."""

_WAIT = 10.0
"""How long a robot waits for the others to make room in a budget before it tries another way."""


class Progress:
    def __init__(self) -> None:
        self.stalled = False
        self.held = False
        """Whether it is stalled by what no robot can make way for, such as a budget or a leash."""
        self.short_of_budget = False
        self.stalls = 0
        """Rises each time that another way is worth trying."""
        self._anchor: Pose | None = None
        self._since = -math.inf

    def note(self, scene: Scene, velocity: Vector) -> None:
        """Call once for each command."""
        now, pose, speed = scene.survey.now, scene.survey.fix.pose, length(scene.nominal.velocity)
        way = _PROGRESS * speed * WINDOW
        if (
            self._anchor is None
            or speed < _IDLE_SPEED
            or math.dist(pose.position.tolist(), self._anchor.position.tolist()) > way
            or abs(math.remainder(pose.yaw - self._anchor.yaw, math.tau)) > _TURN
        ):
            self._anchor, self._since = pose, now
            self.stalled = self.held = self.short_of_budget = False
        elif now - self._since >= WINDOW:
            by_budget = scene.preferred is None or not same(velocity, scene.preferred)
            sources = [margin.source for margin in scene.blockers(velocity)]
            by_robot = any(isinstance(own, Encounter) and own.pairing.apart for own in sources)
            self.stalled, self.held = True, by_budget or (bool(sources) and not by_robot)
            self.short_of_budget = by_budget and bool(scene.survey.budgets)
            if not by_budget or now - self._since >= _WAIT:
                self._since, self.stalls = now, self.stalls + 1

    def pause(self) -> None:
        """The robot was stopped for another reason, which is no stall."""
        self._anchor = None
