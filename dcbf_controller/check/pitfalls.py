"""Warns of what will go wrong for a team, as far as its file shows."""

import itertools
import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Matrix, Vector
from ..guidance.law import Law
from ..models.barriers import Barrier, MaxDistance
from ..models.budgets import Centroid
from ..models.grid import Grid
from ..models.obstacles import Map, StaticObstacle
from ..models.targets import Following
from ..team.margins import TOLERANCE, barrier_values, pair_distances, widest_apart
from ..team.team import Constraint, Team
from ..words import listed, metres
from .clearances import NEAR_GOAL, Clearances, budget_slack
from .effort import effort_pitfalls
from .passages import narrow_passages, unreachable_goals
from .scan_pitfalls import places_in_boxes, scanner_pitfalls
from .targets import target_pitfalls

_MOST_ALIKE = 5

_MOST_OPEN_EDGE = 1 / 8
"""The part of an image's edge that may be free without a warning. A sound map can end at a gate,
or where a few rays left the building. The gate in Nav2's warehouse takes a tenth of its edge."""


def timing_pitfalls(team: Team) -> Iterator[str]:
    """Warns where the clearances rest on a timing default that few real bases meet."""
    safety, period = team.safety, team.period
    if not team.limited:
        return
    if safety.latency is None:
        braked = "starts to obey" if all(body.ramps for body in team.bodies) else "has braked"
        yield (
            f"safety.latency is left out, so a base is taken to be one that {braked} {period:g} s "
            "after its pose was measured. Few real ones are: measure yours"
        )
    if safety.command_timeout is None:
        yield (
            f"safety.command_timeout is left out, so a base is taken to brake {period:g} s after "
            "its last command. diff_drive_controller's default is 0.5 s, and dcbf watchdog needs "
            f"{2 * period:g} s at least"
        )


def pitfalls(team: Team, least: Clearances, most: Clearances) -> Iterator[str]:
    """Yields the team's warnings, and only the first few of each kind."""
    checks = _StartsAndGoals(team, least, most)
    yield from timing_pitfalls(team)
    yield from map_pitfalls(team)
    yield from checks.unused_goals()
    for alike in (
        checks.starts_outside(),
        checks.starts_together(),
        checks.goals_outside(),
        checks.goals_together(),
        checks.narrow_lanes(),
        unreachable_goals(team, least, checks.clear_goals()),
        narrow_passages(team, least, most),
        scanner_pitfalls(team),
        places_in_boxes(team, least),
        target_pitfalls(team),
        effort_pitfalls(team),
    ):
        yield from _first_few(alike)


def _first_few(warnings: Iterable[str]) -> Iterator[str]:
    for number, warning in enumerate(itertools.islice(warnings, _MOST_ALIKE + 1)):
        yield warning if number < _MOST_ALIKE else "... and more of that kind"


def _wrong_side(constraint: Constraint, depth: float) -> str:
    """Describes a violation, with its depth only if the barrier is a distance."""
    way = f"{metres(-depth)} " if constraint.unit == "m" else ""
    return f"{way}on the wrong side of {constraint.name}"


