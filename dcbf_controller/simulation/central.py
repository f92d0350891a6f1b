"""The controller that the team would have with one computer and no network, for comparison."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Vector
from ..control.filter import Plan, Scene
from ..control.projection import Inequalities, Projection, stack
from ..guidance.traffic import Intent
from ..models.geometry import Pose, Twist, compose
from ..optimization.qp import Solver
from ..safety.gate import least_on
from ..safety.margins import Sightings
from ..safety.pose_guard import Fix
from ..safety.swept_path import Motion
from ..team import assembly
from ..team.team import Team
from .base import Base
from .faults import Faults
from .own_controller import OwnController
from .record import CENTRAL, Condition, Sample
from .world import periods_in


class Central:
    """One program over all robots: the same rows, with each budget summed and not shared out.

    Each robot still has its gate. Its floor is whatever the others' paths leave of a budget.
    """

    def __init__(
        self,
        team: Team,
        faults: Faults = Faults(),  # noqa: B008
        controller: OwnController | None = None,
    ) -> None:
        self._team, self._faults, self._controller = team, faults, controller
        everyone = range(len(team.robots))
        self._stages = [assembly.build_stages(team, robot, at_rest=True) for robot in everyone]
        self._peers = [assembly.tracked_peers(team, robot) for robot in everyone]
        self._rows = [
            [row for row, budget in enumerate(team.budget_rows) if robot in budget.members]
            for robot in everyone
        ]
        limits = [body.max_speed for body in team.bodies]
        self._projection = Projection(Solver(team.solver.backend), team.dimension, limits)
        self._stop_safe = team.stop_safe

    def commands(self, now: float, poses: Sequence[Pose]) -> list[Twist]:
        """For poses in the shared frame. Call it once a period."""
        fixes = [
            own.smoother.smooth(Fix(pose, now, body.pose_error, body.yaw_error))
            for own, pose, body in zip(self._stages, poses, self._team.bodies, strict=True)
        ]
        motions = [own.gate.motion(now, fix) for own, fix in zip(self._stages, fixes, strict=True)]
        intents = [own.navigator.intent if own.navigator else Intent() for own in self._stages]
        scenes = [self._look(robot, now, fix, motions, intents) for robot, fix in enumerate(fixes)]
        parts = [self._part(robot, scene) for robot, scene in enumerate(scenes)]
        total = self._summed(parts)
        velocities, commands = self._solve(scenes, parts, total), []
        for robot, (scene, velocity) in enumerate(zip(scenes, velocities, strict=True)):
            stages, rows = self._stages[robot], self._rows[robot]
            own, gate = stages.filter, stages.gate
            floors = (parts[robot] - total[rows]).tolist()
            budgets = own.budget_rows(scene, [math.inf] * len(rows), floors)
            stages.progress.note(scene, velocity)
            proposals = own.proposals(scene, Plan(velocity, True, budgets))
            gate.admit_first(scene.survey, proposals, floors)
            commands.append(gate.commands.last)
            total[rows] += self._part(robot, scene) - parts[robot]
        return commands

    def samples(self, duration: float) -> Iterator[Sample]:
        team = self._team
        bases = [Base(team, index, self._faults) for index in range(len(team.robots))]
        for period in range(periods_in(team, duration) + 1):
            time, poses = period * team.period, []
            for robot, member in enumerate(team.robots):
                pose = bases[robot].odometry(time)
                if self._controller:
                    self._stages[robot].guidance.request(time, self._controller(robot, time, pose))
                poses.append(compose(member.origin, pose) if member.origin else pose)
            for base, twist in zip(bases, self.commands(time, poses), strict=True):
                base.command(time, twist)
            yield Sample.of(team, period, bases, [Condition(CENTRAL)] * len(bases))

    def _look(
        self, robot: int, now: float, fix: Fix, motions: Sequence[Motion], intents: Sequence[Intent]
    ) -> Scene:
        stages = self._stages[robot]
        followed = self._team.seats[robot].neighbours if stages.guidance.follows_neighbours else ()
        peers = [motions[peer] for peer in self._peers[robot]]
        # The motions are from before this period's commands, which take one more step each.
        ages = np.full(len(peers), self._team.period)
        positions, errors = (np.array([peer[field] for peer in peers]) for field in (0, 2))
        seen = Sightings(peers, positions, errors, ages, 0) if peers else None
        neighbours = {other: motions[other].position for other in followed}
        theirs = [intents[peer] for peer in self._peers[robot]]
        return stages.scene(stages.gate.survey(now, fix, seen), fix.pose, neighbours, seen, theirs)

    def _part(self, robot: int, scene: Scene) -> Vector:
        """The least of each of a robot's budget terms on its path in force."""
        if not self._stop_safe:
            return np.zeros(len(self._rows[robot]))
        path = self._stages[robot].gate.path(scene.survey)
        return np.array([least_on(path, margin) for margin in scene.survey.budgets])

    def _summed(self, parts: Sequence[Vector]) -> Vector:
        total = np.full(len(self._team.budget_rows), 0.0 if self._stop_safe else math.inf)
        for rows, part in zip(self._rows, parts, strict=True):
            total[rows] += part
        return total

    def _solve(self, scenes: Sequence[Scene], parts: Sequence[Vector], total: Vector) -> Vector:
        size, count = self._team.dimension, len(self._team.budget_rows)
        budgets = Inequalities(np.zeros((count, size * len(scenes))), np.zeros(count))
        blocks = [budgets]
        for robot, (scene, rows) in enumerate(zip(scenes, self._rows, strict=True)):
            budgets.rows[rows, robot * size : (robot + 1) * size] = scene.budgets.rows
            budgets.bounds[rows] += scene.budgets.bounds - self._unearned(robot, scene)
            own, floors = self._stages[robot].filter, (parts[robot] - total[rows]).tolist()
            allowed = own.narrowed(scene, own.budget_rows(scene, [math.inf] * len(rows), floors))
            padding = ((0, 0), (robot * size, (len(scenes) - robot - 1) * size))
            if len(allowed.bounds):
                blocks.append(Inequalities(np.pad(allowed.rows, padding), allowed.bounds))
        wanted, allowed = np.concatenate([scene.wanted for scene in scenes]), stack(*blocks)
        found = self._projection.nearest(wanted, allowed)
        if found is None:
            top_speed = sum(body.max_speed for body in self._team.bodies)
            found = self._projection.least_harm(wanted, allowed, top_speed)
        return (0 * wanted if found is None else found).reshape(-1, size)

    def _unearned(self, robot: int, scene: Scene) -> Vector | float:
        """What a robot is about to free of a budget is not there if it halts, so is held back."""
        if scene.outlook is None or not self._stop_safe:
            return 0.0
        last, yaw = self._stages[robot].gate.commands.last, scene.survey.fix.pose.yaw
        used = scene.budgets.rows.dot(self._team.bodies[robot].to_world(last.linear, yaw))
        unearned: Vector = np.maximum(-used, 0) * scene.outlook.rate * scene.outlook.horizon
        return unearned
