"""A whole team's real code inside the user's own loop, with no ROS."""

import math
import os
import random
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Matrix, Vector
from .errors import InputError, errors_at
from .guidance.law import Law
from .models.geometry import FARTHEST, Pose, Twist
from .models.scan import Scan
from .robot import Robot
from .safety.orders import Refusal
from .simulation.faults import Faults
from .simulation.fleet import Fleet
from .simulation.joint import central_commands
from .simulation.snapshot import Snapshot
from .status import Status, status_of
from .team.from_dict import as_yaml, team_from_dict
from .team.hints import quoted, suggestion
from .team.load import load_team, with_starts
from .team.names import find_robot
from .team.team import Team
from .team.zone_entry import no_such_zone, read_zone


class SafetyFilter:
    """Runs every robot of a team, with its messages, in this process.

    A copy or a pickle of a filter goes on exactly as the original would, and independently of it.

    Args:
        team: The path of a team file, the name of a shipped scenario, or a team file as a dict.
            A dict's maps are relative to the working directory, and its kinds may be classes.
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
        seed = _whole(seed, "seed")
        self._as_given, self._network = _read_team(team), Faults(loss=loss, delay=delay)
        self._status: dict[str, Status] = {}
        self._last_zone = 0
        self._seeds = random.Random(seed)
        """The source of seeds for the episodes that are given none."""
        self._begin(self._as_given, seed)

    def __getstate__(self) -> Snapshot:
        return Snapshot.of(self, self._team)

    def __setstate__(self, state: Snapshot) -> None:
        state.restore(self)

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
        """Each robot's x, y and yaw at the start of this episode, in the shared frame."""
        return np.array([[*robot.entry.start, robot.entry.yaw] for robot in self._team.robots])

    @property
    def status(self) -> Mapping[str, Status]:
        """What each robot says about the last step, by name."""
        if not self._status:
            status = partial(status_of, now=self._fleet.now, with_standing=True)
            self._status = {own.name: status(own) for own in self._robots}
        return self._status

    def reset(self, poses: ArrayLike | None = None, seed: int | None = None) -> None:
        """Begins a new episode, as a new filter would whose team had these starts.

        Args:
            poses: Each robot's x, y and yaw in the shared frame, also under ``pose_frame: local``.
                If left out, the starts of the team file.
            seed: If left out, the episode has losses and delays of its own, which follow from the
                last seed that was given.
        """
        team = self._as_given
        if poses is not None:
            starts = self._table(poses, "poses", "x, y and yaw")
            with errors_at("poses"):
                team = with_starts(team, starts.tolist())
        if seed is None:
            seed = self._seeds.getrandbits(64)
        else:
            seed = _whole(seed, "seed")
            self._seeds.seed(seed)
        self._begin(team, seed)

    def step(
        self,
        poses: ArrayLike,
        nominal: ArrayLike | None = None,
        *,
        scans: Mapping[str, Scan | None] | None = None,
        targets: Mapping[str, ArrayLike | None] | None = None,
    ) -> Matrix:
        """Runs one period. The bases must be at rest before the first.

        Args:
            poses: Each robot's x, y and yaw, as it would report them. A row of NaN is no pose.
            nominal: Each robot's vx, vy and turn rate, as on ``cmd_vel_nominal``. Only, and
                always, under ``nominal: topic``.
            scans: By name, the scan that a robot has taken at that pose. A robot that is left out,
                or given None, has no new scan.
            targets: By name, the x and y of each target in the shared frame. A target that is left
                out, or given None, has sent no new position.

        Returns:
            Each robot's vx, vy and turn rate, as on ``cmd_vel``.
        """
        law, time = self._team.general.nominal, self._steps * self.period
        if (nominal is None) == (law is Law.TOPIC):
            verb = "is needed" if nominal is None else "must be left out"
            raise InputError(f"nominal: {verb}, since the team file says nominal: {law.value}")
        poses = self._table(poses, "poses", "x, y and yaw")
        checked = {} if scans is None else self._checked_scans(scans)
        places = {} if targets is None else self._checked_targets(targets)
        if nominal is not None:
            rows = self._table(nominal, "nominal", "vx, vy and turn rate")
            for robot, row in zip(self._robots, rows, strict=True):
                robot.receive_nominal(time, Twist(row[:-1], float(row[-1])))
        for index, scan in checked.items():
            self._fleet.later(time, self._robots[index].monitor.receive_scan, time, scan)
        self._fleet.poses, self._fleet.targets, self._status = poses, places, {}
        self._fleet.run_until(time)
        self._steps += 1
        return self._fleet.commands.copy()

    def central_commands(self) -> Matrix:
        """Returns the commands that one QP over the whole team would have given in the last step.

        That QP has each robot's own rows and nominal input, and each budget as one row. A robot
        that was held keeps its shares, and gets zero. No gate has checked these commands.
        """
        return central_commands(self._team, self._robots)

    def set_goal(self, name: str, point: ArrayLike) -> None:
        """Sends one robot to an x and y in the shared frame, and turns it to a yaw if given."""
        robot, goal = self._with_goals(name, "set_goal"), _numbers(point, "set_goal")
        if goal.shape not in ((2,), (3,)) or not (np.abs(goal) < FARTHEST).all():
            raise InputError(
                f"set_goal: expected a finite x and y within {FARTHEST:g} m, and perhaps a yaw, "
                f"got {point!r}"
            )
        if len(goal) > 2 and (why := self._team.why_no_heading(self._team.places[robot.name])):
            raise InputError(f"set_goal: {why}")
        robot.set_goal(goal.tolist())

    def cancel_goal(self, name: str) -> None:
        """Leaves one robot without a goal. It comes to rest, and still makes way."""
        self._with_goals(name, "cancel_goal").set_goal(())

    def set_plan(self, name: str, points: ArrayLike | None) -> None:
        """Tells a robot the path that its own controller follows.

        Args:
            name: The robot.
            points: Rows of x and y in the shared frame. A third column, of yaws, is ignored. None,
                or no rows, clears the plan.
        """
        index, law = find_robot(str(name), self._team.names, "set_plan"), self._team.general.nominal
        if law is not Law.TOPIC:
            raise InputError(f"set_plan: needs nominal: topic, but the team file says {law.value}")
        table, axes = _numbers([] if points is None else points, "set_plan"), self._team.dimension
        if table.shape == (0,):
            table = table.reshape(0, axes)
        if table.shape[1:] not in ((axes,), (axes + 1,)):
            raise InputError(
                f"set_plan: expected rows of x and y, or of x, y and yaw, got shape {table.shape}"
            )
        plan = table[:, :axes]
        if not (usable := (np.abs(plan) < FARTHEST).all(axis=1)).all():
            raise InputError(
                f"set_plan: expected a finite x and y within {FARTHEST:g} m, "
                f"got {plan[usable.argmin()].tolist()} in row {usable.argmin()}"
            )
        self._robots[index].receive_plan(plan.tolist())

    def add_zone(self, entry: Mapping[str, Any]) -> None:
        """Adds a ``keep_out`` or a ``speed_limit``, with a team file's keys, until a reset."""
        with errors_at("add_zone"):
            if not isinstance(entry, Mapping):
                raise InputError(f"expected a constraint as a dict, got {entry!r:.80}")
            text = as_yaml(entry)
        zone = read_zone(self._team, text, self._last_zone + 1, "add_zone")
        try:
            self._robots[0].monitor.orders.check_zone(zone)
        except Refusal as refusal:
            raise InputError(f"add_zone: {refusal}") from None
        self._last_zone = zone.id
        for robot in self._robots:
            robot.zones.add(zone)

    def remove_zone(self, name: str) -> None:
        """Removes a zone that ``add_zone`` has added."""
        table = self._robots[0].zones
        if not (ids := [zone.id for zone in table.named(str(name))]):
            names = [zone.name for zone in table]
            raise InputError(f"remove_zone: {no_such_zone(self._team, str(name), names)}")
        for robot in self._robots:
            robot.zones.remove(ids)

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

    def _begin(self, team: Team, seed: int) -> None:
        """Sets up all that belongs to one episode."""
        self._team, self._fleet = team, _UsersFleet(team, replace(self._network, seed=seed))
        self._robots: list[Robot] = [robot for robot in self._fleet.robots if robot]
        self._steps = 0
        self._status = {}

    def _with_goals(self, name: str, where: str) -> Robot:
        """Returns a robot whose goal is about to change, and with it its status."""
        index, law = find_robot(str(name), self._team.names, where), self._team.general.nominal
        if not law.uses_goals:
            raise InputError(f"{where}: nominal: {law.value} uses no goals")
        self._status = {}
        return self._robots[index]

    def _checked_scans(self, scans: Mapping[str, Scan | None]) -> dict[int, Scan]:
        """Checks only the types. Values that make no sense stop the robot, as they would a node."""
        if not isinstance(scans, Mapping):
            raise InputError("scans: expected a dict of a Scan for each robot, by its name")
        checked = {}
        for name, scan in scans.items():
            index, where = find_robot(str(name), self._team.names, "scans"), f"scans: {name}"
            if not self._team.robots[index].interface.scan:
                raise InputError(f"{where}: has no interface.scan in the team file")
            if scan is None:
                continue
            if not isinstance(scan, Scan):
                raise InputError(f"{where}: expected a Scan, got {type(scan).__name__}")
            ranges, *fields = vars(scan).values()
            if (numbers := _numbers(fields, where)).ndim != 1:
                raise InputError(f"{where}: every field but ranges must be one number")
            if (ranges := _numbers(ranges, where)).ndim != 1:
                raise InputError(f"{where}: ranges must be a flat list, got shape {ranges.shape}")
            checked[index] = Scan(ranges, *numbers.tolist())
        return checked

    def _checked_targets(self, targets: Mapping[str, ArrayLike | None]) -> dict[str, Vector]:
        """A position that is not finite counts as none, as it would on a node."""
        if not isinstance(targets, Mapping):
            raise InputError("targets: expected a dict of an x and y for each target, by its name")
        places = {}
        for name, given in targets.items():
            if name not in self._team.targets:
                hint = suggestion(str(name), self._team.targets, "targets")
                raise InputError(f"targets: no target {quoted(str(name))}{hint}")
            if given is None:
                continue
            places[name] = place = _numbers(given, f"targets: {name}")
            if place.shape != (self._team.dimension,):
                raise InputError(f"targets: {name}: expected an x and y, got shape {place.shape}")
        return places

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
        self.targets: Mapping[str, Vector] = {}

    def sense(self, index: int) -> Pose | None:
        for name, position in self.targets.items():
            if robot := self.robots[index]:
                robot.monitor.receive_target(self.clock(index), name, position)
        row = self.poses[index]
        return None if np.isnan(row).all() else Pose(row[:-1], float(row[-1]))

    def drive(self, index: int, command: Twist) -> None:
        self.commands[index] = [*command.linear, command.angular]


def _is_a(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _whole(value: Any, name: str) -> int:
    if not _is_a(value, Integral):
        raise InputError(f"{name}: must be a whole number, got {value!r}")
    return int(value)


def _read_team(team: object) -> Team:
    if isinstance(team, str | os.PathLike):
        return load_team(team if isinstance(team, str) else Path(team))
    if not isinstance(team, Mapping):
        raise InputError(f"team: expected a path, a scenario's name or a dict, got {team!r}")
    return team_from_dict(team)


def _numbers(given: ArrayLike, name: str) -> Matrix:
    """Returns a copy, so that the caller may go on to change its own."""
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name}: expected an array of numbers: {error}") from None
