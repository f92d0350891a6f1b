"""Tells whether a robot's goal is active, reached or failed. It only reports, and steers nothing.

A goal fails once the robot has made no progress for a while. Each of these is progress:

- The robot has less of its route to go than ever before.
- It is far from where it last made progress, as on a detour.
- It waits for a robot that it has not yet waited for, as in a queue that moves.
"""

import math
from collections.abc import Sequence
from enum import Enum

from ..causes import Cause, Reason
from ..control.problem import FilterQP
from ..models.body import Body
from .parking import Tolerance

PATIENCE = 45.0
"""A goal fails after this many s without progress. Time under an emergency stop does not count."""

_NEARER, _FAR = 0.25, 15.0
"""How much less of the route, and how far from a place, in seconds' drive at top speed."""

_BRISK = 0.5
"""In m/s. The two distances above are never for a higher speed."""

_QUEUEING = (Reason.GIVING_WAY, Reason.DEAD_END_TAKEN)

_TURN = 3.0
"""To wait this many s for a robot counts even after a brief wait for it, as when both set out."""


class GoalState(str, Enum):
    """What has become of a robot's goal. Each state equals its string in GoalStatus.msg."""

    NONE = "none"
    ACTIVE = "active"
    REACHED = "reached"
    FAILED = "failed"

    def __str__(self) -> str:
        return self.value


class GoalProgress:
    """Watches one robot on the way to its goal."""

    def __init__(self, body: Body, tolerance: Tolerance) -> None:
        self._speed, self._tolerance = min(body.max_speed, _BRISK), tolerance
        self.goal: Sequence[float] = ()
        """The x, y and perhaps a yaw. It is empty if there is no goal."""
        self.state = GoalState.NONE
        self.to_go = self._least_to_go = math.inf
        """The length of the way to the goal, as last known."""
        self._last_note, self._waited = math.inf, 0.0
        self._last_place: Sequence[float] = ()
        self._waited_for: set[object] = set()
        self._note: Cause | None = None
        self._noted = 0.0

    def begin(self, goal: Sequence[float], qp: FilterQP | None = None) -> None:
        """Takes a goal. The same one again starts over if it has failed, or the robot has left."""
        if goal == self.goal and (
            self.state is GoalState.ACTIVE
            or (self.state is GoalState.REACHED and qp and self._is_there(qp))
        ):
            return
        self.goal, self.state = goal, GoalState.ACTIVE if goal else GoalState.NONE
        self.to_go = self._least_to_go = self._last_note = math.inf
        self._waited, self._waited_for = 0.0, set()

    def note(self, now: float, qp: FilterQP | None, is_stopped: bool) -> None:
        """Takes note of a period, in which a robot with no pose has no QP."""
        if self.state is GoalState.REACHED and qp and qp.view.keep_outs.entered:
            self.begin(self.goal)  # A zone drives the robot off, perhaps for good.
        if self.state in (GoalState.NONE, GoalState.REACHED):
            return
        if not is_stopped:
            self._waited += max(now - self._last_note, 0.0)
        self._last_note = now
        if qp is not None:
            place = qp.view.estimate.pose.position.tolist()
            self.to_go = max(math.dist(place, self.goal[:2]), qp.nominal.to_go)
            if self._is_there(qp) and not qp.view.keep_outs.entered:
                self.state = GoalState.REACHED
                return
            is_planning = qp.nominal.to_go == math.inf
            if not is_planning and (self._has_got_on(place, qp) or self._queue_has_moved(qp)):
                self._waited = 0.0
        self.state = GoalState.FAILED if self._waited > PATIENCE else GoalState.ACTIVE

    def _is_there(self, qp: FilterQP) -> bool:
        """A heading counts only once the robot has come to turn to it."""
        position, yaw = qp.view.estimate.pose
        is_near = math.dist(position.tolist(), self.goal[:2]) <= self._tolerance.distance
        if not is_near or len(self.goal) == 2:
            return is_near
        angle = math.remainder(self.goal[2] - yaw, math.tau)
        return abs(angle) <= self._tolerance.yaw and not qp.nominal.velocity.any()

    def _has_got_on(self, place: Sequence[float], qp: FilterQP) -> bool:
        doubt = 2 * qp.view.estimate.error
        is_nearer = self.to_go < self._least_to_go - _NEARER * self._speed - doubt
        if not is_nearer and math.dist(place, self._last_place) <= _FAR * self._speed + doubt:
            return False
        self._least_to_go = min(self._least_to_go, self.to_go)
        self._last_place, self._waited_for = place, set()
        return True

    def _queue_has_moved(self, qp: FilterQP) -> bool:
        note = qp.nominal.note
        if note != self._note:
            self._note, self._noted = note, qp.view.now
        turn = note, qp.view.now > self._noted + _TURN
        if note is None or note.reason not in _QUEUEING or turn in self._waited_for:
            return False
        self._waited_for.add(turn)
        return True
