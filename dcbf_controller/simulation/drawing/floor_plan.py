"""Draws a team's constraints from above. No line reaches out of a solid, so none looks larger."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ...errors import BrokenBarrier
from ...models.barriers import Barrier
from ...models.budgets import Effort
from ...models.geometry import Points, as_coordinates, as_vector
from ...models.obstacles import StaticObstacle
from ...models.speed_zones import SpeedZones
from ...models.targets import Following
from ...team.team import Constraint, Team
from .layout import NOTHING, Box
from .shapes import binds_all, outlines
from .style import BUDGET, EDGE, SOLID, TARGET, Layer, symbol

_GRID = 48
"""A barrier with no outline is evaluated at so many places along each side of the view."""


def draw_floor(axes: Axes, team: Team, view: Box) -> list[tuple[Constraint, Points]]:
    """Draws the constraints that stay in place. Returns each with the points of its outlines."""
    drawn = []
    for constraint in team.constraints:
        rule = constraint.rule
        if not isinstance(rule, Barrier | SpeedZones) or isinstance(rule, Following | Effort):
            continue
        known = outlines(constraint)
        if not (lines := known or _zero_contour(axes, team, constraint, view)):
            continue
        drawn.append((constraint, np.concatenate(lines)))
        if isinstance(rule, SpeedZones):
            _trace(axes, "speed limit", lines)
            _tint(axes, lines, EDGE)
        elif constraint.is_budget:
            _trace(axes, "budget (not a wall)", lines)
            if known:
                _tint(axes, lines, BUDGET)
        elif not binds_all(team, constraint):
            _trace(axes, "binds only some robots", lines)
        elif isinstance(rule, StaticObstacle) and rule.walls.keep_in:
            _fill(axes, [*lines, _clockwise_round(np.concatenate([*lines, view.corners]))])
        elif rule.walls.one_sided if isinstance(rule, StaticObstacle) else known and rule.passable:
            _fill(axes, lines)
        else:
            axes.add_artist(
                PathPatch(_path(lines), fill=False, ec=EDGE, lw=1.2, zorder=Layer.WALLS)
            )
    return drawn


def draw_moving(
    axes: Axes, team: Team, constraint: Constraint, view: Box
) -> tuple[list[Artist], Points]:
    """Draws a constraint that the caller will move. Returns its artists and its outlines' points.

    It is never a solid, which would hide the floor. A keep-out or a budget is tinted.
    """
    known, rule = outlines(constraint), constraint.rule
    if not (lines := known or _zero_contour(axes, team, constraint, view)):
        return [], NOTHING
    name = "budget (not a wall)" if constraint.is_budget else "moves with a target"
    artists = [_trace(axes, name, lines)]
    if known and isinstance(rule, Barrier) and (constraint.is_budget or rule.passable):
        artists.append(_tint(axes, lines, BUDGET if constraint.is_budget else TARGET))
    return artists, np.concatenate(lines)


def _trace(axes: Axes, name: str, lines: list[Points]) -> Artist:
    points = np.concatenate([np.append(line, np.nan) for line in lines])
    (trace := symbol(axes, name, Layer.PATHS)).set_data(points.real, points.imag)
    return trace


def _tint(axes: Axes, lines: list[Points], colour: str) -> Artist:
    return axes.add_artist(PathPatch(_path(lines), fc=colour, alpha=0.07, lw=0, zorder=Layer.FLOOR))


def _fill(axes: Axes, rings: list[Points]) -> None:
    """Draws a solid. A ring that runs the other way round is a hole."""
    path = _path(rings)
    solid = PathPatch(path, fc=SOLID, ec=EDGE, lw=2.2, zorder=Layer.WALLS, snap=False)
    axes.add_artist(solid)
    solid.set_clip_path(path, axes.transData)
    solid.set_clip_box(axes.bbox)


def _path(lines: list[Points]) -> Path:
    paths = (Path(as_coordinates(line), closed=line[0] == line[-1]) for line in lines)
    return Path.make_compound_path(*paths)


def _clockwise_round(points: Points) -> Points:
    low, high = Box.around(points).grown(1.0).corners
    return np.array([low, complex(low.real, high.imag), high, complex(high.real, low.imag), low])


def _zero_contour(axes: Axes, team: Team, constraint: Constraint, view: Box) -> list[Points]:
    """Returns where the least g is zero, or where a budget's member uses just its equal part."""
    rule, (low, high) = constraint.rule, view.corners
    assert isinstance(rule, Barrier)
    x, y = np.meshgrid(*np.linspace(as_vector(low), as_vector(high), _GRID).T)
    with np.errstate(all="ignore"):
        least = np.vectorize(lambda point: _least(rule, point))(x + 1j * y)
    if constraint.is_budget:
        least += constraint.term(team.robots[constraint.members[0]]).offset
    if not ((least < 0).any() and (least > 0).any()):
        return []
    contour = axes.contour(x, y, least, [0.0], linewidths=0)
    return [line @ [1, 1j] for line in contour.allsegs[0] if len(line)]


def _least(rule: Barrier, point: complex) -> float:
    """Returns the least g, or NaN, since a user's g need not be defined where no robot goes."""
    try:
        return float(rule.evaluate(as_vector(point))[0].min())
    except BrokenBarrier:
        return math.nan