class _StartsAndGoals:
    """The checks of the robots' starts and goals against each constraint."""

    def __init__(self, team: Team, least: Clearances, most: Clearances) -> None:
        self._team, self._names, self._clearances, self._most = team, team.names, least, most
        self._radii = np.array([robot.entry.radius for robot in team.robots])
        self._starts = np.array([robot.entry.start for robot in team.robots])
        self._goals = np.full_like(self._starts, math.nan)
        for robot, goal in team.goals.items():
            self._goals[robot] = goal
        self._barriers = [
            own for own in team.constraints if isinstance(own.rule, Barrier) and not own.is_budget
        ]
        self._budgets = [own for own in team.constraints if own.is_budget]

    def unused_goals(self) -> Iterator[str]:
        names = [robot.name for robot in self._team.robots if robot.entry.goal is not None]
        if names and self._team.general.nominal is Law.CONSENSUS:
            yield f"nominal: consensus ignores the goal of {listed(names)}. Use nominal: formation"
        waiting = [name for name in self._names if name not in names]
        if waiting and self._team.general.nominal is Law.GOAL:
            yield f"the file has no goal for {listed(waiting)}. Send one with dcbf goal"

    def starts_outside(self) -> Iterator[str]:
        for constraint in self._barriers:
            for robot, depth in self._nearer_than(constraint, self._starts, 0 * self._radii):
                yield f"{self._names[robot]} starts {_wrong_side(constraint, depth)}"
        errors = np.array([body.pose_error for body in self._team.bodies])
        for budget in self._budgets if self._team.stop_safe else ():
            left, needed, _ = budget_slack(budget, self._starts, errors)
            if 0 <= left < needed:
                yield (
                    f"the team starts with {budget.amount(left)} of {budget.name} left, and its "
                    f"pose errors cover {budget.amount(needed)}. Until there is more, no member "
                    "can move in a way that uses any"
                )

    def starts_together(self) -> Iterator[str]:
        reach = self._clearances.reach
        for robot, (distances,), limits in pair_distances(self._team, self._starts[None]):
            reaches = np.minimum(reach[robot], reach[:robot]) * (limits > 0)
            for other in np.flatnonzero(
                distances < np.maximum(limits - TOLERANCE, reaches)
            ).tolist():
                apart = f"{self._both(other, robot)} start {metres(distances[other])} apart"
                if distances[other] < reaches[other]:
                    yield (
                        f"{apart}, and each allows for the other being "
                        f"{metres(reaches[other])} from there, so they cannot part"
                    )
                else:
                    yield f"{apart}, and must keep {metres(limits[other])}"

    def goals_outside(self) -> Iterator[str]:
        for constraint, robot, depth in self._blocked_goals:
            name, kept = self._names[robot], self._kept_from(constraint)[robot]
            if depth < 0:
                where = _wrong_side(constraint, depth)
                yield f"{name} cannot reach its goal, where it would be {where}"
            else:
                yield (
                    f"{name} will rest {metres(kept - depth)} short of its goal, which leaves "
                    f"{metres(depth)} to {constraint.name} where it keeps {metres(kept)}"
                )
        for constraint in self._team.constraints:
            goals = self._goals[list(constraint.members)]
            if not (isinstance(constraint.rule, Following) or np.isnan(goals).any()):
                yield from self._goals_in_conflict(constraint, goals)

    def goals_together(self) -> Iterator[str]:
        for robot, (distances,), limits in pair_distances(self._team, self._goals[None]):
            kept = (limits + self._clearances.between(robot)[:robot]) * (limits > 0)
            for other in np.flatnonzero(distances < kept - NEAR_GOAL).tolist():
                yield (
                    f"{self._both(other, robot)} cannot both stand on their goals, which are "
                    f"{metres(distances[other])} apart. They keep {metres(kept[other])}"
                )

    def narrow_lanes(self) -> Iterator[str]:
        for budget in self._budgets:
            kept = float(self._clearances.own[list(budget.members)].mean())
            if isinstance(budget.rule, Centroid) and (width := budget.rule.width) < 2 * kept:
                yield (
                    f"{budget.name} is {metres(width)} wide, and the centroid keeps "
                    f"{metres(kept)} from each side, so its members may be slowed or held"
                )

    def clear_goals(self) -> list[int]:
        """Returns the robots whose goals no barrier blocks."""
        return sorted(self._team.goals.keys() - {robot for _, robot, _ in self._blocked_goals})

    @cached_property
    def _blocked_goals(self) -> list[tuple[Constraint, int, float]]:
        return [
            (constraint, *found)
            for constraint in self._barriers
            if not isinstance(constraint.rule, Following)  # It may come to any goal.
            for found in self._nearer_than(
                constraint, self._goals, np.maximum(self._kept_from(constraint) - NEAR_GOAL, 0.0)
            )
        ]

    def _kept_from(self, constraint: Constraint) -> Vector:
        is_solid = isinstance(constraint.rule, StaticObstacle)
        return self._clearances.from_walls if is_solid else self._clearances.own

    def _goals_in_conflict(self, constraint: Constraint, goals: Matrix) -> Iterator[str]:
        name, rule = constraint.name, constraint.rule
        if (
            isinstance(rule, MaxDistance)
            and (widest := widest_apart(goals[None])[0]) > rule.distance
        ):
            yield (
                f"not all can arrive: two goals are {metres(widest)} apart, and {name} allows "
                f"{metres(rule.distance)}"
            )
        if constraint.is_budget:
            left, needed, slope = budget_slack(constraint, self._goals, self._most.own)
            if left < -TOLERANCE:
                lack = constraint.amount(-left)
                yield f"not all can arrive: at the goals, {name} is short by {lack}"
            elif needed - left > NEAR_GOAL * slope:
                yield (
                    f"some robots may rest short of their goals, which leave "
                    f"{constraint.amount(left)} of {name} where the team keeps up to "
                    f"{constraint.amount(needed)}"
                )

    def _nearer_than(
        self, constraint: Constraint, positions: Matrix, bounds: Vector
    ) -> Iterator[tuple[int, float]]:
        """Yields each member that is less far inside than its bound, with that depth in m."""
        rule, robots = constraint.rule, np.array(constraint.members)
        robots = robots[~np.isnan(positions[robots, 0])]
        if not len(robots):
            return
        radii = self._radii[robots] * getattr(rule, "binds_body", False)
        if isinstance(rule, StaticObstacle):
            depths = rule.distances(positions[robots]) - radii
        else:
            (values,), (gradients,) = barrier_values(constraint, positions[None, robots])
            slopes = np.maximum(np.linalg.norm(gradients, axis=-1), TOLERANCE)
            depths = (values / slopes).min(axis=1) - radii
        near = depths < bounds[robots] - TOLERANCE
        yield from zip(robots[near].tolist(), depths[near].tolist(), strict=True)

    def _both(self, one: int, other: int) -> str:
        return f"{self._names[one]} and {self._names[other]}"


