"""Decides, a few times a second, whether a robot leaves its route for the other robots.

Each robot tells the others its rank, and the lowest number goes first:

1. Robots queue: one that sets out takes a ticket after all that it has heard of. Ties go by the
   order of the file. A robot that is parked ranks after everyone.
2. A robot that stands in another's way ranks just after that one, so that the robots behind it make
   way too.
3. A robot that stays stalled, although it gives way to nobody, goes to the back of the queue. So
   it backs out in turn, where the other one cannot. One that a budget holds goes there at once,
   since the robots that wait for it may be the ones that could free the budget.
4. A robot that is driven off its goal again and again, as soon as it is there, holds off for twice
   as long each time. So two that cannot change places do not shuffle for ever.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..causes import Cause, Reason
from ..control.problem import Stall
from ..messages import Intent
from ..models.body import Body
from ..models.geometry import Points
from ..safety.view import View
from .back_off import BackOff
from .outline import Flags
from .routes import Route
from .traffic import IDLE, PARKED, Choice, HalfPlane, Nearby, Sidestep, Traffic

_INTERVAL = 0.2
"""The time between two choices, in s."""

_GOLDEN = (math.sqrt(5) - 1) / 2
"""Robots choose at different times, or two would dodge to the same side again and again."""

_HOPS = 8
"""Rule 2 hands a rank on fewer times than this, so that the rank cannot go round in a ring."""

_BOUTS, _FAR, _SOON = 3, 4, 0.75
"""Rule 4 applies after so many pushes in a row, each of over so many strides, and each within this
part of the timeout after the robot had parked."""


class RightOfWay:
    """One robot's rank, by rules 1 to 4."""

    def __init__(self, place: int, robots: int, stride: float, timeout: float) -> None:
        """A robot within ``stride`` m of its goal is parked. It stays stalled for ``timeout`` s."""
        self.place, self._robots, self.stride, self._timeout = place, robots, stride, timeout
        self._ticket: int | None = 0
        self._latest = 0
        self._since = -math.inf
        """When the robot parked, or else when it last took a ticket or got on."""
        self._farthest = 0.0
        self._bouts, self._held_off = 0, -math.inf

    def hear(self, ranks: Iterable[int]) -> None:
        last = max((rank for rank in ranks if rank < PARKED // 2), default=0)
        self._latest = max(self._latest, last // _HOPS // self._robots)

    def set_out(self, now: float) -> None:
        """Takes a ticket for a new goal."""
        self._bouts, self._held_off = 0, -math.inf
        self._go_to_back(now)

    def holds_off(self, now: float) -> bool:
        return now < self._held_off

    def note(self, now: float, to_go: float, giving_way: bool, stall: Stall) -> None:
        """Takes note of the distance to go, and of whether the robot gets on."""
        self._farthest = max(self._farthest, to_go)
        if to_go < self.stride:
            if self._ticket is not None:
                self._ticket, self._since = None, now
        elif self._ticket is None:
            if now - self._since > self._timeout * _SOON:
                self._bouts = 0
            elif self._farthest > _FAR * self.stride:
                self._bouts += 1
            self._farthest = 0.0
            if self._bouts >= _BOUTS:
                self._held_off = now + self._timeout * _SOON * 2**self._bouts
            self._go_to_back(now)
        elif giving_way or self.holds_off(now) or not stall.stalled:
            self._since = now
        elif stall.short_of_budget or now - self._since > self._timeout:
            self._go_to_back(now)

    def rank(self, pushing: Iterable[int] = (), waits: bool = False) -> int:
        """Returns the rank, given those of the robots in whose way this one stands."""
        own = PARKED
        if self._ticket is not None and not waits:
            own = (self._ticket * self._robots + self.place) * _HOPS
        return min([own, *(rank + 1 for rank in pushing if (rank + 1) % _HOPS)])

    def _go_to_back(self, now: float) -> None:
        self._ticket = self._latest = self._latest + 1
        self._since = now


class Swerve(NamedTuple):
    """The place that a robot heads for instead of following its route, and why."""

    place: complex
    note: Cause


class Passing:
    """Gets one robot past the others, and works out what it tells them."""

    def __init__(self, body: Body, traffic: Traffic, queue: RightOfWay, clearance: float) -> None:
        """The filter keeps the body about ``clearance`` m from a wall."""
        self._body, self.traffic, self.queue, self.clearance = body, traffic, queue, clearance
        self._sidestep, self._back_off = Sidestep(traffic.forecast), BackOff(traffic.forecast)
        self._phase = queue.place * _GOLDEN + 0.01
        self.intent = Intent()

    def turn(self, now: float) -> int:
        """Returns a number that changes whenever a choice is due."""
        return math.floor(now / _INTERVAL + self._phase)

    def noise(self, view: View) -> float:
        """Returns how much further the pose may be off than the team file says, in m."""
        return view.estimate.error - self._body.pose_error

    def nearby(self, view: View, position: complex) -> Nearby | None:
        return self.traffic.nearby(position, self.noise(view), view.peers) if view.peers else None

    def choose(
        self,
        view: View,
        position: complex,
        route: Route,
        nearby: Nearby | None,
        stall: Stall,
        *,
        given_up: bool = False,
        waits: bool = False,
    ) -> Swerve | None:
        """Returns any step aside, and updates the intent. A robot that holds off has no route.

        One that ``waits`` in a queue ranks as if it were parked, and keeps its ticket.
        """
        now, peers, queue, to_go, swerve = view.now, view.peers, self.queue, route.length, None
        if holding_off := queue.holds_off(now):
            route = Route.straight(position, position)

        queue.hear(intent.rank for intent in (peers.intents if peers else ()))
        trajectory = unhindered = self.traffic.forecast.along(position, route)
        rank, giving_way = queue.rank(nearby.pushing(position) if nearby else (), waits), False
        if nearby:
            first = nearby.going_first(rank, queue.place)
            trajectory, step, cause = self._step(view, route, unhindered, nearby, first, stall)
            if step is not None:
                giving_way, name = bool(first[cause]), nearby.robots[cause].name
                note = (Reason.GIVING_WAY if giving_way else Reason.PASSING).given(name)
                swerve = Swerve(position + step, note)
        queue.note(now, max(to_go, waits * queue.stride), giving_way or waits, stall)

        if stall.immovable:  # Nobody should make way for a robot that is not coming.
            trajectory = unhindered = np.full_like(trajectory, position)
        if stall.immovable or holding_off or (given_up and rank == PARKED):
            rank = IDLE
        announced = trajectory[1:].view(float).tolist(), unhindered[-1:].view(float).tolist()
        self.intent = Intent(rank, *announced)
        return swerve

    def _step(
        self,
        view: View,
        route: Route,
        unhindered: Points,
        nearby: Nearby,
        first: Flags,
        stall: Stall,
    ) -> Choice:
        """Returns the route or the sidestep, unless the robot has to back off."""
        velocity = self._body.to_world(view.in_play[-1].linear, view.estimate.pose.yaw)
        walls = _half_planes(view, self.clearance + self.noise(view))
        choice = self._sidestep.choose(route, unhindered, velocity, walls, nearby, first)
        position = complex(unhindered[0])
        if stall.stalled and not stall.immovable and choice.step is None:
            self._back_off.note_stall(view, position, nearby, first)
        return self._back_off.choose(view.now, position, nearby, first) or choice


def _half_planes(view: View, clearance: float) -> list[HalfPlane]:
    """Returns every constraint but those to robots that can move."""
    return [
        HalfPlane(complex(*g.descent), max(g.worst / g.slope - clearance, 0.0))
        for g in view.constraints
        if g.slope and (not g.peer or g.peer.halted)
    ]
