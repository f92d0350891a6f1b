"""Gives right of way to a robot whose own controller has published its plan.

The rest of the plan is the robot's route. The controller drives, but for any step aside that right
of way asks for. A plan counts only while the robot is on its way along it. If another robot has
taken the plan's end, going round leads nowhere, and the filter only brakes on the last stretch.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Vector
from ..control.low_pass import LowPass
from ..control.problem import Nominal, Stall
from ..models.body import Body
from ..models.geometry import Polyline, Pose, as_point, as_points, as_vector, capped
from ..safety.view import View
from .back_off import has_wall_within
from .navigator import approach
from .right_of_way import Passing, Swerve
from .routes import Route

_SPACING, _MOST_POINTS = 0.05, 10_000
"""A plan is resampled at this spacing, in m, or more coarsely if it would get more points."""

_NEAREST = 0.3
"""A route heads for a point of the plan that is at least this far ahead, in m."""

_BEND = 0.1
"""It heads further for as long as that cuts no bend by more than this, in m."""

_NEAR_WALL = 0.5
"""With a wall this near, in m, it heads no further than that. It could lead through a door post."""


class Plan:
    """A controller's path, and how far the robot has come along it."""

    def __init__(self, points: Sequence[Sequence[float]]) -> None:
        self.source, line = points, Polyline.through(as_points(np.array(points)))
        count = min(int(line.length / _SPACING) + 2, _MOST_POINTS)
        self._points = line.at(np.linspace(0, line.length, count))
        self._spacing, self._passed = max(line.length / (count - 1), 1e-9), 0
        self.end = complex(line.points[-1])

    def route(self, position: complex, reach: float, near_wall: bool = False) -> Route | None:
        """Returns the rest of the plan, or None if the robot is further than ``reach`` from it.

        A plan may cross itself, so the robot is taken to be on the first stretch that comes near.
        """
        ahead = int(reach / self._spacing) + 1
        start = max(self._passed - ahead, 0)
        misses = abs(self._points[start:] - position)
        if misses[first := int((misses <= reach).argmax())] > reach:
            return None
        self._passed = start + first + int(misses[first : first + 3 * ahead].argmin())
        most = round(_NEAR_WALL / self._spacing) + 1 if near_wall else 2 * ahead
        rest = self._points[self._passed : self._passed + most] - self._points[self._passed]
        chords = np.exp(-1j * np.angle(rest))[:, None]
        cuts = np.tril(abs((rest * chords).imag)).max(axis=1) > _BEND
        straight = int(cuts.argmax()) - 1 if cuts.any() else len(rest)
        aim = self._passed + min(max(straight, int(_NEAREST / self._spacing)), len(rest) - 1)
        points = self._points[aim : aim + 2 * ahead].tolist()
        beyond = (len(self._points) - 1 - aim) * self._spacing
        return Route(points, abs(points[0] - position) + beyond, self.end)


class _Progress:
    """Knows when a robot last got on along its plan, or had nothing in its way."""

    def __init__(self, stride: float, horizon: float) -> None:
        self._stride, self._horizon = stride, horizon
        self._to_go = math.inf
        self._made = self._swerved = -math.inf

    def note(self, now: float, to_go: float, swerves: bool, is_new: bool) -> None:
        """Takes note of the length that is left of a plan, whose end may be new."""
        if swerves:
            self._swerved = now
        if is_new or now - self._swerved > self._horizon or to_go < self._to_go - self._stride:
            self._to_go, self._made = to_go, now

    def has_stalled(self, now: float) -> bool:
        return now - self._made > self._horizon


class PlanGuide:
    """Announces a robot's way along its plan, and steps aside by right of way."""

    def __init__(self, body: Body, passing: Passing) -> None:
        self._body, self._passing = body, passing
        self._plan: Plan | None = None
        self._turn: int | None = None
        self._route: Route | None = None
        self._swerve: Swerve | None = None
        self._steers = self._waits = False
        """Whether the robot steps aside, and whether it is near a plan's end that is taken."""
        self._end = complex(math.inf)
        self._progress = _Progress(passing.queue.stride, passing.traffic.forecast.horizon)
        self._against_since, self._lapsed_until = math.inf, -math.inf
        self._correction = LowPass(0j)

    def guide(
        self,
        view: View,
        pose: Pose,
        nominal: Nominal,
        stall: Stall,
        points: Sequence[Sequence[float]],
        speed: float,
    ) -> Nominal:
        """``speed`` is how fast the controller means to drive. No step aside is faster."""
        position, passing = as_point(pose.position), self._passing
        if view.hazard or nominal.brake_only or not speed:
            self._route, self._turn, self._steers = None, None, False
            return nominal
        if (turn := passing.turn(view.now)) != self._turn:
            self._turn = turn
            self._choose(view, position, points, stall)
        if self._route is None:
            return nominal
        if self._waits:
            return nominal._replace(brake_only=nominal.twist is not None)
        way = self._route.points[0] - position
        course = as_vector(way * speed / max(abs(way), 1e-9))
        if not self._steers and self._is_driven_against(view.now, nominal.chord, course):
            return nominal
        self._steers = self._swerve is not None
        if self._swerve is None:
            self._correction = LowPass(0j, view.now)
            return nominal._replace(course=course, planned=True, intent=passing.intent)
        aside = capped(approach(self._body, as_vector(self._swerve.place - position)), speed)
        correction = self._correction.follow(view.now, as_point(aside - course))
        return Nominal(
            capped(course + as_vector(correction), speed),
            steered=True,
            note=self._swerve.note,
            given_up=self._progress.has_stalled(view.now),
            intent=passing.intent,
        )

    def _is_driven_against(self, now: float, chord: Vector | None, course: Vector) -> bool:
        """Whether something else drives now, such as a joystick.

        The plan counts again once the robot has been driven along it for as long, or for a horizon.
        """
        if chord is not None and chord.dot(course) < 0:
            self._against_since = min(self._against_since, now)
            spell = min(now - self._against_since, self._passing.traffic.forecast.horizon)
            self._lapsed_until = now + spell
        elif now > self._lapsed_until:
            self._against_since = math.inf
        return self._against_since <= now

    def _choose(
        self, view: View, position: complex, points: Sequence[Sequence[float]], stall: Stall
    ) -> None:
        plan, passing, earlier = self._plan, self._passing, self._route
        if plan is None or plan.source is not points:
            plan = self._plan = Plan(points)
            self._against_since, self._lapsed_until = math.inf, -math.inf
        forecast, stride = passing.traffic.forecast, passing.queue.stride
        reach = forecast.speed * forecast.horizon
        route = self._route = plan.route(position, reach, has_wall_within(view, _NEAR_WALL))
        if route is None or route.length <= stride:
            self._route = None
            return
        has_new_end, self._end = abs(self._end - plan.end) > stride, plan.end
        if has_new_end or earlier is None:
            passing.queue.set_out(view.now)
            passing.traffic.restart()
        self._progress.note(view.now, route.length, self._swerve is not None, has_new_end)
        self._waits = self._is_taken(view, plan.end, position) and route.length < 2 * reach
        self._swerve = None
        if not self._waits:
            nearby = passing.nearby(view, position)
            self._swerve = passing.choose(view, position, route, nearby, stall)

    def _is_taken(self, view: View, end: complex, position: complex) -> bool:
        if view.peers is None:
            return False
        traffic = self._passing.traffic
        standing = traffic.obstacles(view.now, view.peers)
        covered = any(own.covers(end) for own in standing)
        return covered or traffic.holder(end, position, view.peers) is not None
