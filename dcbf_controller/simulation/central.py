"""The controller that the team would have with one computer and no network, for comparison."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import assembly
from ..arrays import Vector
from ..control.problem import FilterQP
from ..messages import Intent
from ..models.geometry import Pose, Twist, compose
from ..safety.gate import least_on
from ..safety.monitor import Measurement
from ..safety.pose import widened
from ..safety.view import Motion, PeerStates, StateEstimate
from ..team.team import Team
from .base import Base
from .faults import NO_FAULTS, Faults
from .joint import Joint, Part
from .own_controller import OwnController
from .record import CENTRAL, Condition, Sample
from .scanner import Scanners
from .targets import TargetReports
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
        self._gate_parts = [assembly.build_gate(team, own, at_rest=True) for own in topologies]
        self._gates, self._joint = [own.gate for own in self._gate_parts], Joint(team)
        self._peers, self._intents = [own.tracked for own in topologies], [Intent()] * len(everyone)
        self._rows = [team.links[robot].rows for robot in everyone]

    def formulate(self, now: float, poses: Sequence[Pose]) -> list[FilterQP]:
        """Returns each robot's own QP for a period, for poses in the shared frame."""
        estimates = [self._estimate(robot, now, pose) for robot, pose in enumerate(poses)]
        motions = [gate.motion(now, own) for gate, own in zip(self._gates, estimates, strict=True)]
        return [self._formulate(robot, now, own, motions) for robot, own in enumerate(estimates)]

    def commands(self, now: float, poses: Sequence[Pose]) -> list[Twist]:
        """Returns a period's commands, for poses in the shared frame."""
        qps = self.formulate(now, poses)
        self._intents = [qp.nominal.intent for qp in qps]
        terms = [self._least_terms(robot, qp) for robot, qp in enumerate(qps)]
        total = np.full(len(self._team.budget_rows), 0.0 if self._team.stop_safe else math.inf)
        for rows, least in zip(self._rows, terms, strict=True):
            total[rows] += least

        def part(robot: int) -> Part:
            floors = (terms[robot] - total[self._rows[robot]]).tolist()
            return Part(robot, qps[robot], self.stages[robot].filter, floors)

        for robot, velocity in enumerate(self._joint.solve([*map(part, range(len(qps)))])):
            own, targets = part(robot), self._gate_parts[robot].targets.values()
            is_held = any(target.interlock(now) for target in targets)
            proposals = () if is_held else self._joint.proposals(own, velocity)
            self._gates[robot].admit_first(own.qp.view, proposals, own.floors)
            total[self._rows[robot]] += self._least_terms(robot, own.qp) - terms[robot]
        return [gate.commands.last for gate in self._gates]

    def samples(self, duration: float) -> Iterator[Sample]:
        team = self._team
        bases = [Base(team, index, self._faults) for index in range(len(team.robots))]
        scanners = Scanners(team, bases, self._faults.seed)
        targets = TargetReports(team, team.timing.latency, self._faults.seed)
        for period in range(periods_in(team, duration) + 1):
            time, poses = period * team.period, []
            reported = targets.at(time)
            for robot, member in enumerate(team.robots):
                for name in reported.keys() & self._gate_parts[robot].targets.keys():
                    self._gate_parts[robot].targets[name].receive(time, reported[name])
                pose = bases[robot].odometry(time)
                if (scans := self._gate_parts[robot].scans) and (scan := scanners.due(robot, time)):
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
        if scans := self._gate_parts[robot].scans:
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
        if scans := self._gate_parts[robot].scans:
            view = view._replace(scan=scans.returns)
        neighbours = {other: motions[other].position for other in self._team.graph[robot]}
        nominal = stages.guidance.propose(view, estimate.pose, stages.filter.stall, neighbours)
        return stages.filter.formulate(view, nominal)

    def _least_terms(self, robot: int, qp: FilterQP) -> Vector:
        """Returns the least of each of a robot's budget terms on its path in force."""
        if not self._team.stop_safe:
            return np.zeros(len(self._rows[robot]))
        path = self._gates[robot].path(qp.view)
        return np.array([least_on(path, g) for g in qp.view.budgets])
