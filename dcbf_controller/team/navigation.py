"""Builds a robot's navigator, and sizes its distances and times from the team's bodies."""

from collections.abc import Sequence
from functools import lru_cache

from ..guidance.floor import MOST_CORNERS, Floor
from ..guidance.navigator import SMOOTHING, Navigator, Parts
from ..guidance.outline import Outline, least_passage
from ..guidance.progress import Progress
from ..guidance.right_of_way import Queue
from ..guidance.route import Router
from ..guidance.traffic import Other, Traffic
from ..guidance.ways import Forecast
from ..models.obstacles import StaticObstacle
from ..safety.commands import Commands
from ..safety.margins import Encounter
from .team import Team

_STRIDE = 0.25
"""Less than this many seconds' drive is no progress, and that near its goal a robot is parked."""

_PATIENCE = 1.5
"""In horizons: how long a robot that goes first tries, before it lets the others."""

_shared_outline = lru_cache(maxsize=8)(Outline.among)
_shared_floor = lru_cache(maxsize=8)(Floor)
"""Robots of one size share both."""


def navigates(team: Team) -> bool:
    """Whether its robots have goals, and anything to get round."""
    general, furnished = (
        team.general,
        any(isinstance(own.rule, StaticObstacle) for own in team.constraints),
    )
    guided = team.limited and general.keep_right and general.nominal.uses_goals
    return guided and (furnished or team.keeps_distances)


def build_navigator(
    team: Team, robot: int, peers: Sequence[int], commands: Commands, progress: Progress
) -> Navigator:
    body, timing, horizon = team.bodies[robot], team.timing, _horizon(team)
    delay = timing.latency + timing.command_timeout + 2 * timing.period
    braking = body.max_speed / body.max_acceleration
    margin = _margin(team, robot)
    router = Router(_floor_of(team, robot), body.max_speed * (delay + braking / 4))

    others = []
    for peer in peers:
        limit, speed = team.min_distance(robot, peer), max(body.max_speed, team.max_speed(peer))
        others.append(Other(team.names[peer], peer, limit, limit + body.pose_error + speed * delay))
    forecast = Forecast(body.max_speed, horizon, SMOOTHING + timing.latency + braking / 2)
    queue = Queue(robot, len(team.robots), _STRIDE * body.max_speed, _PATIENCE * horizon)
    parts = Parts(router, Traffic(others, forecast, margin), queue, forecast, progress)
    return Navigator(robot, body, commands, parts, margin)


def got_round(team: Team, robot: int) -> tuple[type, ...]:
    """The sources of the margins that a robot's navigator leads it round."""
    if not navigates(team):
        return ()
    return (Encounter,) if why_no_routes(team, robot) else (Encounter, StaticObstacle)


def why_no_routes(team: Team, robot: int) -> str:
    """Empty unless the room is too intricate for a robot that navigates. It then turns aside."""
    corners = len(_outline_of(team, robot).corners.points)
    if corners <= MOST_CORNERS:
        return ""
    return f"the room has {corners:,} corners to turn at, and the limit is {MOST_CORNERS:,}"


def route_passage(team: Team, robot: int) -> float:
    """The narrowest that its routes take."""
    return least_passage(_clearance(team, robot))


def _floor_of(team: Team, robot: int) -> Floor:
    """Without routes round the fixtures, it still has those round robots that are lost."""
    if why_no_routes(team, robot):
        return _shared_floor(_shared_outline((), _clearance(team, robot)))
    return _shared_floor(_outline_of(team, robot))


def _outline_of(team: Team, robot: int) -> Outline:
    barriers = [term.barrier for term in team.terms(robot, budgets=False)]
    walls = tuple(own.walls for own in barriers if isinstance(own, StaticObstacle))
    return _shared_outline(walls, _clearance(team, robot))


def _clearance(team: Team, robot: int) -> float:
    return team.bodies[robot].radius + _margin(team, robot)


def _margin(team: Team, robot: int) -> float:
    """A little more than the filter keeps between a slow robot's body and a wall."""
    body = team.bodies[robot]
    return body.pose_error + body.max_speed * team.period


@lru_cache(maxsize=1)
def _horizon(team: Team) -> float:
    """Long enough for any robot to drive three times its width, or to brake twice. 4 s at least."""
    crossing = [3 * team.min_distance(i, i) / own.max_speed for i, own in enumerate(team.bodies)]
    return max(4.0, *crossing, *(2 * own.max_speed / own.max_acceleration for own in team.bodies))
