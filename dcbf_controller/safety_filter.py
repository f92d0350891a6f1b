"""A whole team's real code inside the user's own loop, with no ROS."""

import json
import math
import os
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Matrix
from .errors import InputError
from .guidance.law import Law
from .models.geometry import FARTHEST, Pose, Twist
from .robot import Robot
from .safety.orders import Refusal
from .simulation.faults import Faults
from .simulation.fleet import Fleet
from .status import Status, status_of
from .team.load import find_robot, load_team, parse_team
from .team.team import Team


class SafetyFilter:
    """Runs every robot of a team, with its messages, in this process.

    Args:
        team: The path of a team file, the name of a shipped scenario, or a team file as a dict.
            A dict's maps are relative to the working directory.
        loss: The chance that a message between two robots is lost.
        delay: The longest random delay of a message, in s.
        seed: The same seed gives the same losses and delays.

    Raises:
        InputError: Here and in every method, if an argument breaks a rule.
    """

    def __init__(
        self,
        team: str | os.PathLike[str] | Mapping[str, Any],
        loss: float = 0.0,
        delay: float = 0.0,
        seed: int = 0,
    ) -> None:
        if not (_is_a(loss, Real) and 0 <= loss <= 1):
            raise InputError(f"loss: must be a chance from 0 to 1, got {loss!r}")
        if not (_is_a(delay, Real) and 0 <= delay < math.inf):
            raise InputError(f"delay: must be a finite time of at least 0 s, got {delay!r}")
        if not _is_a(seed, Integral):
            raise InputError(f"seed: must be a whole number, got {seed!r}")
        self._team = _read_team(team)
        self._fleet = _UsersFleet(self._team, Faults(loss=loss, delay=delay, seed=int(seed)))
        self._robots: list[Robot] = [robot for robot in self._fleet.robots if robot]
        self._steps = 0
        self._status: dict[str, Status] = {}

    @property
    def names(self) -> list[str]:
        """The robots, in the order of the file and of every array."""
        return list(self._team.names)

    @property
    def period(self) -> float:
        """The time, in s, that one step stands for."""
        return self._team.period

    @property
    def starts(self) -> Matrix:
        """Each robot's x, y and yaw at its start, in the shared frame."""
        return np.array([[*robot.entry.start, robot.entry.yaw] for robot in self._team.robots])

    @property
    def status(self) -> Mapping[str, Status]:
        """What each robot says about the last step, by name."""
        if not self._status:
            self._status = {own.name: status_of(own, self._fleet.now) for own in self._robots}
        return self._status

    def step(self, poses: ArrayLike, nominal: ArrayLike | None = None) -> Matrix:
        """Runs one period. The bases must be at rest before the first.

        Args:
            poses: Each robot's x, y and yaw, as it would report them. A row of NaN is no pose.
            nominal: Each robot's vx, vy and turn rate, as on ``cmd_vel_nominal``. Only, and
                always, under ``nominal: topic``.

        Returns:
            Each robot's vx, vy and turn rate, as on ``cmd_vel``.
        """
        law, time = self._team.general.nominal, self._steps * self.period
        if (nominal is None) == (law is Law.TOPIC):
            verb = "is needed" if nominal is None else "must be left out"
            raise InputError(f"nominal: {verb}, since the team file says nominal: {law.value}")
        poses = self._table(poses, "poses", "x, y and yaw")
        if nominal is not None:
            rows = self._table(nominal, "nominal", "vx, vy and turn rate")
            for robot, row in zip(self._robots, rows, strict=True):
                robot.receive_nominal(time, Twist(row[:-1], float(row[-1])))
        self._fleet.poses, self._status = poses, {}
        self._fleet.run_until(time)
        self._steps += 1
        return self._fleet.commands.copy()

    def set_goal(self, name: str, point: ArrayLike) -> None:
        """Sends one robot to a new place, in the shared frame."""
        index, law = find_robot(str(name), self._team.names, "set_goal"), self._team.general.nominal
        if not law.uses_goals:
            raise InputError(f"set_goal: nominal: {law.value} uses no goals")
        goal = _numbers(point, "set_goal")
        if goal.shape != (self._team.dimension,) or not (np.abs(goal) < FARTHEST).all():
            raise InputError(
                f"set_goal: expected a finite x and y within {FARTHEST:g} m, got {point!r}"
            )
        self._robots[index].guidance.goal = goal.tolist()

    def stop(self) -> None:
        """Stops the whole team. Every command is zero until ``release``."""
        for robot in self._robots:
            robot.monitor.stops.engage(with_team=True)

    def release(self) -> None:
        """Lifts the stop, and accepts the poses of robots that were carried."""
        for robot in self._robots:
            robot.monitor.orders.release()

    def remove(self, name: str) -> None:
        """Declares that a robot is off the floor. It is back once it has a pose again."""
        index, now = find_robot(str(name), self._team.names, "remove"), self._fleet.now
        if self._robots[index].monitor.estimate:
            raise InputError(f"remove: {name} still has a pose. Give it rows of NaN first")
        for robot in self._robots:
            robot.monitor.remove(index, now)

    def put_back(self, name: str) -> None:
        """Declares that a robot stands on its start, with its odometry at zero."""
        robot = self._robots[find_robot(str(name), self._team.names, "put_back")]
        try:
            cause = robot.monitor.orders.put_back(self._fleet.now, self._fleet.now)
        except Refusal as refusal:
            cause = refusal.cause
        if cause:
            raise InputError(f"put_back: {robot.name}: {cause}")

    def _table(self, given: ArrayLike, name: str, columns: str) -> Matrix:
        table, shape = _numbers(given, name), self._fleet.commands.shape
        if table.shape != shape:
            raise InputError(
                f"{name}: expected shape {shape}, a row of {columns} for each robot, "
                f"got {table.shape}"
            )
        return table


class _UsersFleet(Fleet):
    """A fleet whose bases are two arrays, of poses and of commands."""

    def __init__(self, team: Team, faults: Faults) -> None:
        super().__init__(team, faults)
        self.poses: Matrix = np.zeros((len(team.robots), team.dimension + 1))
        self.commands = self.poses.copy()

    def sense(self, index: int) -> Pose | None:
        row = self.poses[index]
        return None if np.isnan(row).all() else Pose(row[:-1], float(row[-1]))

    def drive(self, index: int, command: Twist) -> None:
        self.commands[index] = [*command.linear, command.angular]


def _is_a(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _read_team(team: object) -> Team:
    if isinstance(team, str | os.PathLike):
        return load_team(team if isinstance(team, str) else Path(team))
    if not isinstance(team, Mapping):
        raise InputError(f"team: expected a path, a scenario's name or a dict, got {team!r}")
    try:  # JSON is YAML, so a dict meets the very rules of a file.
        text = json.dumps(team, default=_plain, ensure_ascii=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"team: {error}") from None
    return parse_team(text)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a team file cannot hold {value!r}")


def _numbers(given: ArrayLike, name: str) -> Matrix:
    """Returns a copy, so that the caller may go on to change its own."""
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: expected an array of numbers: {error}") from None
