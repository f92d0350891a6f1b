"""Moves a route into the right-hand lane of a corridor, while a robot comes the other way.

The shortest routes of both directions hug the inside of every bend, and a straight step aside
cannot follow a bend. So each point of the route ahead is moved across the corridor, to the right of
its middle. Right of way still decides where the corridor is too narrow for two, and in the open.
"""

import numpy as np

from ..arrays import Vector
from ..models.geometry import Points, Polyline
from .routes import Route
from .traffic import ROOMY, Forecast, Nearby
from .visibility import Floor

_SEARCHED, _MOVED, _AIMED_AT = 15, 8, 2
"""In steps of a trajectory: how much of the route is searched for oncoming robots, how much of it
is moved, and how far ahead the robot aims."""

_ON_THE_ROUTE = 1.8
"""A robot within this many spacings of the route is in the same corridor."""

_CRAWL = 0.1
"""A robot that makes less than this part of the top speed has no direction of its own."""

_NARROWEST, _WIDEST, _SPARE = 0.9, 3.2, 0.15
"""In spacings: the widths of outline that have two lanes, and what a lane keeps from its edge."""

_ACROSS = np.linspace(0, _WIDEST, 33)[1:]
"""In spacings, where the floor is probed on either side of the route."""


def in_lane(
    floor: Floor, position: complex, route: Route, nearby: Nearby, forecast: Forecast
) -> Route | None:
    """Returns the route in its lane, or None if nobody comes or there are no lanes."""
    if floor.graph.is_convex:
        return None
    line, step = Polyline.through(np.array([position, *route.points])), forecast.step
    along = np.arange(0, min(line.length, route.length), step)[: _SEARCHED + 1]
    if len(along) <= _AIMED_AT + 1 or not (spacing := _oncoming(line.at(along), nearby)):
        return None
    along = along[1 : _MOVED + 1]
    ahead, ways = line.at(along), line.at(along + step) - line.at(along - step)
    right = spacing * np.exp(1j * np.angle(-1j * ways))
    if (shifts := _shifts(floor, ahead, right)) is None:
        return None
    lane = Polyline.through(np.append(position, ahead + right * shifts))
    points = lane.at(np.arange(step, lane.length, step))
    (seen,) = floor.in_sight(floor.nearest(position), points[:_AIMED_AT]).nonzero()
    if not len(seen):
        return None
    rest = line.points[line.lengths > along[-1]]
    return route._replace(points=[*points[seen[-1] :].tolist(), *rest.tolist()])


def _oncoming(route: Points, nearby: Nearby) -> float:
    """Returns the largest spacing of the robots that come along the route, or else zero.

    Such a robot drives against the route, or would rather be further back on it.
    """
    misses = abs(nearby.unhindered[:, [0, -1], None] - route)
    now, later = misses.argmin(axis=2).T
    is_ahead = (now > 0) & (misses[:, 0].min(axis=1) < _ON_THE_ROUTE * nearby.spacings)
    moves = (nearby.trajectories[:, 2] - nearby.trajectories[:, 0]) / 2
    drives_against = (moves * (route[now] - route[now - 1]).conj()).real
    is_against = drives_against < -_CRAWL * abs(route[1] - route[0]) ** 2
    return float(nearby.spacings[is_ahead & (is_against | (later < now))].max(initial=0.0))


def _shifts(floor: Floor, points: Points, right: Points) -> Vector | None:
    """Returns how many times ``right`` each point moves, or None if there are not two lanes.

    Beside an opening, a point moves as its neighbours do.
    """
    probes = points[:, None] + np.multiply.outer([right, -right], _ACROSS)
    on_right, on_left = (floor.are_free(probes).cumprod(axis=2).sum(axis=2) + 0.5) * _ACROSS[0]
    widths, most = on_right + on_left, np.maximum(on_right - _SPARE, 0.0)
    if not _NARROWEST < widths.min() < _WIDEST:
        return None
    (walled,) = (widths < _WIDEST).nonzero()
    shifts = ((on_right - on_left + ROOMY) / 2).clip(0.0, most)
    spread: Vector = np.minimum(np.interp(np.arange(len(points)), walled, shifts[walled]), most)
    return spread
