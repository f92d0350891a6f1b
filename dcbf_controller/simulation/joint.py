"""One QP over a whole team: each robot's own rows, and each budget summed and not shared out.

An effort budget then slows its members, by the same amount each, or for squares by the same part.
"""

import copy
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector, length, row_lengths
from ..control.effort import allowed_speed
from ..control.filter import Filter, narrowed
from ..control.problem import FilterQP, Row
from ..control.projection import INSIDE, Inequalities, Projection, stack
from ..control.speed_limits import TopSpeed
from ..models.budgets import Effort
from ..models.geometry import Twist
from ..optimization.qp import Solver
from ..robot import Robot
from ..team.team import Team


class Part(NamedTuple):
    """One robot's part in the QP."""

    robot: int
    qp: FilterQP
    filter: Filter
    floors: Sequence[float]
    """The least that each of its budget terms may be."""

    @property
    def budget_rows(self) -> list[Row]:
        return self.filter.budget_rows(self.qp, [math.inf] * len(self.floors), self.floors)


def central_commands(team: Team, robots: Sequence[Robot]) -> Matrix:
    """Returns what the joint QP gives for the robots' last period. It changes none of them."""
    parts, reserved = [], np.zeros(len(team.budget_rows))
    for index, robot in enumerate(robots):
        shares = robot.monitor.decision.shares or robot.monitor.budgets.shares()
        if robot.qp and not robot.qp.view.interlock:
            unlimited = [-math.inf] * len(shares.opening)
            parts.append(Part(index, robot.qp, copy.deepcopy(robot.filter), unlimited))
        else:
            reserved[team.links[index].rows] += shares.values()
    commands, joint = np.zeros((len(robots), team.dimension + 1)), Joint(team)
    for part, velocity in zip(parts, joint.solve(parts, reserved), strict=True):
        if best := next(iter(joint.proposals(part, velocity)), None):
            commands[part.robot] = [*best.linear, best.angular]
    return commands


class Joint:
    """Solves the QP, and turns its solution into commands."""

    def __init__(self, team: Team) -> None:
        self._team, self._solver = team, Solver(team.solver.backend)

    def solve(self, parts: Sequence[Part], reserved: Vector | float = 0.0) -> Matrix:
        """Returns each part's velocity. Robots that take no part keep the ``reserved`` shares."""
        team, size = self._team, self._team.dimension
        if not parts:
            return np.zeros((0, size))
        count = len(team.budget_rows)
        budgets = Inequalities(np.zeros((count, size * len(parts))), np.zeros(count) + reserved)
        blocks = [budgets]
        for place, part in enumerate(parts):
            qp, rows = part.qp, team.links[part.robot].rows
            budgets.bounds[rows] += qp.budgets.bounds - self._unearned(part)
            shared, allowed = qp.budgets.rows, narrowed(qp, part.budget_rows)
            if self._only_brakes(qp):
                shared, allowed = _along(qp.wanted, shared, allowed)
            budgets.rows[rows, place * size : (place + 1) * size] = shared
            padding = ((0, 0), (place * size, (len(parts) - place - 1) * size))
            if len(allowed.bounds):
                blocks.append(Inequalities(np.pad(allowed.rows, padding), allowed.bounds))

        limits = [team.bodies[part.robot].max_speed for part in parts]
        projection, allowed = Projection(self._solver, size, limits), stack(*blocks)
        wanted = np.concatenate([part.qp.wanted for part in parts])
        if (found := projection.nearest(wanted, allowed)) is None:
            found = projection.least_harm(wanted, allowed, sum(limits))
        velocities = np.array(0 * wanted if found is None else found).reshape(-1, size)
        for row, budget in enumerate(team.budget_rows):
            if isinstance(budget.rule, Effort):
                members = [part.robot in budget.members for part in parts]
                most = max(budgets.bounds[row] / team.general.gain, 0.0)
                velocities[members] = _slowed(velocities[members], budget.rule.exponent, most)
        return velocities

    def proposals(self, part: Part, velocity: Vector) -> Iterable[Twist]:
        """Returns the commands for a robot's part of the solution, best first."""
        qp, asked = part.qp, part.qp.nominal.twist
        if qp.nominal.missing:
            return ()
        most = allowed_speed(qp.view.budgets, part.floors) if self._team.stop_safe else TopSpeed()
        if asked and self._only_brakes(qp):
            granted = Inequalities(qp.wanted[None], np.array([qp.wanted.dot(velocity) / INSIDE]))
            return part.filter.brake(qp, asked, granted, most).commands
        return part.filter.follow(qp, velocity, True, part.budget_rows, most).commands

    def _only_brakes(self, qp: FilterQP) -> bool:
        """Whether a robot may only be slowed. One with no nominal input then stays still."""
        nominal, stop_safe = qp.nominal, self._team.stop_safe
        return bool(nominal.missing) or nominal.brake_only or (nominal.asks_for_zero and stop_safe)

    def _unearned(self, part: Part) -> Vector | float:
        """Returns what a robot is about to free of a budget, which a halt would leave unfreed."""
        qp = part.qp
        if qp.lookahead is None or not self._team.stop_safe:
            return 0.0
        last, yaw = qp.view.in_play[-1], qp.view.estimate.pose.yaw
        used = qp.budgets.rows.dot(self._team.bodies[part.robot].to_world(last.linear, yaw))
        unearned: Vector = np.maximum(-used, 0) * qp.lookahead.rate * qp.lookahead.horizon
        return unearned


def _slowed(velocities: Matrix, exponent: int, bound: float) -> Matrix:
    """Returns the nearest velocities whose speeds, to a power of 1 or 2, sum to at most a bound."""
    speeds = row_lengths(velocities)
    if (total := (speeds**exponent).sum()) <= bound:
        return velocities
    if exponent == 2:
        return velocities * math.sqrt(bound / total)
    cut = ((np.sort(speeds)[::-1].cumsum() - bound) / np.arange(1, len(speeds) + 1)).max()
    slowed: Matrix = (
        velocities * (np.maximum(speeds - cut, 0.0) / np.maximum(speeds, 1e-300))[:, None]
    )
    return slowed


def _along(wanted: Vector, shared: Matrix, allowed: Inequalities) -> tuple[Matrix, Inequalities]:
    """Returns the budgets' rows and the private ones, for a robot that may only be slowed.

    No row has a part across the wanted velocity, so the solution has none either.
    """
    if not (speed := length(wanted)):
        return 0 * shared, Inequalities.of([], len(wanted))
    heading = wanted / speed
    pairs = zip(allowed.rows.dot(heading).tolist(), allowed.bounds.tolist(), strict=True)
    most = min([speed, *(max(bound, 0.0) / closing for closing, bound in pairs if closing > 0)])
    between = Inequalities(np.array([heading, -heading]), np.array([most, 0.0]))
    return np.outer(shared.dot(heading), heading), between
