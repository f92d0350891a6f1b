"""Robots that run errands without end. Their arrivals are judged from their true positions."""

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from dcbf_controller.causes import in_words
from dcbf_controller.guidance.goal_progress import GoalState
from dcbf_controller.simulation.world import World
from dcbf_controller.status import explain
from support.runs import assert_no_defect

_LOOK, _THERE = 0.1, 0.2
"""The dispatcher looks this often, in s. A robot that says it has arrived is this near, in m."""


class Leg(NamedTuple):
    robot: int
    start: tuple
    goal: tuple
    began: float
    ended: float = math.inf


class Dispatching:
    """Gives a world a dispatcher. It sends each robot on once that has rested at its goal."""

    def dispatch(self, next_goal, rest=0.0):
        """``next_goal`` takes a robot, and the leg of each."""
        self._next_goal, self._rest, self.done, self.failures = next_goal, rest, [], {}
        starts = [robot.entry.start for robot in self.team.robots]
        self.legs = [Leg(index, own, own, -math.inf, -math.inf) for index, own in enumerate(starts)]
        self.later(0.0, self._look)

    def drive(self, index, command):
        super().drive(index, command)
        assert_no_defect(self.robots[index])

    def _look(self):
        self.later(self.now + _LOOK, self._look)
        for index, (leg, robot) in enumerate(zip(self.legs, self.robots, strict=True)):
            if robot is None:
                continue
            state = robot.progress.state
            if self.now >= leg.ended + self._rest:
                goal = tuple(self._next_goal(index, self.legs))
                self.legs[index] = Leg(index, leg.goal, goal, self.now)
                robot.set_goal(goal)
            elif leg.ended == math.inf and state is GoalState.REACHED:
                assert math.dist(self.bases[index].pose(self.now).position, leg.goal) < _THERE
                self.legs[index] = leg._replace(ended=self.now)
                self.done.append(self.legs[index])
            elif leg.ended == math.inf and state is GoalState.NONE:  # It has restarted.
                robot.set_goal(leg.goal)
            elif state is GoalState.FAILED and leg not in self.failures:
                self.failures[leg] = in_words(explain(robot)[1])

    def failure_causes(self):
        """Returns how many goals have failed for a while, by their causes less any figure."""
        causes = Counter(re.split(r":|,| r\d", own)[0] for own in self.failures.values())
        return "; ".join(f"{count}: {cause}" for cause, count in causes.items()) or "none"

    def counts(self):
        """Returns how many legs each robot has driven."""
        return np.bincount([leg.robot for leg in self.done], minlength=len(self.robots)).tolist()


class DispatchedWorld(Dispatching, World):
    pass
