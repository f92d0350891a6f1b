"""The shapes that a run's pictures and RViz's markers share."""

import numpy as np
import shapely
from numpy.typing import NDArray

from ...models.barriers import Barrier
from ...models.geometry import Points, as_coordinates, as_points
from ...models.obstacles import StaticObstacle
from ...models.speed_zones import SpeedZones
from ...team.team import Constraint, Team

DISC = np.exp(2j * np.pi * np.arange(48) / 48)
HEADING = np.array([0.28 + 0.27j, 0.92, 0.28 - 0.27j])
STAR = 1j * np.exp(2j * np.pi * np.arange(11) / 10) * np.resize([1, 0.4], 11)
"""These three shapes are for a radius of 1."""
_DASHES = np.exp(2j * np.pi / 16 * (np.arange(16)[:, None] + [-0.3, 0.3]))


def outlines(constraint: Constraint) -> list[Points]:
    """Returns a constraint's outlines. A closed one ends with its first point."""
    rule = constraint.rule
    if isinstance(rule, StaticObstacle):
        return rule.walls.lines
    if isinstance(rule, SpeedZones):
        return [line for zone in rule.zones for line in zone.walls.lines]
    outline = rule.outline(len(constraint.members)) if isinstance(rule, Barrier) else None
    return [] if outline is None else [as_points(np.array([*outline, outline[0]], float))]


def top_left(points: Points) -> complex:
    """Returns the point of an outline at which its title goes."""
    top = points[points.imag >= points.imag.max() - 1e-9]
    return complex(top[top.real.argmin()])


def title(team: Team, constraint: Constraint) -> list[str]:
    """Returns a constraint's name, and what a reader must know to tell it from a wall."""
    if constraint.is_budget:
        return [constraint.name, "(budget)"]
    if isinstance(constraint.rule, SpeedZones):
        return [constraint.name, "(speed limit)"]
    return [constraint.name] if binds_all(team, constraint) else [constraint.name, "(partial)"]


def binds_all(team: Team, constraint: Constraint) -> bool:
    return len(constraint.members) == len(team.robots)


class Spacing:
    """Dashed rings for ``min_distance``. While it holds, none overlaps another robot or its ring.

    It does not hold against walls, so a ring is left open where it would reach through one.
    """

    def __init__(self, team: Team) -> None:
        radii = np.array([body.radius for body in team.bodies])
        distance = (team.safety.min_distance or 0.0) if team.keeps_distances else 0.0
        self.radius = max(min(distance / 2, distance - float(radii.max())), 0.0)
        self.ringed = radii < self.radius
        rules = [own.rule for own in team.constraints if binds_all(team, own)]
        self._walls = [rule.walls for rule in rules if isinstance(rule, StaticObstacle)]

    def dashes(self, centres: Points) -> tuple[Points, NDArray[np.intp]]:
        """Returns both ends of each dash, and the index of the centre that it belongs to."""
        owners = np.arange(len(centres)).repeat(len(_DASHES))
        ends = (centres[:, None, None] + self.radius * _DASHES).reshape(-1, 2)
        free = np.ones(len(ends), bool)
        if self._walls:
            spokes = shapely.linestrings(as_coordinates(np.insert(ends, 1, centres[owners], 1)))
            for walls in self._walls:
                if walls.keep_in:
                    free &= shapely.covers(walls.shape, spokes)
                else:
                    free &= ~shapely.intersects(walls.shape, spokes)
        return ends[free], owners[free]
