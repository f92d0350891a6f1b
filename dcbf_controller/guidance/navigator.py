"""Leads a robot to its goal: along the shortest route, and past the others by right of way.

A few times a second, and when a search for a route ends, the navigator chooses a place to head for.
The velocity turns to that smoothly, and is the nominal input itself while the way to the target is
straight and free.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..arrays import Vector, length
from ..causes import Cause, Reason
from ..control.low_pass import LowPass
from ..control.problem import Nominal, Stall
from ..control.projection import INSIDE
from ..models.body import Body
from ..models.geometry import Pose, as_point, as_vector, capped
from ..models.zones import area_of
from ..safety.view import KeepOuts, View
from .dead_ends import DeadEnds, WaitingPlace
from .lanes import in_lane
from .right_of_way import Passing
from .routes import Route, Router
from .sightings import Sightings

_ROUGH = 0.1
"""The outline is off by less than this part of the radius, so a goal that near is within it."""

_BRAKING = 0.7
"""The part of its limit on braking with which a robot plans to stop at its target."""


def approach(body: Body, way: Vector, rate: float = 1.0) -> Vector:
    """Returns the way times the rate, and further off the parabola of steady braking."""
    pull, most, joint = rate * way, INSIDE * body.max_speed, _BRAKING * body.max_deceleration / rate
    if (speed := length(pull)) > joint:
        most = min(most, math.sqrt(joint * (2 * speed - joint)))
    return pull if speed <= most else pull * (most / speed)


class _Aim(NamedTuple):
    """The place that a robot heads for until its next choice."""

    place: complex | None = None
    """None leaves the nominal input as it is."""
    beyond: float = 0.0
    """How far the route goes on from the place."""
    note: Cause | None = None
    given_up: bool = False

    @classmethod
    def along(cls, route: Route, position: complex, note: Cause | None = None) -> "_Aim":
        return cls(route.points[0], max(route.length - abs(route.points[0] - position), 0.0), note)


class Navigator:
    """Turns the straight way to a target into a route and a sidestep."""

    def __init__(
        self,
        body: Body,
        router: Router,
        passing: Passing,
        sightings: Sightings | None,
        dead_ends: DeadEnds | None,
    ) -> None:
        self._body, self._router, self._passing, self._aim = body, router, passing, _Aim()
        self._sightings, self._dead_ends, self._keep_outs = sightings, dead_ends, KeepOuts()
        self._goal: Sequence[float] | None = None
        self._turn: int | None = None
        self._correction, self._to_go = LowPass(0j), math.inf

    def guide(self, view: View, pose: Pose, nominal: Nominal, stall: Stall) -> Nominal:
        if view.interrupted:  # A stopped robot cannot make way, and waiting tells it nothing.
            self._passing.traffic.restart()
        if view.hazard:
            return nominal
        now, position = view.now, as_point(pose.position)
        if nominal.goal != self._goal:
            if self._turn is not None:
                self._passing.queue.set_out(now)
            self._goal, self._turn = nominal.goal, None
        if view.keep_outs != self._keep_outs:
            self._keep_outs = zones, entered = view.keep_outs
            self._router.bar([area_of(own).walls for own in zones if own not in entered])
        turn = self._passing.turn(now)
        if self._router.begin_period() or turn != self._turn:
            target = position if nominal.target is None else as_point(nominal.target)
            self._turn, self._aim = turn, self._choose(view, position, target, stall)

        correction = self._turn_to_aim(now, position, nominal.velocity)
        velocity, (_, _, note, given_up) = nominal.velocity, self._aim
        if correction or note:
            velocity = capped(velocity + as_vector(correction), INSIDE * self._body.max_speed)
        return nominal._replace(
            velocity=velocity,
            note=note,
            given_up=given_up,
            intent=self._passing.intent,
            to_go=self._to_go,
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
        """Chooses the route and its lane, and then any step aside."""
        now, peers, traffic = view.now, view.peers, self._passing.traffic
        noise = self._passing.noise(view)
        goal = target if self._goal is None else complex(*self._goal)
        self._router.keep_off(traffic.obstacles(now, peers) if peers else [])
        route, sightings = self._router.route(position, goal, noise), self._sightings
        if route and sightings and sightings.review(now, position, route, route.end != goal):
            self._router.close(sightings.closed())
            route = self._router.route(position, goal, noise)
        self._to_go = math.inf if route is None else route.length + abs(route.end - goal)
        if route is None:
            return _Aim(position, 0.0, Reason.PLANNING.given())  # It keeps its rank meanwhile.
        if self._dead_ends and peers and self._goal:
            rank = self._passing.queue.rank()
            if wait := self._dead_ends.wait(position, goal, route.length, rank, peers):
                return self._wait(view, position, wait, stall)
        holder = traffic.holder(goal, position, peers) if peers and self._goal else None
        route, aim = self._follow(route, position, goal, target, holder)
        nearby, floor = self._passing.nearby(view, position), self._router.floor
        if self._passing.queue.holds_off(now):
            aim = _Aim(position, 0.0, Reason.HOLDING_OFF.given(), True)
        elif nearby and (lane := in_lane(floor, position, route, nearby, traffic.forecast)):
            route, aim = lane, _Aim.along(lane, position, aim.note)
        swerve = self._passing.choose(view, position, route, nearby, stall, given_up=aim.given_up)
        if swerve:
            return _Aim(swerve.place, 0.0, aim.note or swerve.note, aim.given_up)
        return aim

    def _wait(self, view: View, position: complex, wait: WaitingPlace, stall: Stall) -> _Aim:
        """Heads for the place to wait at. The robot keeps its ticket, but makes way for all."""
        route = self._router.route(position, wait.place) or Route.straight(position, position)
        note, nearby = Reason.DEAD_END_TAKEN.given(wait.name), self._passing.nearby(view, position)
        if swerve := self._passing.choose(view, position, route, nearby, stall, waits=True):
            return _Aim(swerve.place, 0.0, note)
        return _Aim.along(route, position, note)

    def _follow(
        self,
        route: Route,
        position: complex,
        goal: complex,
        target: complex,
        holder: tuple[str, float] | None,
    ) -> tuple[Route, _Aim]:
        """A member of a formation leaves it for as long as its goal or its place is hidden."""
        short, note = abs(route.end - goal), None
        if short > 2 * self._passing.clearance + _ROUGH * self._body.radius:
            note = Reason.NO_ROUTE.given(short)
        elif holder:
            route, note = route.shortened(position, holder[1]), Reason.GOAL_TAKEN.given(holder[0])
        elif len(route.points) == 1:
            if goal == target or self._router.sees(position, target):
                return Route.straight(position, target), _Aim()
            route = Route.straight(position, goal)
        given_up = bool(note) and route.length < self._passing.queue.stride
        return route, _Aim.along(route, position, note)._replace(given_up=given_up)
