"""The controller that the team would have with one computer and no network, for comparison."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .. import assembly
from ..arrays import Matrix, Vector, length
from ..control.filter import narrowed
from ..control.problem import FilterQP, Row
from ..control.projection import INSIDE, Inequalities, Projection, stack
from ..messages import Intent
from ..models.geometry import Pose, Twist, compose
from ..optimization.qp import Solver
from ..safety.gate import least_on
from ..safety.monitor import Measurement
from ..safety.pose import widened
from ..safety.view import Motion, PeerStates, StateEstimate
from ..team.team import Team
from .base import Base
from .faults import NO_FAULTS, Faults
from .own_controller import OwnController
from .record import CENTRAL, Condition, Sample
from .scanner import Scanners
from .world import periods_in


class Central:
    """One QP over all robots, with the same rows, but with each budget summed and not shared out.

    Each robot still has its gate. Its floor is whatever the others' paths leave of a budget.
    """

    def __init__(
        self, team: Team, faults: Faults = NO_FAULTS, controller: OwnController | None = None
    ) -> None:
        self._team, self._faults, self._controller = team, faults, controller
        everyone = range(len(team.robots))
        self.stages = [assembly.build_stages(team, robot) for robot in everyone]
        topologies = [assembly.build_topology(team, robot) for robot in everyone]
        built = [assembly.build_gate(team, own, at_rest=True) for own in topologies]
        self._gates, self._scans = [own[0] for own in built], [own[2] for own in built]
        self._peers, self._intents = [own.tracked for own in topologies], [Intent()] * len(everyone)
        self._rows = [
            [row for row, budget in enumerate(team.budget_rows) if robot in budget.members]
            for robot in everyone
        ]
        limits = [body.max_speed for body in team.bodies]
        self._projection = Projection(Solver(team.solver.backend), team.dimension, limits)

    def formulate(self, now: float, poses: Sequence[Pose]) -> list[FilterQP]:
        """Returns each robot's own QP for a period, for poses in the shared frame."""
        estimates = [self._estimate(robot, now, pose) for robot, pose in enumerate(poses)]
        motions = [gate.motion(now, own) for gate, own in zip(self._gates, estimates, strict=True)]
        return [self._formulate(robot, now, own, motions) for robot, own in enumerate(estimates)]

    def commands(self, now: float, poses: Sequence[Pose]) -> list[Twist]:
        """Returns a period's commands, for poses in the shared frame."""
        qps = self.formulate(now, poses)
        self._intents = [qp.nominal.intent for qp in qps]
        parts = [self._part(robot, qp) for robot, qp in enumerate(qps)]
        total = self._summed(parts)
        velocities = self._solve(qps, parts, total)
        for robot, (qp, velocity) in enumerate(zip(qps, velocities, strict=True)):
            floors = (parts[robot] - total[self._rows[robot]]).tolist()
            proposals = self._proposals(robot, qp, velocity, self._budget_rows(robot, qp, floors))
            self._gates[robot].admit_first(qp.view, proposals, floors)
            total[self._rows[robot]] += self._part(robot, qp) - parts[robot]
        return [gate.commands.last for gate in self._gates]

    def samples(self, duration: float) -> Iterator[Sample]:
        team = self._team
        bases = [Base(team, index, self._faults) for index in range(len(team.robots))]
        scanners = Scanners(team, bases, self._faults.seed)
        for period in range(periods_in(team, duration) + 1):
            time, poses = period * team.period, []
            for robot, member in enumerate(team.robots):
                pose = bases[robot].odometry(time)
                if (scans := self._scans[robot]) and (scan := scanners.due(robot, time)):
                    scans.receive(time, scan)
                if self._controller:
                    command = self._controller(robot, time, pose)
                    self.stages[robot].guidance.commands.receive(time, command)
                poses.append(compose(member.origin, pose) if member.origin else pose)
            for base, twist in zip(bases, self.commands(time, poses), strict=True):
                base.command(time, twist)
            yield Sample.of(team, period, bases, [Condition(CENTRAL)] * len(bases))

    def _estimate(self, robot: int, now: float, pose: Pose) -> StateEstimate:
        body, in_play = self._team.bodies[robot], self._gates[robot].commands.in_play(now)
        measured = StateEstimate(pose, now, body.pose_error, body.yaw_error)
        if scans := self._scans[robot]:
            scans.note_pose(now, measured, in_play, placings=0)
        proposal = self.stages[robot].estimator.propose(Measurement(measured, in_play))
        return widened(measured, proposal) if proposal else measured

    def _formulate(
        self, robot: int, now: float, estimate: StateEstimate, motions: Sequence[Motion]
    ) -> FilterQP:
        stages, tracked, peers = self.stages[robot], self._peers[robot], None
        if theirs := [motions[peer] for peer in tracked]:
            # The motions are from before this period's commands, which take one more step each.
            ages = np.full(len(theirs), self._team.period)
            positions, errors = (np.array([own[field] for own in theirs]) for field in (0, 2))
            peers = PeerStates(theirs, [self._intents[i] for i in tracked], positions, errors, ages)
        view = self._gates[robot].look(now, estimate, peers)
        if scans := self._scans[robot]:
            view = view._replace(scan=scans.returns)
        neighbours = {other: motions[other].position for other in self._team.graph[robot]}
        nominal = stages.guidance.propose(view, estimate.pose, stages.filter.stall, neighbours)
        return stages.filter.formulate(view, nominal)

    def _only_brakes(self, qp: FilterQP) -> bool:
        """Whether a robot may only be slowed. One with no nominal input then stays still."""
        nominal, stop_safe = qp.nominal, self._team.stop_safe
        return bool(nominal.missing) or nominal.brake_only or (nominal.asks_for_zero and stop_safe)

    def _proposals(
        self, robot: int, qp: FilterQP, velocity: Vector, budgets: list[Row]
    ) -> Iterable[Twist]:
        """Returns the commands for a robot's part of the team's solution, best first."""
        own, asked = self.stages[robot].filter, qp.nominal.twist
        if qp.nominal.missing:
            return ()
        if asked and self._only_brakes(qp):
            granted = Inequalities(qp.wanted[None], np.array([qp.wanted.dot(velocity) / INSIDE]))
            return own.brake(qp, asked, granted).commands
        return own.follow(qp, velocity, True, budgets).commands

    def _budget_rows(self, robot: int, qp: FilterQP, floors: Sequence[float]) -> list[Row]:
        return self.stages[robot].filter.budget_rows(qp, [math.inf] * len(floors), floors)

    def _part(self, robot: int, qp: FilterQP) -> Vector:
        """Returns the least of each of a robot's budget terms on its path in force."""
        if not self._team.stop_safe:
            return np.zeros(len(self._rows[robot]))
        path = self._gates[robot].path(qp.view)
        return np.array([least_on(path, g) for g in qp.view.budgets])

    def _summed(self, parts: Sequence[Vector]) -> Vector:
        total = np.full(len(self._team.budget_rows), 0.0 if self._team.stop_safe else math.inf)
        for rows, part in zip(self._rows, parts, strict=True):
            total[rows] += part
        return total

    def _solve(self, qps: Sequence[FilterQP], parts: Sequence[Vector], total: Vector) -> Vector:
        size, count = self._team.dimension, len(self._team.budget_rows)
        budgets = Inequalities(np.zeros((count, size * len(qps))), np.zeros(count))
        blocks = [budgets]
        for robot, (qp, rows) in enumerate(zip(qps, self._rows, strict=True)):
            budgets.bounds[rows] += qp.budgets.bounds - self._unearned(robot, qp)
            floors = (parts[robot] - total[rows]).tolist()
            allowed = narrowed(qp, self._budget_rows(robot, qp, floors))
            shared = qp.budgets.rows
            if self._only_brakes(qp):
                shared, allowed = _along(qp.wanted, shared, allowed)
            budgets.rows[rows, robot * size : (robot + 1) * size] = shared
            padding = ((0, 0), (robot * size, (len(qps) - robot - 1) * size))
            if len(allowed.bounds):
                blocks.append(Inequalities(np.pad(allowed.rows, padding), allowed.bounds))
        wanted, allowed = np.concatenate([qp.wanted for qp in qps]), stack(*blocks)
        found = self._projection.nearest(wanted, allowed)
        if found is None:
            top_speed = sum(body.max_speed for body in self._team.bodies)
            found = self._projection.least_harm(wanted, allowed, top_speed)
        return (0 * wanted if found is None else found).reshape(-1, size)

    def _unearned(self, robot: int, qp: FilterQP) -> Vector | float:
        """Returns what a robot is about to free of a budget, which a halt would leave unfreed."""
        if qp.lookahead is None or not self._team.stop_safe:
            return 0.0
        last, yaw = qp.view.in_play[-1], qp.view.estimate.pose.yaw
        used = qp.budgets.rows.dot(self._team.bodies[robot].to_world(last.linear, yaw))
        unearned: Vector = np.maximum(-used, 0) * qp.lookahead.rate * qp.lookahead.horizon
        return unearned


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
