"""The passages that a robot's body fits through, and its clearance does not."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, partial

import numpy as np
import shapely

from ..guidance.outline import free_area
from ..models.barriers.static_obstacle import StaticObstacle
from ..models.gaps import Gap, find_gaps
from ..words import listed, metres
from .clearances import Clearances
from .navigation import navigates, route_passage, why_no_routes
from .team import Constraint, Team

_MOST_SIZES = 8
"""Of more sizes than this, each is rounded down to one of so many. That only loses warnings."""

_APART = 1.0
"""In m. Gaps between the same two fixtures that are nearer than this are one passage."""


def shut_out(team: Team, clearances: Clearances, robots: Iterable[int]) -> Iterator[str]:
    """Those of the robots whose goals no way leads to."""
    for fixtures, members in _by_room(team, robots):
        walls, needs = [_fixture(own).walls for own in fixtures], clearances.passage[members]
        sizes = np.unique(needs)
        sizes = sizes[:: math.ceil(len(sizes) / _MOST_SIZES)]
        parts = cache(lambda size, walls=walls: _parts(free_area(walls, size / 2)))
        for robot, need in zip(members, needs, strict=True):
            entry = team.robots[robot].entry
            ends = shapely.points([entry.start, entry.goal])
            if _joins(parts(sizes[-1]), ends):  # A way for the widest is one for all.
                continue
            tree = parts(sizes[sizes <= need].max())
            if not len(tree) or shapely.distance(_nearest(tree, ends[0]), ends[1]) > need / 2:
                # One that starts in a narrow place can move along it.
                verb = "cannot" if _joins(tree, ends[:1]) else "may not"
                yield (
                    f"{team.names[robot]} {verb} reach its goal: no way there is {metres(need)} "
                    "wide, which it needs"
                )


def narrow_passages(team: Team, least: Clearances, most: Clearances) -> Iterator[str]:
    for fixtures, members in _by_room(team, range(len(team.robots))):
        bodies = np.array([2 * team.robots[robot].entry.radius for robot in members])
        needs, told = most.passage[members], list[Gap]()
        for gap in find_gaps([_fixture(own) for own in fixtures], bodies.min(), needs.max()):
            robots = np.array(members)[(bodies < gap.width) & (gap.width < needs)]
            if len(robots) and not any(_same_passage(gap, other) for other in told):
                told.append(gap)
                verb = "will" if gap.width < least.passage[robots].min() else "may"
                sides = list(dict.fromkeys(fixtures[side].name for side in sorted(gap.between)))
                names = listed([team.names[robot] for robot in robots])
                yield (
                    f"{names} {verb} not enter the gap of {metres(gap.width)} "
                    f"{'in' if len(sides) == 1 else 'between'} {listed(sides)}, at "
                    f"({gap.middle[0]:.2f}, {gap.middle[1]:.2f}). The body fits, but needs up to "
                    f"{metres(most.passage[robots].max())} with its clearance"
                )


def without_routes(team: Team) -> Iterator[str]:
    """Of each room's robots it tries the smallest, which tends to have the most corners."""
    for _, members in _by_room(team, range(len(team.robots) if navigates(team) else 0)):
        yield from routeless(team, min(members, key=partial(route_passage, team)))


def routeless(team: Team, robot: int) -> Iterator[str]:
    if navigates(team) and (reason := why_no_routes(team, robot)):
        yield (
            f"{team.names[robot]} and any robot like it will follow no routes, and only turn aside "
            f"from a keep_out: {reason}. Crop the map, clean specks off it, or join obstacles"
        )


def _by_room(team: Team, robots: Iterable[int]) -> Iterator[tuple[list[Constraint], list[int]]]:
    """Each set of fixtures, and the robots that it binds."""
    fixtures = [own for own in team.constraints if isinstance(own.rule, StaticObstacle)]
    binding, rooms = defaultdict(list), defaultdict(list)
    for index, fixture in enumerate(fixtures):
        for member in fixture.members:
            binding[member].append(index)
    for robot in robots:
        rooms[tuple(binding[robot])].append(robot)
    for indices, members in rooms.items():
        if indices:
            yield [fixtures[index] for index in indices], members


def _fixture(constraint: Constraint) -> StaticObstacle:
    assert isinstance(constraint.rule, StaticObstacle)
    return constraint.rule


def _parts(area: shapely.Geometry) -> shapely.STRtree:
    return shapely.STRtree(shapely.get_parts(area))


def _joins(parts: shapely.STRtree, ends: Iterable[shapely.Point]) -> bool:
    holders = (set(parts.query(end, predicate="intersects")) for end in ends)
    return bool(set.intersection(*holders))


def _nearest(parts: shapely.STRtree, point: shapely.Point) -> shapely.Geometry:
    return parts.geometries[parts.nearest(point)]


def _same_passage(one: Gap, other: Gap) -> bool:
    near = math.dist(one.middle, other.middle) < _APART
    return near and set(one.between) == set(other.between)
