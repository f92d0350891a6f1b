"""Builds a robot's navigator, and sizes its distances and times from the team's bodies."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..control.low_pass import TIME_CONSTANT
from ..guidance.dead_ends import DeadEnds
from ..guidance.dodge import Dodge
from ..guidance.law import Law
from ..guidance.navigator import Navigator
from ..guidance.outline import Outline, free_area, least_passage
from ..guidance.plans import PlanGuide
from ..guidance.right_of_way import Passing, RightOfWay
from ..guidance.routes import Router
from ..guidance.sightings import Sightings
from ..guidance.tracks import Tracker
from ..guidance.traffic import Forecast, Teammate, Traffic
from ..guidance.visibility import VisibilityGraph
from ..guidance.way_out import WayOut
from ..models.obstacles import StaticObstacle
from ..models.walls import Walls
from .team import Team

_STRIDE = 0.25
"""A robot within this many seconds' drive of its goal is parked."""


def can_navigate(team: Team) -> bool:
    """Whether the team's robots have goals, and may leave the straight way to them."""
    return team.limited and team.general.keep_right and team.general.nominal.uses_goals


def navigates(team: Team) -> bool:
    """Whether the robots can navigate, and the team file gives them anything to get round."""
    furnished = any(isinstance(own.rule, StaticObstacle) for own in team.constraints)
    return can_navigate(team) and (furnished or team.keeps_distances or team.has_scanners)


def build_dodge(team: Team, robot: int, peers: Sequence[int]) -> Dodge | None:
    """Returns what keeps a robot with a scanner out of the way of what moves."""
    if not (team.robots[robot].interface.scan and team.general.keep_right):
        return None
    speeds = np.array([team.bodies[peer].max_speed for peer in peers])
    return Dodge(team.bodies[robot], Tracker(team.half_widths(peers), speeds), team.timing.latency)


def build_navigator(team: Team, robot: int, peers: Sequence[int], dodge: Dodge | None) -> Navigator:
    body = team.bodies[robot]
    wide = body.max_speed * (_delay(team) + body.max_speed / body.max_deceleration / 4)
    graph, passing = _graph_of(team, robot), _build_passing(team, robot, peers)
    sightings = dead_ends = None
    if not graph.is_convex and any(own.limit for own in passing.traffic.robots):
        dead_ends = DeadEnds(graph.area, passing.traffic.robots, body.max_speed * _horizon(team))
    if dodge and (scanner := team.robots[robot].interface.scan):
        exposed = _delay(team) + 2 * team.timing.latency + body.max_speed / body.max_deceleration
        kept = 2 * body.pose_error + scanner.range_error + body.max_speed * team.period
        kept += team.safety.obstacle_speed * exposed
        sightings = Sightings(dodge.tracker, body.radius + kept)
    return Navigator(body, Router(graph, wide), passing, sightings, dead_ends)


def build_way_out(team: Team, robot: int) -> WayOut:
    body = team.bodies[robot]
    clearance = _clearance(team, robot) if team.limited else body.radius + body.pose_error
    return WayOut(team.walls(robot), clearance)


def build_plan_guide(team: Team, robot: int, peers: Sequence[int]) -> PlanGuide | None:
    """Returns what gives right of way under the user's own controller, if the team has any."""
    wanted = team.general.nominal is Law.TOPIC and team.general.keep_right
    if not (wanted and team.limited and team.keeps_distances):
        return None
    return PlanGuide(team.bodies[robot], _build_passing(team, robot, peers))


def _build_passing(team: Team, robot: int, peers: Sequence[int]) -> Passing:
    body, timing, horizon, delay = team.bodies[robot], team.timing, _horizon(team), _delay(team)
    swerving, margin = body.max_speed / body.least_acceleration, _margin(team, robot)
    limits = team.min_distances(robot, peers)
    speeds = np.maximum(body.max_speed, [team.bodies[peer].max_speed for peer in peers])
    spacings = limits + body.pose_error + speeds * delay
    names = [team.names[own] for own in peers]
    others = [*map(Teammate, names, peers, limits.tolist(), spacings.tolist())]
    forecast = Forecast(body.max_speed, horizon, TIME_CONSTANT + timing.latency + swerving / 2)
    queue = RightOfWay(robot, len(team.robots), _STRIDE * body.max_speed, horizon)
    return Passing(body, Traffic(others, forecast, margin), queue, margin)


def _delay(team: Team) -> float:
    return team.timing.latency + team.timing.command_timeout + 2 * team.period


def route_passage(team: Team, robot: int) -> float:
    """Returns the width of the narrowest passage that a robot's routes take."""
    return least_passage(_clearance(team, robot))


def free_area_of(team: Team, walls: Sequence[Walls], passage: float) -> BaseGeometry:
    """Returns where the centre of a disc of this width can be. Routes and checks share that."""
    return team.once(free_area, tuple(walls), passage / 2)


def _graph_of(team: Team, robot: int) -> VisibilityGraph:
    """The key names the walls and not their free area, which is slow to hash."""
    walls, clearance = team.walls(robot), _clearance(team, robot)
    if (key := (VisibilityGraph, *walls, clearance)) not in team.derived:
        free = free_area_of(team, walls, least_passage(clearance))
        team.derived[key] = VisibilityGraph(Outline.of(free, clearance))
    graph: VisibilityGraph = team.derived[key]
    return graph


def _clearance(team: Team, robot: int) -> float:
    return team.bodies[robot].radius + _margin(team, robot)


def _margin(team: Team, robot: int) -> float:
    """Returns a little more than the filter keeps between a slow robot's body and a wall."""
    body, scanner = team.bodies[robot], team.robots[robot].interface.scan
    seen = body.pose_error + 2 * min(body.pose_error, scanner.range_error) if scanner else 0.0
    return body.pose_error + body.max_speed * team.period + seen


@lru_cache(maxsize=1)
def _horizon(team: Team) -> float:
    """Returns the time for any robot to drive three times its width or ramp twice, or 4 s."""
    crossing = [3 * team.min_distance(i, i) / own.max_speed for i, own in enumerate(team.bodies)]
    ramping = [2 * own.max_speed / own.least_acceleration for own in team.bodies]
    return max(4.0, *crossing, *ramping)
