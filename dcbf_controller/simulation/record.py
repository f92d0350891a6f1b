"""A run's folder: its tables, its team file and its summary. docs/commands.md has the format."""

import csv
import io
import itertools
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix, Vector
from ..errors import InputError
from ..models.geometry import Pose
from ..status import State
from ..team.load import load_team
from ..team.team import Team
from .base import Base
from .tables import Table, Words
from .team_copy import copy_team
from .writing import NO_SPACE, naming, write_whole

FORMAT = 1
COLUMNS = ("t", "robot", "x", "y", "ux", "uy", "yaw", "state")
BETWEEN_COLUMNS = COLUMNS[:4]
CAUSE_COLUMNS = ("t", "robot", "lost", "cause")
TABLES = {"run.csv": COLUMNS, "between.csv": BETWEEN_COLUMNS, "causes.csv": CAUSE_COLUMNS}
FILES = (*TABLES, "run.yaml", "summary.json", "run.png", "run.gif", "nodes.log")
DEAD, CENTRAL = "dead", "central"
"""In place of a state: the robot's controller is not running, or one program commands all."""
_LOOKS = 4
"""How often in a period the true positions are noted."""


class Condition(NamedTuple):
    """How a robot's controller is doing."""

    state: str
    cause: str = ""
    lost: bool = False
    """Whether any other robot takes it for lost."""


class Sample(NamedTuple):
    """The truth about every robot at one instant."""

    time: float
    poses: list[Pose]
    velocities: list[Vector]
    conditions: Sequence[Condition]
    between: list[tuple[float, list[Vector]]]
    """The positions at a few times since the sample before, where safety is promised for those."""

    @classmethod
    def of(
        cls, team: Team, period: int, bases: Sequence[Base], conditions: Sequence[Condition]
    ) -> "Sample":
        time, looks = period * team.period, range(1 - _LOOKS, 0) if period and team.limited else ()
        times = [time + look / _LOOKS * team.period for look in looks]
        return cls(
            time,
            [base.pose(time) for base in bases],
            [base.velocity(time) for base in bases],
            conditions,
            [(then, [base.pose(then).position for base in bases]) for then in times],
        )

    @property
    def states(self) -> list[str]:
        return [own.state for own in self.conditions]


@dataclass(frozen=True)
class Run:
    """Arrays are indexed by time, robot and axis."""

    team: Team
    times: Vector
    positions: Matrix
    velocities: Matrix
    yaws: Matrix
    states: Words
    lost: NDArray[np.bool_]
    final_causes: list[str]
    between: tuple[Vector, Matrix] | None = None
    """Further times, and the positions at them."""

    @classmethod
    def of(cls, team: Team, samples: Sequence[Sample]) -> "Run":
        """Without the positions between them."""
        return cls(
            team,
            np.array([own.time for own in samples]),
            np.array([[pose.position for pose in own.poses] for own in samples]),
            np.array([own.velocities for own in samples]),
            np.array([[pose.yaw for pose in own.poses] for own in samples]),
            np.array([own.states for own in samples]),
            np.array([[robot.lost for robot in own.conditions] for own in samples]),
            [robot.cause for robot in samples[-1].conditions],
        )

    def all_positions(self) -> tuple[Vector, Matrix]:
        """The times and positions of the samples and of those between them, in order."""
        if self.between is None:
            return self.times, self.positions
        times = np.concatenate([self.times, self.between[0]])
        order = times.argsort()
        return times[order], np.concatenate([self.positions, self.between[1]])[order]


def claim_folder(
    out: Path | None, label: str, overwrite: bool = False, files: Sequence[str] = FILES
) -> Path:
    """A folder with no earlier run in it. With no ``out``, the next free one under runs/."""
    try:
        if out is None:
            Path("runs").mkdir(exist_ok=True)
            for number in itertools.count(1):
                try:
                    (out := Path("runs", f"{label}-{number}")).mkdir()
                    break
                except FileExistsError:
                    continue
        assert out is not None
        out.mkdir(parents=True, exist_ok=True)
        earlier = [out / name for name in files if os.path.lexists(out / name)]
        if earlier and not (overwrite or _never_began(out)):
            raise InputError(
                f"{out}: already holds {earlier[0].name}. Choose another, or pass --overwrite"
            )
        for path in earlier:
            if path.name != "run.yaml":  # It may be the very file that is about to be run again.
                path.unlink()
    except OSError as error:
        if error.errno in NO_SPACE:
            raise
        raise InputError(f"{out or 'runs'}: cannot write a run there: {error.strerror}") from None
    return out