def map_pitfalls(team: Team) -> Iterator[str]:
    """Warns of maps that load, but may put the walls elsewhere than their author meant."""
    for constraint in team.constraints:
        if isinstance(rule := constraint.shape, Map):
            starts = np.array([team.robots[own].entry.start for own in constraint.members], float)
            if isinstance(constraint.rule, Following):
                starts -= constraint.rule.start
            # A free grey is reason enough for an open edge, so it is named alone.
            unexplored = rule.grid.warning or _open_edge(rule.grid, starts)
            for warning in filter(None, (_unstated_yaw(rule), unexplored)):
                yield f"in {constraint.name}, {warning}"


def _unstated_yaw(rule: Map) -> str:
    x, y, yaw = rule.grid.origin
    if not yaw or rule.origin_yaw is not None:
        return ""
    corners = shapely.get_coordinates(rule.grid.free_area) - (x, y)
    shift = 2 * abs(math.sin(yaw / 2)) * np.hypot(*corners.T).max()
    return (
        f"the map's origin has a yaw of {yaw:g} rad, which is applied and moves its walls by up to "
        f"{metres(shift)}. AMCL and Nav2's costmaps ignore that yaw. Add origin_yaw: ignore to the "
        "constraint if the poses come from AMCL, or origin_yaw: apply if they fit the turned map"
    )


def _open_edge(grid: Grid, starts: Matrix) -> str:
    """Warns if the free space in which the robots start takes much of the image's edge."""
    parts = shapely.STRtree(shapely.get_parts(grid.free_area))
    reached = parts.geometries[np.unique(parts.nearest(shapely.points(starts)))]
    inside = grid.outline.buffer(-grid.resolution / 1000)  # The inset allows for rounding.
    length = shapely.length(shapely.difference(shapely.get_exterior_ring(reached), inside)).sum()
    if (share := length / grid.outline.length) <= _MOST_OPEN_EDGE:
        return ""
    return (
        f"the robots' free space runs to the edge of the image, along {share:.0%} of it, so space "
        "that nobody has explored may count as free. Paint such space black, or if the floor does "
        "end there, draw a wall along the edge"
    )
