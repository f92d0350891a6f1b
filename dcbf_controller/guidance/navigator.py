"""Leads a robot to its goal: along the shortest route, and past the others by right of way.

A few times a second it chooses a place to head for. The velocity turns to that smoothly, and is
the nominal input itself while the way to the target is straight and free.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..control.projection import INSIDE
from ..control.rows import Nominal
from ..models.body import Body
from ..models.geometry import Pose, capped
from ..models.walls import Points
from ..safety.commands import Commands
from ..safety.gate import Survey
from ..safety.margins import Encounter, Sightings
from .nominal import approach
from .progress import Progress
from .right_of_way import IDLE, PARKED, Queue
from .route import Route, Router
from .sidestep import Limit, Sidestep
from .traffic import Crowd, Intent, Traffic
from .ways import Forecast, least_distances

_INTERVAL, SMOOTHING = 0.2, 0.15
"""In s: the time between two choices, and the time constant of the turn to a new one."""

_GOLDEN = (math.sqrt(5) - 1) / 2
"""Robots choose at different times, or two would dodge to the same side again and again."""

_HOLDING_OFF = "holding off: it keeps being driven from its goal"


class Parts(NamedTuple):
    router: Router
    traffic: Traffic
    queue: Queue
    forecast: Forecast
    progress: Progress


class _Aim(NamedTuple):
    place: complex | None = None
    """None to leave the nominal input as it is."""
    beyond: float = 0.0
    """How far the route goes on from there."""
    note: str = ""
    given_up: bool = False


class Navigator:
    def __init__(
        self, place: int, body: Body, commands: Commands, parts: Parts, margin: float
    ) -> None:
        """The filter keeps the body about ``margin`` m from a wall."""
        self._body, self._commands, self._margin = body, commands, margin
        self._router, self._traffic, self._queue, self._forecast, self._progress = parts
        self._sidestep, self._phase = Sidestep(self._forecast), place * _GOLDEN + 0.01
        self.intent, self._aim = Intent(), _Aim()
        self._goal: Sequence[float] | None = None
        self._turn: int | None = None
        self._correction, self._updated = 0j, -math.inf

    def guide(
        self,
        nominal: Nominal,
        goal: Sequence[float] | None,
        pose: Pose,
        survey: Survey,
        seen: Sightings | None,
        intents: Sequence[Intent],
    ) -> Nominal:
        if survey.hazard:
            return nominal
        if goal != self._goal:
            if self._turn is not None:
                self._queue.set_out(survey.now)
            self._goal, self._turn = goal, None
        now, position = survey.now, _point(pose.position)
        if (turn := math.floor(now / _INTERVAL + self._phase)) != self._turn:
            target = position if nominal.target is None else _point(nominal.target)
            self._turn, self._aim = turn, self._choose(survey, position, target, seen, intents)

        (place, beyond, note, given_up), correction = self._aim, 0j
        if place is not None:
            way = (place - position) * (1 + beyond / max(abs(place - position), 1e-9))
            correction = _point(approach(self._body, _vector(way)) - nominal.velocity)
        kept, self._updated = math.exp((self._updated - now) / SMOOTHING), now
        self._correction = correction + kept * (self._correction - correction)
        if abs(self._correction - correction) < 0.01 * self._body.max_speed:
            self._correction = correction
        if not (self._correction or note):
            return nominal
        velocity = capped(
            nominal.velocity + _vector(self._correction), INSIDE * self._body.max_speed
        )
        return nominal._replace(velocity=velocity, note=note, given_up=given_up)

    def pause(self) -> None:
        """The robot is stopped, so it cannot make way, and waiting tells it nothing."""
        self._queue.pause()
        self._traffic.forget()

    def _choose(
        self,
        survey: Survey,
        position: complex,
        target: complex,
        seen: Sightings | None,
        intents: Sequence[Intent],
    ) -> _Aim:
        now, queue = survey.now, self._queue
        goal = target if self._goal is None else complex(*self._goal)
        noise = survey.fix.error - self._body.pose_error
        self._router.keep_off(self._traffic.obstacles(now, seen, intents, goal) if seen else [])
        route, aim = self._route(position, goal, target, noise)
        to_go, holding_off = route.length, queue.holds_off(now)
        if holding_off:
            route, aim = Route.straight(position, position), _Aim(position, 0.0, _HOLDING_OFF, True)
        way = wish = self._forecast.along(position, route)
        queue.hear(intent.rank for intent in intents)
        rank, giving_way = queue.rank(), False

        if seen and (crowd := self._traffic.near(position, noise, seen, intents)):
            rank = queue.rank(_pushing(crowd, position))
            first = [
                not intent.way or queue.yields(rank, intent.rank, other.place)
                for other, intent in zip(crowd.others, crowd.intents, strict=True)
            ]
            velocity = self._body.to_world(self._commands.last.linear, survey.fix.pose.yaw)
            way, step, cause = self._sidestep.choose(
                route, wish, _point(velocity), self._limits(survey), crowd, np.array(first)
            )
            if step is not None:
                giving_way = first[cause]
                note = f"{'giving way to' if giving_way else 'passing'} {crowd.others[cause].name}"
                aim = _Aim(position + step, 0.0, aim.note or note, aim.given_up)

        queue.note(now, to_go, giving_way)
        if self._progress.held:  # Nobody should make way for a robot that is not coming.
            way = wish = np.full_like(way, position)
        if self._progress.held or holding_off or (aim.given_up and rank == PARKED):
            rank = IDLE
        self.intent = Intent(rank, _listed(way[1:]), _listed(wish[-1:]))
        return aim

    def _route(
        self, position: complex, goal: complex, target: complex, noise: float
    ) -> tuple[Route, _Aim]:
        """A member of a formation leaves it for as long as its goal or its place is hidden."""
        route = self._router.route(position, goal, noise)
        short = abs(route.end - goal)
        cut_off = short > 2 * self._margin + 0.1 * self._body.radius
        if len(route.points) == 1 and not cut_off:
            if goal == target or self._router.sees(position, target):
                return Route.straight(position, target), _Aim()
            route = Route.straight(position, goal)
        beyond = max(route.length - abs(route.points[0] - position), 0.0)
        note = f"the goal cannot be reached: no route comes within {short:.2f} m" * cut_off
        return route, _Aim(
            route.points[0], beyond, note, cut_off and route.length < self._queue.stride
        )

    def _limits(self, survey: Survey) -> list[Limit]:
        """Every margin but those to robots that can move."""
        margin = self._margin + survey.fix.error - self._body.pose_error
        return [
            Limit(complex(*g.descent), max(g.worst / g.slope - margin, 0.0))
            for g in survey.private
            if g.slope and not (isinstance(g.source, Encounter) and not g.source.fixed)
        ]


def _pushing(crowd: Crowd, position: complex) -> list[int]:
    """The ranks of those whose ways lead through this place."""
    distances = least_distances(np.full_like(crowd.ways[:1], position), crowd.ways)[0, :, -1]
    close = (distances < crowd.spacings).tolist()
    return [own.rank for own, near in zip(crowd.intents, close, strict=True) if near and own.way]


def _point(vector: Vector) -> complex:
    return complex(*vector.tolist())


def _vector(point: complex) -> Vector:
    return np.array([point.real, point.imag])


def _listed(points: Points) -> list[float]:
    numbers: list[float] = points.view(float).tolist()
    return numbers
