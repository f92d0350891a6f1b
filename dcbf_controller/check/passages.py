"""Finds unreachable goals, and passages that fit a robot's body but not its clearance."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Matrix, Vector
from ..models.geometry import as_coordinates
from ..models.obstacles import StaticObstacle
from ..models.walls import Shapes
from ..team.navigation import free_area_of
from ..team.team import Team
from ..words import listed, metres
from .clearances import Clearances

_MOST_SIZES = 8
"""The most robot sizes that are searched. Others are rounded down, which only loses warnings."""

_SAME_PASSAGE = 1.0
"""In m. Gaps between the same two obstacles are one passage if they are nearer than this."""

_OUTLINE_ERROR = 1e-3
"""In m. Simplified outlines may be off by this much."""

_WALLS_AT_ONCE, _MOST_PAIRS = 50, 200_000
"""In a very intricate room, the search for gaps ends after ``_MOST_PAIRS`` pairs of walls."""

_Room = tuple[Sequence[str], list[StaticObstacle], list[int]]


class Gap(NamedTuple):
    """A shortest line between two walls, whose middle is no nearer to any third wall.

    A round body passes there only if it is narrower than the line is long.
    """

    width: float
    middle: list[float]
    between: tuple[int, int]
    """The obstacles on the two sides, which may be the same one."""


def unreachable_goals(team: Team, clearances: Clearances, robots: Iterable[int]) -> Iterator[str]:
    """Warns of each of ``robots`` that has no path to its goal as wide as it needs."""
    for _, obstacles, members in _by_room(team, robots):
        walls, needs = [own.walls for own in obstacles], clearances.passage[members]
        sizes = np.unique(needs)
        sizes = sizes[:: math.ceil(len(sizes) / _MOST_SIZES)]
        parts = cache(lambda size, walls=walls: _parts(free_area_of(team, walls, size)))
        for robot, need in zip(members, needs, strict=True):
            entry = team.robots[robot].entry
            ends = shapely.points([entry.start, entry.goal])
            if _joins(parts(sizes[-1]), ends):  # A path for the widest robot serves all.
                continue
            tree = parts(sizes[sizes <= need].max())
            if not len(tree) or tree.geometries[tree.nearest(ends[0])].distance(ends[1]) > need / 2:
                # A robot that starts in a narrow passage can move along it.
                verb = "cannot" if _joins(tree, ends[:1]) else "may not"
                yield (
                    f"{team.names[robot]} {verb} reach its goal: no way there is {metres(need)} "
                    "wide, which it needs"
                )


def narrow_passages(team: Team, least: Clearances, most: Clearances) -> Iterator[str]:
    for labels, obstacles, members in _by_room(team, range(len(team.robots))):
        bodies = np.array([2 * team.robots[robot].entry.radius for robot in members])
        needs, reported = most.passage[members], list[Gap]()
        for gap in _find_gaps(obstacles, bodies.min(), needs.max()):
            robots = np.array(members)[(bodies < gap.width) & (gap.width < needs)]
            if len(robots) and not any(_same_passage(gap, other) for other in reported):
                reported.append(gap)
                verb = "will" if gap.width < least.passage[robots].min() else "may"
                sides = list(dict.fromkeys(labels[side] for side in sorted(gap.between)))
                names = listed([team.names[robot] for robot in robots])
                yield (
                    f"{names} {verb} not enter the gap of {metres(gap.width)} "
                    f"{'in' if len(sides) == 1 else 'between'} {listed(sides)}, at "
                    f"({gap.middle[0]:.2f}, {gap.middle[1]:.2f}). The body fits, but needs up to "
                    f"{metres(most.passage[robots].max())} with its clearance"
                )


def _by_room(team: Team, robots: Iterable[int]) -> Iterator[_Room]:
    """Yields each set of static obstacles: their names, their rules and the robots they bind."""
    rules = {own.name: own.rule for own in team.constraints if isinstance(own.rule, StaticObstacle)}
    binding, rooms = defaultdict(list), defaultdict(list)
    for constraint in team.constraints:
        for member in constraint.members if constraint.name in rules else ():
            binding[member].append(constraint.name)
    for robot in robots:
        rooms[tuple(binding[robot])].append(robot)
    for names, members in rooms.items():
        if names:
            yield names, [rules[name] for name in names], members


def _parts(area: shapely.Geometry) -> shapely.STRtree:
    return shapely.STRtree(shapely.get_parts(area))


def _joins(parts: shapely.STRtree, ends: Iterable[shapely.Point]) -> bool:
    holders = (set(parts.query(end, predicate="intersects")) for end in ends)
    return bool(set.intersection(*holders))


def _same_passage(one: Gap, other: Gap) -> bool:
    near = math.dist(one.middle, other.middle) < _SAME_PASSAGE
    return near and set(one.between) == set(other.between)


def _find_gaps(obstacles: Sequence[StaticObstacle], least: float, most: float) -> list[Gap]:
    """Returns the gaps of a width within the bounds, widest first. One place may recur."""
    ends, owners = _straight_walls(obstacles)
    walls = shapely.linestrings(ends)
    tree, found = shapely.STRtree(walls), list[Gap]()
    for pairs in _near_pairs(tree, ends, most):
        widths = shapely.distance(*walls[pairs])
        wanted = (widths > max(least, 2 * _OUTLINE_ERROR)) & (widths < most)
        pairs, widths = pairs[:, wanted], widths[wanted]
        middles = shapely.centroid(_shortest_lines(walls[pairs], widths))
        nearest = tree.query_nearest(middles, return_distance=True, all_matches=False)[1]
        kept = nearest > widths / 2 * (1 - 1e-6)
        places = shapely.get_coordinates(middles[kept]).tolist()
        found += map(Gap, widths[kept].tolist(), places, map(tuple, owners[pairs.T[kept]].tolist()))
    middles = np.array([gap.middle for gap in found]).reshape(-1, 2)
    free = np.min([own.distances(middles) for own in obstacles], axis=0) > 0
    return sorted((gap for gap, wanted in zip(found, free, strict=True) if wanted), reverse=True)


def _straight_walls(obstacles: Sequence[StaticObstacle]) -> tuple[Matrix, NDArray[np.intp]]:
    """Returns the two ends of each straight wall, and the index of its obstacle."""
    lines = [line for own in obstacles for line in own.walls.lines]
    owners = np.repeat(np.arange(len(obstacles)), [len(own.walls.lines) for own in obstacles])
    numbers = np.repeat(np.arange(len(lines)), [*map(len, lines)])
    shapes = shapely.linestrings(as_coordinates(np.concatenate(lines)), indices=numbers)
    simpler = shapely.simplify(shapes, _OUTLINE_ERROR)
    points, numbers = shapely.get_coordinates(simpler, return_index=True)
    joined = np.diff(numbers) == 0
    return np.stack([points[:-1], points[1:]], axis=1)[joined], owners[numbers[1:][joined]]


def _near_pairs(tree: shapely.STRtree, ends: Matrix, distance: float) -> Iterator[NDArray[np.intp]]:
    boxes = shapely.box(*(ends.min(axis=1) - distance).T, *(ends.max(axis=1) + distance).T)
    searched = 0
    for first in range(0, len(boxes), _WALLS_AT_ONCE):
        pairs = tree.query(boxes[first : first + _WALLS_AT_ONCE]) + np.array([[first], [0]])
        yield (pairs := pairs[:, pairs[0] != pairs[1]])
        if (searched := searched + pairs.shape[1]) > _MOST_PAIRS:
            return


def _shortest_lines(pairs: Shapes, widths: Vector) -> Shapes:
    """Returns each pair's shortest line. Of equal ones, it takes that from a wall's middle."""
    central = shapely.shortest_line(shapely.centroid(pairs[0]), pairs[1])
    as_short = shapely.length(central) < widths * (1 + 1e-7)
    spans: Shapes = np.where(as_short, central, shapely.shortest_line(*pairs))
    return spans
