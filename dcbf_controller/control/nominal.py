"""The nominal input: what a robot would do if nothing were in its way."""

import math
import operator
from collections.abc import Mapping, Sequence
from enum import Enum

import numpy as np

from .geometry import Pose, Twist
from .models import Model
from .pilot import Wish


class Law(Enum):
    CONSENSUS = "consensus"
    GOAL = "goal"
    FORMATION = "formation"
    TOPIC = "topic"


class Guidance:
    def __init__(
        self,
        law: Law,
        model: Model,
        goal: Sequence[float] | None,
        offsets: Mapping[int, Sequence[float]],
        timeout: float,
        dimension: int,
    ) -> None:
        """``offsets`` lead from each neighbour to this robot's place in the formation."""
        self._law, self._model, self._offsets, self._timeout = law, model, offsets, timeout
        self.goal = goal
        self._still = np.zeros(dimension)
        self.follows_neighbours = law in (Law.CONSENSUS, Law.FORMATION)
        self._twist: Twist | None = None
        self._arrival = -math.inf

    def request(self, now: float, twist: Twist) -> None:
        usable = math.isfinite(sum(twist.linear.tolist(), twist.angular))
        self._twist, self._arrival = twist if usable else None, now

    def objection(self, now: float) -> str:
        """Why there is no nominal input. Empty if there is one."""
        if self._law is not Law.TOPIC:
            return ""
        if not 0 <= now - self._arrival <= self._timeout:
            return f"no nominal command within {self._timeout:g} s"
        return "" if self._twist else "the nominal command is not finite"

    @property
    def turn(self) -> float:
        return self._twist.angular if self._twist and self._law is Law.TOPIC else 0.0

    def wish(self, now: float, pose: Pose, neighbours: Mapping[int, Sequence[float]]) -> Wish:
        if self._law is Law.TOPIC:
            if self._twist is None or self.objection(now):
                return Wish(self._still)
            return Wish(self._model.velocity(pose, self._twist))
        # Each neighbour, and the goal, pulls the robot towards one place at 1/s.
        places = [*neighbours.values(), *(self._offsets[other] for other in neighbours)]
        pulls = len(neighbours)
        if self._law is not Law.CONSENSUS and self.goal is not None:
            places, pulls = [*places, self.goal], pulls + 1
        if not pulls:
            return Wish(self._still)
        target = [sum(axis) / pulls for axis in zip(*places, strict=True)]
        pull = [pulls * way for way in map(operator.sub, target, pose.position.tolist())]
        return Wish(self._model.steer(pose, np.array(pull)), np.array(target))
