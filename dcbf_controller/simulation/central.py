"""The controller that the team would have with one computer and no network, for comparison."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Matrix, Vector
from ..control.filter import Filter, Inequalities, stack
from ..control.geometry import Pose, Twist
from ..control.pairs import Sightings
from ..control.pilot import Scene
from ..optimization.qp import Solver
from ..team import assembly
from ..team.team import Team
from .plant import Base
from .record import Sample
from .world import periods_in


class Central:
    """One program over all robots: the same rows, with each budget summed and not shared out."""

    def __init__(self, team: Team) -> None:
        self._team = team
        everyone = range(len(team.robots))
        self._pilots = [assembly.build_pilot(team, robot) for robot in everyone]
        self._guidance = [assembly.build_guidance(team, robot) for robot in everyone]
        self._peers = [assembly.tracked_peers(team, robot) for robot in everyone]
        self._rows = [
            [row for row, budget in enumerate(team.budget_rows) if robot in budget.members]
            for robot in everyone
        ]
        self._velocities = np.zeros((len(everyone), team.dimension))
        limits = [pilot.model.speed_limit for pilot in self._pilots]
        self._filter = Filter(Solver(team.solver.backend), team.dimension, limits)

    def commands(self, poses: Sequence[Pose], now: float = 0.0) -> list[Twist]:
        positions = np.array([pose.position for pose in poses])
        scenes = [self._survey(robot, pose, positions) for robot, pose in enumerate(poses)]
        wanted, allowed = np.concatenate([scene.wanted for scene in scenes]), self._allowed(scenes)
        found = self._filter.nearest(wanted, allowed)
        if found is None:
            top_speed = sum(pilot.model.top_speed for pilot in self._pilots)
            found = self._filter.least_harm(wanted, allowed, top_speed)
        velocities = np.zeros(positions.shape) if found is None else found.reshape(positions.shape)
        for pilot, scene in zip(self._pilots, scenes, strict=True):
            pilot.note_progress(now, scene)
        moves = list(zip(self._pilots, poses, velocities, strict=True))
        self._velocities = np.array([pilot.model.center_velocity(p, v) for pilot, p, v in moves])
        return [pilot.model.twist(pose, velocity, 0.0) for pilot, pose, velocity in moves]

    def samples(self, duration: float) -> Iterator[Sample]:
        bases = [Base(member) for member in self._team.robots]
        for period in range(periods_in(self._team, duration) + 1):
            time = period * self._team.period
            twists = self.commands([base.pose(time) for base in bases], time)
            for base, twist in zip(bases, twists, strict=True):
                base.command(time, twist)
            yield Sample.of(time, bases, ["central"] * len(bases))

    def _survey(self, robot: int, pose: Pose, positions: Matrix) -> Scene:
        peers, guidance = self._peers[robot], self._guidance[robot]
        neighbours = self._team.seats[robot].neighbours if guidance.follows_neighbours else ()
        wish = guidance.wish(0.0, pose, {other: positions[other].tolist() for other in neighbours})
        exact = np.zeros(len(peers))
        seen = Sightings(positions[peers], self._velocities[peers], exact, exact)
        return self._pilots[robot].survey(pose, 0.0, wish, seen)

    def _allowed(self, scenes: Sequence[Scene]) -> Inequalities:
        size = self._team.dimension
        count = len(self._team.budget_rows)
        budgets = Inequalities(np.zeros((count, size * len(scenes))), np.zeros(count))
        room: Vector = np.zeros(count)
        for robot, (scene, rows) in enumerate(zip(scenes, self._rows, strict=True)):
            budgets.rows[rows, robot * size : (robot + 1) * size] = -scene.team.gradients
            budgets.bounds[rows] += scene.team.allowances
            room[rows] += scene.team.room
        parts = [budgets]
        for robot, (pilot, scene) in enumerate(zip(self._pilots, scenes, strict=True)):
            close = np.flatnonzero(room[self._rows[robot]] < 0).tolist() if not pilot.bare else []
            guards = pilot.team_guards(scene, [-np.inf] * len(self._rows[robot]), close)
            own = pilot.guarded(scene, guards)
            padding = ((0, 0), (robot * size, (len(scenes) - robot - 1) * size))
            if len(own.bounds):
                parts.append(Inequalities(np.pad(own.rows, padding), own.bounds))
        return stack(*parts)
