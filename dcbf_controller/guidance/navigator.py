"""Leads a robot to its goal: along the shortest route, and past the others by right of way.

A few times a second the navigator chooses a place to head for. The velocity turns to that smoothly,
and is the nominal input itself while the way to the target is straight and free.

For right of way, each robot tells the others its rank, and the lowest number goes first:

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
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Vector, length
from ..causes import Cause, Reason
from ..control.low_pass import LowPass
from ..control.problem import Nominal, Stall
from ..control.projection import INSIDE
from ..messages import Intent
from ..models.body import Body
from ..models.geometry import Pose, as_point, as_vector, capped
from ..safety.view import View
from .routes import Route, Router
from .traffic import IDLE, PARKED, HalfPlane, Sidestep, Traffic

_INTERVAL = 0.2
"""The time between two choices, in s."""

_GOLDEN = (math.sqrt(5) - 1) / 2
"""Robots choose at different times, or two would dodge to the same side again and again."""

_ROUGH = 0.1
"""The outline is off by less than this part of the radius, so a goal that near is within it."""

_BRAKING = 0.7
"""The part of its acceleration limit with which a robot plans to stop at its target."""

_HOPS = 8
"""Rule 2 hands a rank on fewer times than this, so that the rank cannot go round in a ring."""

_BOUTS, _FAR, _SOON = 3, 4, 0.75
"""Rule 4 applies after so many pushes in a row, each of over so many strides, and each within this
part of the timeout after the robot had parked."""


def approach(body: Body, way: Vector, rate: float = 1.0) -> Vector:
    """Returns the way times the rate, and further off the parabola of steady braking."""
    pull, most, joint = rate * way, INSIDE * body.max_speed, _BRAKING * body.max_acceleration / rate
    if length(pull) > joint:
        most = min(most, math.sqrt(joint * (2 * length(pull) - joint)))
    return capped(pull, most)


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

    def rank(self, pushing: Iterable[int] = ()) -> int:
        """Returns the rank, given those of the robots in whose way this one stands."""
        own = PARKED
        if self._ticket is not None:
            own = (self._ticket * self._robots + self.place) * _HOPS
        return min([own, *(rank + 1 for rank in pushing if (rank + 1) % _HOPS)])

    def _go_to_back(self, now: float) -> None:
        self._ticket = self._latest = self._latest + 1
        self._since = now


class _Aim(NamedTuple):
    """The place that a robot heads for until its next choice."""

    place: complex | None = None
    """None leaves the nominal input as it is."""
    beyond: float = 0.0
    """How far the route goes on from the place."""
    note: Cause | None = None
    given_up: bool = False


class Navigator:
    """Turns the straight way to a target into a route and a sidestep."""

    def __init__(
        self, body: Body, router: Router, traffic: Traffic, queue: RightOfWay, clearance: float
    ) -> None:
        """The filter keeps the body about ``clearance`` m from a wall."""
        self._body, self._clearance = body, clearance
        self._router, self._traffic, self._queue = router, traffic, queue
        self._sidestep, self._phase = Sidestep(traffic.forecast), queue.place * _GOLDEN + 0.01
        self._intent, self._aim = Intent(), _Aim()
        self._goal: Sequence[float] | None = None
        self._turn: int | None = None
        self._correction = LowPass(0j)

    def guide(self, view: View, pose: Pose, nominal: Nominal, stall: Stall) -> Nominal:
        if view.interrupted:  # A stopped robot cannot make way, and waiting tells it nothing.
            self._traffic.restart()
        if view.hazard:
            return nominal
        now, position = view.now, as_point(pose.position)
        if nominal.goal != self._goal:
            if self._turn is not None:
                self._queue.set_out(now)
            self._goal, self._turn = nominal.goal, None
        if (turn := math.floor(now / _INTERVAL + self._phase)) != self._turn:
            target = position if nominal.target is None else as_point(nominal.target)
            self._turn, self._aim = turn, self._choose(view, position, target, stall)

        correction = self._turn_to_aim(now, position, nominal.velocity)
        velocity, (_, _, note, given_up) = nominal.velocity, self._aim
        if correction or note:
            velocity = capped(velocity + as_vector(correction), INSIDE * self._body.max_speed)
        return nominal._replace(
            velocity=velocity, note=note, given_up=given_up, intent=self._intent
        )

    def _turn_to_aim(self, now: float, position: complex, velocity: Vector) -> complex:
        """Returns what to add to the nominal velocity. Only that is smoothed."""
        wanted = 0j
        if self._aim.place is not None:
            way = self._aim.place - position
            way *= 1 + self._aim.beyond / max(abs(way), 1e-9)
            wanted = as_point(approach(self._body, as_vector(way)) - velocity)
        return self._correction.follow(now, wanted, snap=0.01 * self._body.max_speed)

    def _choose(self, view: View, position: complex, target: complex, stall: Stall) -> _Aim:
        """Chooses the route, then any step aside, and then what to tell the others."""
        now, peers, queue, traffic = view.now, view.peers, self._queue, self._traffic
        noise = view.estimate.error - self._body.pose_error
        goal = target if self._goal is None else complex(*self._goal)
        self._router.keep_off(traffic.obstacles(now, peers) if peers else [])
        holder = traffic.holder(goal, position, peers) if peers and self._goal else None
        route, aim = self._route(position, goal, target, noise, holder)
        to_go, holding_off = route.length, queue.holds_off(now)
        if holding_off:
            route = Route.straight(position, position)
            aim = _Aim(position, 0.0, Reason.HOLDING_OFF.given(), True)

        queue.hear(intent.rank for intent in (peers.intents if peers else ()))
        trajectory = unhindered = traffic.forecast.along(position, route)
        rank, giving_way = queue.rank(), False
        if peers and (nearby := traffic.nearby(position, noise, peers)):
            rank = queue.rank(nearby.pushing(position))
            first = nearby.going_first(rank, queue.place)
            velocity = self._body.to_world(view.in_play[-1].linear, view.estimate.pose.yaw)
            walls = _half_planes(view, self._clearance + noise)
            choice = self._sidestep.choose(route, unhindered, velocity, walls, nearby, first)
            trajectory = choice.trajectory
            if choice.step is not None:
                giving_way, name = bool(first[choice.cause]), nearby.robots[choice.cause].name
                note = (Reason.GIVING_WAY if giving_way else Reason.PASSING).given(name)
                aim = _Aim(position + choice.step, 0.0, aim.note or note, aim.given_up)
        queue.note(now, to_go, giving_way, stall)

        if stall.immovable:  # Nobody should make way for a robot that is not coming.
            trajectory = unhindered = np.full_like(trajectory, position)
        if stall.immovable or holding_off or (aim.given_up and rank == PARKED):
            rank = IDLE
        announced = trajectory[1:].view(float).tolist(), unhindered[-1:].view(float).tolist()
        self._intent = Intent(rank, *announced)
        return aim

    def _route(
        self,
        position: complex,
        goal: complex,
        target: complex,
        noise: float,
        holder: tuple[str, float] | None,
    ) -> tuple[Route, _Aim]:
        """A member of a formation leaves it for as long as its goal or its place is hidden."""
        route = self._router.route(position, goal, noise)
        short, note = abs(route.end - goal), None
        if short > 2 * self._clearance + _ROUGH * self._body.radius:
            note = Reason.NO_ROUTE.given(short)
        elif holder:
            route, note = route.shortened(position, holder[1]), Reason.GOAL_TAKEN.given(holder[0])
        elif len(route.points) == 1:
            if goal == target or self._router.sees(position, target):
                return Route.straight(position, target), _Aim()
            route = Route.straight(position, goal)
        beyond = max(route.length - abs(route.points[0] - position), 0.0)
        given_up = bool(note) and route.length < self._queue.stride
        return route, _Aim(route.points[0], beyond, note, given_up)


def _half_planes(view: View, clearance: float) -> list[HalfPlane]:
    """Returns every constraint but those to robots that can move."""
    return [
        HalfPlane(complex(*g.descent), max(g.worst / g.slope - clearance, 0.0))
        for g in view.constraints
        if g.slope and (not g.peer or g.peer.halted)
    ]
