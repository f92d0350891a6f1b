"""Leads a robot to its goal: along the shortest route, and past the others by right of way.

A few times a second the navigator chooses a place to head for. The velocity turns to that smoothly,
and is the nominal input itself while the way to the target is straight and free.

For right of way, each robot tells the others its rank, and the lowest number goes first:

1. Robots queue: one that sets out takes a ticket after all that it has heard of. Ties go by the
   order of the file. A robot that is parked ranks after everyone.
2. A robot that stands in another's way ranks just after that one, so that the robots behind it make
   way too.
3. A robot that gets nowhere, although it gives way to nobody, goes to the back of the queue. So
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
from ..control.problem import Nominal, Stall
from ..control.projection import INSIDE
from ..messages import Intent
from ..models.body import Body
from ..models.geometry import Pose, as_point, as_vector, capped
from ..safety.view import View
from .routes import Route, Router
from .traffic import IDLE, PARKED, Forecast, HalfPlane, Sidestep, Traffic

_INTERVAL, SMOOTHING = 0.2, 0.15
"""In s: the time between two choices, and the time constant of the turn to a new one."""

_GOLDEN = (math.sqrt(5) - 1) / 2
"""Robots choose at different times, or two would dodge to the same side again and again."""

_ROUGH = 0.1
"""The outline is off by less than this part of the radius, so a goal that near is within it."""

_BRAKING = 0.7
"""The part of its acceleration limit with which a robot plans to stop at its target."""

_HOPS = 8
"""Rule 2 hands a rank on fewer times than this, so that the rank cannot go round in a ring."""

_BOUTS, _FAR = 3, 4
"""Rule 4 applies after so many times in a row. A push of under so many strides does not count."""


def approach(body: Body, way: Vector, rate: float = 1.0) -> Vector:
    """Returns the way times the rate, and further off the parabola of steady braking."""
    pull, most, joint = rate * way, INSIDE * body.max_speed, _BRAKING * body.max_acceleration / rate
    if length(pull) > joint:
        most = min(most, math.sqrt(joint * (2 * length(pull) - joint)))
    return capped(pull, most)


class RightOfWay:
    """One robot's rank, by rules 1 to 4."""

    def __init__(self, place: int, robots: int, stride: float, timeout: float) -> None:
        """A robot gets nowhere if it does not come ``stride`` m nearer in ``timeout`` s."""
        self.place, self._robots, self.stride, self._timeout = place, robots, stride, timeout
        self._ticket: int | None = 0
        self._latest = 0
        self._nearest, self._since = math.inf, -math.inf
        """The least distance to go, and when it was reached."""
        self._farthest = 0.0
        self._bouts, self._held_off = 0, -math.inf

    def hear(self, ranks: Iterable[int]) -> None:
        last = max((rank for rank in ranks if rank < PARKED // 2), default=0)
        self._latest = max(self._latest, last // _HOPS // self._robots)

    def set_out(self, now: float) -> None:
        """Takes a ticket for a new goal."""
        self._bouts, self._held_off = 0, -math.inf
        self._go_to_back(now, math.inf)

    def restart(self) -> None:
        self._nearest = math.inf

    def holds_off(self, now: float) -> bool:
        return now < self._held_off

    def note(self, now: float, to_go: float, giving_way: bool, short_of_budget: bool) -> None:
        """Takes note of the distance to go. A robot within a stride of its goal is parked."""
        self._farthest = max(self._farthest, to_go)
        if to_go < self.stride:
            if self._ticket is not None:
                self._ticket, self._since = None, now
        elif self._ticket is None:
            if now - self._since > self._timeout / 2:
                self._bouts = 0
            elif self._farthest > _FAR * self.stride:
                self._bouts += 1
            self._farthest = 0.0
            if self._bouts >= _BOUTS:
                self._held_off = now + self._timeout * 2 ** (self._bouts - 1)
            self._go_to_back(now, to_go)
        elif short_of_budget and not giving_way:
            self._go_to_back(now, to_go)
        elif giving_way or self.holds_off(now) or to_go < self._nearest - self.stride:
            self._nearest, self._since = to_go, now
        elif now - self._since > self._timeout:
            self._go_to_back(now, to_go)

    def rank(self, pushing: Iterable[int] = ()) -> int:
        """Returns the rank, given those of the robots in whose way this one stands."""
        own = PARKED
        if self._ticket is not None:
            own = (self._ticket * self._robots + self.place) * _HOPS
        return min([own, *(rank + 1 for rank in pushing if (rank + 1) % _HOPS)])

    def _go_to_back(self, now: float, to_go: float) -> None:
        self._ticket = self._latest = self._latest + 1
        self._nearest, self._since = to_go, now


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
        self._forecast: Forecast = traffic.forecast
        self._sidestep, self._phase = Sidestep(traffic.forecast), queue.place * _GOLDEN + 0.01
        self._intent, self._aim = Intent(), _Aim()
        self._goal: Sequence[float] | None = None
        self._turn: int | None = None
        self._correction, self._updated = 0j, -math.inf

    def guide(self, view: View, pose: Pose, nominal: Nominal, stall: Stall) -> Nominal:
        if view.interrupted:  # A stopped robot cannot make way, and waiting tells it nothing.
            self._queue.restart()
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

        self._turn_to_aim(now, position, nominal.velocity)
        velocity, (_, _, note, given_up) = nominal.velocity, self._aim
        if self._correction or note:
            velocity = capped(velocity + as_vector(self._correction), INSIDE * self._body.max_speed)
        return nominal._replace(
            velocity=velocity, note=note, given_up=given_up, intent=self._intent
        )

    def _turn_to_aim(self, now: float, position: complex, velocity: Vector) -> None:
        """Only what is added to the nominal velocity is smoothed."""
        wanted = 0j
        if self._aim.place is not None:
            way = self._aim.place - position
            way *= 1 + self._aim.beyond / max(abs(way), 1e-9)
            wanted = as_point(approach(self._body, as_vector(way)) - velocity)
        kept, self._updated = math.exp((self._updated - now) / SMOOTHING), now
        lag = kept * (self._correction - wanted)
        self._correction = wanted + lag if abs(lag) >= 0.01 * self._body.max_speed else wanted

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
        trajectory = unhindered = self._forecast.along(position, route)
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
        queue.note(now, to_go, giving_way, stall.short_of_budget)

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
