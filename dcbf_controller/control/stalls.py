"""Notices when a robot that wants to move gets nowhere, and turns a blocked input aside.

The detour is for what no route leads round: an input with no goal, or a barrier whose shape is
not known. It is a rule of thumb, and promises no arrival.
"""

import math
from collections.abc import Collection, Mapping

from ..arrays import Vector, length, same
from ..errors import BrokenBarrier
from ..models.barriers import Barrier
from ..models.geometry import Pose, rotated
from ..safety.pose import Step
from ..safety.view import Constraint
from .low_pass import LowPass
from .problem import FilterQP, Stall

_WINDOW, _PROGRESS, IDLE_SPEED = 2.0, 0.1, 0.02
"""A robot is stalled if, for so many s, it makes this part of a nominal speed above so many m/s."""

_TURN = 1.0
"""To have turned by this much, in rad, is progress too."""

_WAIT = 10.0
"""How long, in s, a robot waits for the others to free a budget before it tries another way."""

_WIDEST, _VARIETY, _WIDER = 1.7, 0.5, 0.25
"""The angle of a robot that is wholly blocked, how far robots differ in it, and what each stall
adds, in rad. A ring of robots that all did the same would jam, where this lets some pass others."""

_STEADY = 0.2
"""For each rad of its detour, a robot keeps to that side against so much sliding the other way. A
scanned surface never faces quite the same way twice."""

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Progress:
    """Watches whether a robot moves as its nominal input asks."""

    def __init__(self) -> None:
        self.stall = Stall()
        self.attempts = 0
        """This rises each time that another way is worth trying."""
        self._anchor: Pose | None = None
        self._since = -math.inf

    def note(self, qp: FilterQP, velocity: Vector) -> Stall:
        """Takes note of a period's solution."""
        now, pose, speed = qp.view.now, qp.view.estimate.pose, length(qp.nominal.velocity)
        if (
            self._anchor is None
            or speed < IDLE_SPEED
            or Step.between(pose, self._anchor).exceeds(_PROGRESS * speed * _WINDOW, _TURN)
        ):
            creeps = self._anchor is not None and (self.stall.stalled or self.stall.creeps)
            self._anchor, self._since, self.stall = pose, now, Stall(creeps=creeps)
        elif now - self._since >= _WINDOW:
            by_budget = qp.preferred is None or not same(velocity, qp.preferred)
            active = qp.active(velocity)
            by_robot = any(g.peer and g.peer.apart for g in active)
            immovable = by_budget or (bool(active) and not by_robot)
            self.stall = Stall(True, immovable, by_budget and bool(qp.view.budgets))
            if not by_budget or now - self._since >= _WAIT:
                self._since, self.attempts = now, self.attempts + 1
        if self.stall.creeps and (speed < IDLE_SPEED or length(velocity) >= _PROGRESS * speed):
            self.stall = Stall()
        return self.stall

    def restart(self) -> None:
        """Starts afresh, since a robot that was stopped for another reason is not stalled."""
        self._anchor = None


class Detour:
    """Turns the nominal velocity aside while a constraint that can be passed blocks it."""

    def __init__(
        self, index: int, barriers: Mapping[str, Barrier], routed: Collection[str], navigates: bool
    ) -> None:
        """Routes lead round the barriers named in ``routed``. The detour takes the other
        ``barriers``, and the robots and zones too unless the robot ``navigates``."""
        self._barriers, self._routed, self._navigates = barriers, routed, navigates
        self._widest = _WIDEST + _VARIETY * math.cos(index * _GOLDEN_ANGLE)
        self._last_blocked, self._angle = -math.inf, LowPass(0.0)
        self._earlier_attempts, self._left_first = 0, False

    def turn(self, qp: FilterQP, attempts: int) -> Vector | None:
        """Returns the nominal velocity turned aside, or None if it is fine as it is."""
        now, stalls = qp.view.now, attempts - self._earlier_attempts
        aim = self._aim(qp, stalls) if qp.private else 0.0
        if angle := self._angle.follow(now, aim, snap=0.01):
            self._last_blocked = now
            return rotated(qp.nominal.velocity, angle)
        if now - self._last_blocked > _WINDOW / 2:
            self._earlier_attempts = attempts
        return None

    def _aim(self, qp: FilterQP, stalls: int) -> float:
        """Returns an angle to the right, which grows as the robot's progress falls to zero.

        Robots that meet head on all turn the same way, which breaks the tie in a symmetric swap.
        A static obstacle may be passed on either side, so there the robot goes on to the left if it
        is already sliding that way. After each stall it tries the other side, and a wider turn.
        """
        nominal = qp.nominal.velocity
        achieved = 0 * nominal if qp.preferred is None else qp.preferred
        if same(achieved, nominal) or length(nominal) < 1e-9:
            return 0.0
        in_the_way = [g for g in qp.active(achieved) if self._should_pass(g, qp)]
        if not in_the_way:
            return 0.0
        square = float(nominal.dot(nominal))
        lost = min(max(1 - float(achieved.dot(nominal)) / square, 0.0), 1.0)
        widest = self._widest + _WIDER * min(stalls, 3)
        if not stalls:
            fixed = all(not g.peer or g.peer.halted for g in in_the_way)
            sliding = rotated(nominal, math.pi / 2).dot(achieved) / square
            self._left_first = fixed and sliding + _STEADY * self._angle.value > 1e-6
        left = self._left_first != bool(stalls % 2)
        return lost * (widest if left else -widest)

    def _should_pass(self, g: Constraint, qp: FilterQP) -> bool:
        """Whether going round could lead to the target, which must lie beyond and be free."""
        if not g.passable or g.name in self._routed:
            return False
        zones = qp.view.keep_outs.zones
        if self._navigates and (g.peer or any(g.name == zone.name for zone in zones)):
            return False
        if g.peer and not g.peer.halted and qp.nominal.planned:
            return False  # Right of way decides.
        target, position = qp.nominal.target, qp.view.estimate.pose.position
        if target is None:
            return True
        spare = qp.lookahead.error + qp.lookahead.buffer if qp.lookahead else 0.0
        if peer := g.peer:
            beyond, spare = target - peer.motion.position, spare + peer.motion.error * peer.halted
            return length(beyond) > peer.distance + spare and bool(beyond.dot(g.descent) > 0)
        lies_beyond = (target - position).dot(g.descent) * g.slope > g.value
        if not (lies_beyond and (barrier := self._barriers.get(g.name))):
            return bool(lies_beyond)
        offset = g.value - barrier.evaluate(position)[0].min()
        try:
            return bool(barrier.evaluate(target)[0].min() + offset > g.slope * spare)
        except BrokenBarrier:
            return False
