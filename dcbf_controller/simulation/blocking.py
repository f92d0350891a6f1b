"""Finds what was in the way of a robot that did not keep up with a following constraint.

A member's *way* is the straight line along which its g rises fastest, for as far as its rows look
ahead at the target's speed. A thing blocks the way if the member would come nearer to it there
than the clearance that it keeps.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Matrix, Vector, length
from ..check.clearances import Clearances, lookahead_at_rest
from ..check.scan_figures import ScanFigures
from ..check.targets import room_to_start
from ..models.barriers import MaxDistance
from ..models.budgets import Effort
from ..models.geometry import as_points, as_vector
from ..models.speed_zones import SpeedZones
from ..models.targets import Following
from ..team.margins import TOLERANCE, barrier_values, box_margins, from_its_target
from ..team.team import Constraint
from .record import DEAD
from .run import Run

_PLACES = 32
"""The places that are tried along a way, which are then about a least clearance apart."""
_INSTANTS = 8
"""The samples that are tried, in the time that the target takes to use up a member's room."""


def who_is_blocked(run: Run, constraint: Constraint, rule: Following, time: float) -> str:
    """Says what blocked a member shortly before the margin fell below zero, or returns "".

    Any member of a budget can use it up. Of another constraint, only one that is outside counts.
    """
    team, most = run.team, Clearances.of(run.team, worst=True)
    last, members = int(run.times.searchsorted(time)), list(constraint.members)
    if not constraint.is_budget:
        depths = [
            _depths(run, last, constraint, own, run.positions[last, [own]]) for own in members
        ]
        members = [members[int(np.argmin(depths))]]
    for robot in members:
        speed = rule.target.max_speed
        lately = room_to_start(team, robot, rule.target) / speed if speed else 0.0
        first = int(run.times.searchsorted(time - lately))
        for sample in dict.fromkeys(np.linspace(last, first, _INSTANTS, dtype=int).tolist()):
            way = _way(run, sample, constraint, rule, robot, most)
            for name, gaps in _gaps(run, sample, constraint, robot, way, most):
                if gaps.min() < min(gaps[0], 0.0) - TOLERANCE:
                    return f"{name} was in the way of {team.names[robot]}"
        if (figures := ScanFigures.of(team, robot)) and figures.blind_spans:
            return f"{team.names[robot]} could not drive freely where its scanner is blind"
    return ""


def _way(
    run: Run, sample: int, constraint: Constraint, rule: Following, robot: int, most: Clearances
) -> Matrix:
    """Returns places along a member's way, of which the first is its own."""
    members = list(constraint.members) if constraint.is_budget else [robot]
    values, gradients = _rows(run, sample, constraint, run.positions[sample, members][None])
    rising = gradients[0, members.index(robot), values.argmin()]
    # Two robots each use half of the room between them, so a robot slows twice as early for one.
    ahead = 2 * rule.target.max_speed / lookahead_at_rest(run.team, robot, worst=True).rate
    steps = np.linspace(0, ahead + most.own[robot], _PLACES)
    way: Matrix = run.positions[sample, robot] + np.outer(steps, rising / (length(rising) or 1.0))
    return way


def _gaps(
    run: Run, sample: int, followed: Constraint, robot: int, way: Matrix, most: Clearances
) -> Iterator[tuple[str, Vector]]:
    """Yields each thing's name, and the room beyond the robot's clearance along a way, in m."""
    team, places = run.team, as_points(way)
    apart = abs(places[:, None] - as_points(run.positions[sample]))
    is_lost = run.lost[sample] | (run.states[sample] == DEAD)
    # A lost robot could have driven on until its lease ran out.
    speeds = np.array([body.max_speed for body in team.bodies])
    kept = most.between(robot) + is_lost * (speeds * team.lease + team.longest_paths)
    for constraint in team.constraints:
        rule = constraint.rule
        has_a_place = not isinstance(rule, Effort | SpeedZones)
        if constraint is followed or robot not in constraint.members or not has_a_place:
            continue
        if isinstance(rule, MaxDistance):
            others = [own for own in constraint.members if own != robot]
            yield constraint.name, (rule.distance - apart - kept)[:, others].min(axis=1)
        else:
            own = most.from_walls[robot]
            if isinstance(rule, Following):
                own += room_to_start(team, robot, rule.target)
            yield constraint.name, _depths(run, sample, constraint, robot, way) - own
    for other, least in enumerate(team.min_distances(robot) if team.keeps_distances else ()):
        if least and other != robot:
            yield team.names[other], apart[:, other] - least - kept[other]
    if team.robots[robot].interface.scan:
        unlisted = most.from_unlisted[robot]
        yield "a box", box_margins(team, way[:, None], [robot])[:, 0] - unlisted
        for person in run.scene.people:
            reach = person.radius + team.bodies[robot].radius + unlisted
            yield "a person", abs(places - person.at(run.times[sample])) - reach


def _depths(run: Run, sample: int, constraint: Constraint, robot: int, places: Matrix) -> Vector:
    """Returns about how far a robot would be inside a barrier or a budget at some places, in m."""
    members = list(constraint.members) if constraint.is_budget else [robot]
    paths, index = (
        np.tile(run.positions[sample, members], (len(places), 1, 1)),
        members.index(robot),
    )
    paths[:, index] = places
    values, gradients = _rows(run, sample, constraint, paths)
    slopes = np.maximum(np.linalg.norm(gradients[:, index], axis=-1), TOLERANCE)
    binds_body = not constraint.is_budget and getattr(constraint.rule, "binds_body", False)
    depths: Vector = (values.reshape(slopes.shape) / slopes).min(axis=1)
    return depths - run.team.bodies[robot].radius * binds_body


def _rows(run: Run, sample: int, constraint: Constraint, paths: Matrix) -> tuple[Matrix, Matrix]:
    """Returns ``barrier_values``, with any target where it was at a sample."""
    if isinstance(rule := constraint.rule, Following):
        paths = paths - as_vector(complex(run.target_at(rule.name, run.times[sample])))
    return barrier_values(from_its_target(constraint), paths)
