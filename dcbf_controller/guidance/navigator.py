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
from ..models.plane import as_point, as_vector
from ..safety.commands import Commands
from ..safety.gate import Survey
from ..safety.margins import Encounter, Sightings
from .nominal import approach
from .progress import Progress
from .right_of_way import IDLE, PARKED, Queue
from .route import Route, Router
from .sidestep import Limit, Sidestep
from .traffic import Intent, Traffic
from .ways import Forecast

_INTERVAL, SMOOTHING = 0.2, 0.15
"""In s: the time between two choices, and the time constant of the turn to a new one."""

_GOLDEN = (math.sqrt(5) - 1) / 2
"""Robots choose at different times, or two would dodge to the same side again and again."""

_ROUGH = 0.1
"""The floor's edge is off by less than this part of the radius, so a goal that near is on it."""

THE_GOAL = "the goal"
"""So begins every note that says why it cannot be had."""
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
        now, position = survey.now, as_point(pose.position)
        if (turn := math.floor(now / _INTERVAL + self._phase)) != self._turn:
            target = position if nominal.target is None else as_point(nominal.target)
            self._turn, self._aim = turn, self._choose(survey, position, target, seen, intents)

        self._turn_to_aim(now, position, nominal.velocity)
        if not (self._correction or self._aim.note):
            return nominal
        velocity = nominal.velocity + as_vector(self._correction)
        velocity = capped(velocity, INSIDE * self._body.max_speed)
        return nominal._replace(velocity=velocity, note=self._aim.note, given_up=self._aim.given_up)

    def pause(self) -> None:
        """The robot is stopped, so it cannot make way, and waiting tells it nothing."""
        self._queue.pause()
        self._traffic.forget()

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

    def _choose(
        self,
        survey: Survey,
        position: complex,
        target: complex,
        seen: Sightings | None,
        intents: Sequence[Intent],
    ) -> _Aim:
        """The route, then any step aside, and then what to tell the others."""
        now, queue, noise = survey.now, self._queue, survey.fix.error - self._body.pose_error
        goal = target if self._goal is None else complex(*self._goal)
        self._router.keep_off(self._traffic.obstacles(now, seen, intents) if seen else [])
        holder = (
            self._traffic.holder(goal, position, seen, intents) if seen and self._goal else None
        )
        route, aim = self._route(position, goal, target, noise, holder)
        to_go, holding_off = route.length, queue.holds_off(now)
        if holding_off:
            route, aim = Route.straight(position, position), _Aim(position, 0.0, _HOLDING_OFF, True)

        queue.hear(intent.rank for intent in intents)
        way = wish = self._forecast.along(position, route)
        rank, giving_way = queue.rank(), False
        if seen and (crowd := self._traffic.near(position, noise, seen, intents)):
            rank = queue.rank(crowd.pushing(position))
            first = crowd.going_first(rank, queue)
            velocity = self._body.to_world(self._commands.last.linear, survey.fix.pose.yaw)
            limits = _limits(survey, self._margin + noise)
            way, step, cause = self._sidestep.choose(route, wish, velocity, limits, crowd, first)
            if step is not None:
                giving_way = bool(first[cause])
                note = f"{'giving way to' if giving_way else 'passing'} {crowd.others[cause].name}"
                aim = _Aim(position + step, 0.0, aim.note or note, aim.given_up)
        queue.note(now, to_go, giving_way, self._progress.short_of_budget)

        if self._progress.held:  # Nobody should make way for a robot that is not coming.
            way = wish = np.full_like(way, position)
        if self._progress.held or holding_off or (aim.given_up and rank == PARKED):
            rank = IDLE
        self.intent = Intent.of(rank, way, wish)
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
        short, note = abs(route.end - goal), ""
        if short > 2 * self._margin + _ROUGH * self._body.radius:
            note = f"{THE_GOAL} cannot be reached: no route comes within {short:.2f} m"
        elif holder:
            route, note = (
                route.shortened(position, holder[1]),
                f"{THE_GOAL} is taken by {holder[0]}",
            )
        elif len(route.points) == 1:
            if goal == target or self._router.sees(position, target):
                return Route.straight(position, target), _Aim()
            route = Route.straight(position, goal)
        beyond = max(route.length - abs(route.points[0] - position), 0.0)
        given_up = bool(note) and route.length < self._queue.stride
        return route, _Aim(route.points[0], beyond, note, given_up)


def _limits(survey: Survey, margin: float) -> list[Limit]:
    """Every constraint but those to robots that can move."""
    return [
        Limit(complex(*g.descent), max(g.worst / g.slope - margin, 0.0))
        for g in survey.private
        if g.slope and not (isinstance(g.source, Encounter) and not g.source.fixed)
    ]