def _never_began(folder: Path) -> bool:
    """Whether a run was started there, and ended before its first period."""
    table, header = folder / "run.csv", ",".join(COLUMNS) + "\n"
    small = table.is_file() and table.stat().st_size == len(header)
    return small and table.read_bytes() == header.encode()


def claim_run_folder(out: Path | None, label: str, overwrite: bool, team: Team) -> Path:
    """Also refuses a folder where the run's files would replace one of the team's maps."""
    replaced = {os.path.realpath(out / name) for name in FILES} if out else set()
    for grid in team.maps.values():
        for source in grid.sources:
            if os.path.realpath(source) in replaced:
                raise InputError(f"{out}: a run would replace the map {source}. Choose another")
    return claim_folder(out, label, overwrite)


class _TableWriter:
    """A new CSV file, whose rows wait for ``flush``. Closing it drops those that still wait."""

    def __init__(self, path: Path, columns: Sequence[str]) -> None:
        self._file = path.open("xb", buffering=0)
        self._rows: list[Sequence[object]] = [columns]
        self.flush()

    def add(self, row: Sequence[object]) -> None:
        self._rows.append(row)

    def flush(self) -> None:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(self._rows)
        self._rows, data = [], text.getvalue().encode()
        with naming(self._file.name):
            while data:
                data = data[self._file.write(data) :]

    def close(self) -> None:
        with naming(self._file.name):
            self._file.close()


class Recorder:
    """Writes each sample as it comes, so a run that is cut short keeps what it had."""

    def __init__(self, folder: Path, team: Team) -> None:
        self._names = team.names
        self._said = dict.fromkeys(team.names, (False, ""))
        try:
            self._tables = [_TableWriter(folder / name, own) for name, own in TABLES.items()]
            copy_team(team, folder / "run.yaml")
        except OSError as error:
            if error.errno in NO_SPACE:
                raise
            raise InputError(f"{error.filename}: cannot write: {error.strerror}") from None
        self._run, self._between, self._causes = self._tables

    def write(self, sample: Sample) -> None:
        for time, positions in sample.between:
            for name, position in zip(self._names, positions, strict=True):
                self._between.add([round(time, 12), name, *position.tolist()])
        time, robots = round(sample.time, 12), (sample.poses, sample.velocities, sample.conditions)
        for name, pose, velocity, (state, cause, lost) in zip(self._names, *robots, strict=True):
            numbers = (*pose.position.tolist(), *velocity.tolist(), float(pose.yaw))
            self._run.add([time, name, *numbers, state])
            if (lost, cause) != self._said[name]:
                self._said[name] = lost, cause
                self._causes.add([time, name, int(lost), cause])
        for table in reversed(self._tables):
            table.flush()

    def close(self) -> None:
        for table in self._tables:
            table.close()


def read_run(folder: Path) -> Run:
    if not (folder / "run.csv").is_file() or not (folder / "run.yaml").is_file():
        raise InputError(f"{folder}: not a run, which has a run.csv and a run.yaml")
    team = load_team(folder / "run.yaml", to_run=False)
    main = Table(folder / "run.csv", team.names, COLUMNS, endings=(*State, DEAD, CENTRAL))
    if not len(rows := main.by_period()):
        raise InputError(f"{folder / 'run.csv'}: holds no whole period")
    times, states = main.numbers("t")[rows[:, 0], 0], main.words("state")[rows]
    motion = main.numbers("x", "y")[rows], main.numbers("ux", "uy")[rows]
    yaws = main.numbers("yaw")[rows, 0]
    between = _before(Table(folder / "between.csv", team.names, BETWEEN_COLUMNS), times)
    causes = Table(folder / "causes.csv", team.names, CAUSE_COLUMNS)
    return Run(
        team, times, *motion, yaws, states, *_causes(causes, times, len(team.robots)), between
    )


def _before(table: Table, times: Vector) -> tuple[Vector, Matrix]:
    numbers = table.numbers("t", "x", "y")[table.by_period()]
    numbers = numbers[numbers[:, 0, 0] < times[-1]]
    return numbers[:, 0, 0], numbers[..., 1:]


def _causes(table: Table, times: Vector, count: int) -> tuple[NDArray[np.bool_], list[str]]:
    """Who is lost at each time, and each robot's last cause. The table lists only changes."""
    lost, last = np.zeros((len(times), count), bool), [""] * count
    rows = table.numbers("t", "lost"), table.robots(), table.words("cause").tolist()
    for (time, flag), robot, cause in zip(*rows, strict=True):
        if time <= times[-1]:
            lost[times.searchsorted(time) :, robot], last[robot] = flag, cause
    return lost, last


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, **summary}, indent=2, allow_nan=False)
    write_whole(folder / "summary.json", f"{text}\n".encode())
