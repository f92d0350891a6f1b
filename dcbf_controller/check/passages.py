"""The passages that a robot's body fits through, and its clearance does not."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Matrix, Vector
from ..guidance.outline import free_area
from ..models.obstacles import StaticObstacle
from ..models.plane import as_coordinates
from ..team.navigation import navigates, route_passage, why_no_routes
from ..team.team import Constraint, Team
from ..words import listed, metres
from .clearances import Clearances

_MOST_SIZES = 8
"""Of more sizes than this, each is rounded down to one of so many. That only loses warnings."""

_APART = 1.0
"""In m. Gaps between the same two fixtures that are nearer than this are one passage."""

_FINE = 1e-3
"""In m. Outlines may be off by this much."""

_WALLS_AT_ONCE, _MOST_PAIRS = 50, 200_000
"""In a very intricate room, the search ends after so many pairs of walls."""

Shapes = NDArray[np.object_]


class Gap(NamedTuple):
    width: float
    middle: list[float]
    between: tuple[int, int]
    """The fixtures on its two sides, which may be the same one."""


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


def find_gaps(fixtures: Sequence[StaticObstacle], least: float, most: float) -> list[Gap]:
    """Those of a width within the bounds, widest first. One place may be given many times."""
    if not fixtures:
        return []
    ends, owners = _pieces(fixtures)
    walls = shapely.linestrings(ends)
    tree, found = shapely.STRtree(walls), list[Gap]()
    for pairs in _near_pairs(tree, ends, most):
        widths = shapely.distance(*walls[pairs])
        wanted = (widths > max(least, 2 * _FINE)) & (widths < most)
        pairs, widths = pairs[:, wanted], widths[wanted]
        middles = shapely.centroid(_spans(walls[pairs], widths))
        nearest = tree.query_nearest(middles, return_distance=True, all_matches=False)[1]
        kept = nearest > widths / 2 * (1 - 1e-6)
        places = shapely.get_coordinates(middles[kept]).tolist()
        found += map(Gap, widths[kept].tolist(), places, map(tuple, owners[pairs.T[kept]].tolist()))
    middles = np.array([gap.middle for gap in found]).reshape(-1, 2)
    free = np.min([own.distances(middles) for own in fixtures], axis=0) > 0
    return sorted((gap for gap, wanted in zip(found, free, strict=True) if wanted), reverse=True)


def _pieces(fixtures: Sequence[StaticObstacle]) -> tuple[Matrix, NDArray[np.intp]]:
    """The two ends of each straight wall, and the fixture that it belongs to."""
    ends, owners = [], []
    for index, fixture in enumerate(fixtures):
        for line in fixture.walls.lines:
            points = shapely.get_coordinates(
                shapely.LineString(as_coordinates(line)).simplify(_FINE)
            )
            ends.append(np.stack([points[:-1], points[1:]], axis=1))
            owners += [index] * (len(points) - 1)
    return np.concatenate(ends), np.array(owners)


def _near_pairs(tree: shapely.STRtree, ends: Matrix, distance: float) -> Iterator[NDArray[np.intp]]:
    boxes = shapely.box(*(ends.min(axis=1) - distance).T, *(ends.max(axis=1) + distance).T)
    searched = 0
    for first in range(0, len(boxes), _WALLS_AT_ONCE):
        pairs = tree.query(boxes[first : first + _WALLS_AT_ONCE]) + np.array([[first], [0]])
        yield (pairs := pairs[:, pairs[0] != pairs[1]])
        if (searched := searched + pairs.shape[1]) > _MOST_PAIRS:
            return


def _spans(pairs: Shapes, widths: Vector) -> Shapes:
    """The shortest lines. Between parallel walls, that from the middle of one if it is as short."""
    central = shapely.shortest_line(shapely.centroid(pairs[0]), pairs[1])
    as_short = shapely.length(central) < widths * (1 + 1e-7)
    spans: Shapes = np.where(as_short, central, shapely.shortest_line(*pairs))
    return spans
