"""A run's folder: its tables, its team file and its summary. docs/commands.md has the format."""

import csv
import itertools
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from ..errors import InputError
from ..models.geometry import Pose
from ..team.load import load_team
from ..team.team import Team
from .base import Base
from .team_copy import copy_team

FORMAT = 1
COLUMNS = ("t", "robot", "x", "y", "ux", "uy", "yaw", "state")
BETWEEN_COLUMNS = COLUMNS[:4]
FILES = ("run.csv", "between.csv", "run.yaml", "summary.json", "run.png", "run.gif", "nodes.log")
_LOOKS = 4
"""How often in a period the true positions are noted."""


class Sample(NamedTuple):
    """The truth about every robot at one instant."""

    time: float
    poses: list[Pose]
    velocities: list[Vector]
    states: Sequence[str]
    between: list[tuple[float, list[Vector]]]
    """The positions at a few times since the sample before, where safety is promised for those."""

    @classmethod
    def of(cls, team: Team, period: int, bases: Sequence[Base], states: Sequence[str]) -> "Sample":
        time, looks = period * team.period, range(1 - _LOOKS, 0) if period and team.limited else ()
        times = [time + look / _LOOKS * team.period for look in looks]
        return cls(
            time,
            [base.pose(time) for base in bases],
            [base.velocity(time) for base in bases],
            states,
            [(then, [base.pose(then).position for base in bases]) for then in times],
        )


@dataclass(frozen=True)
class Run:
    """Arrays are indexed by time, robot and axis."""

    team: Team
    times: Vector
    positions: Matrix
    velocities: Matrix
    final_states: list[str]
    between: tuple[Vector, Matrix] | None = None
    """Further times, and the positions at them."""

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
        if earlier and not overwrite:
            raise InputError(
                f"{out}: already holds {earlier[0].name}. Choose another, or pass --overwrite"
            )
        for path in earlier:
            if path.name != "run.yaml":  # It may be the very file that is about to be run again.
                path.unlink()
    except OSError as error:
        raise InputError(f"{out or 'runs'}: cannot write a run there: {error.strerror}") from None
    return out


def claim_run_folder(out: Path | None, label: str, overwrite: bool, team: Team) -> Path:
    """Also refuses a folder where the run's files would replace one of the team's maps."""
    replaced = {os.path.realpath(out / name) for name in FILES} if out else set()
    for grid in team.maps.values():
        for source in grid.sources:
            if os.path.realpath(source) in replaced:
                raise InputError(f"{out}: a run would replace the map {source}. Choose another")
    return claim_folder(out, label, overwrite)


class Recorder:
    """Writes each sample as it comes, so a run that is cut short keeps what it had."""

    def __init__(self, folder: Path, team: Team) -> None:
        self._names = team.names
        try:
            self._file = (folder / "run.csv").open("x", encoding="ascii")
            self._between = (folder / "between.csv").open("x", encoding="ascii")
            copy_team(team, folder / "run.yaml")
        except OSError as error:
            raise InputError(f"{error.filename}: cannot write: {error.strerror}") from None
        self._file.write(",".join(COLUMNS) + "\n")
        self._between.write(",".join(BETWEEN_COLUMNS) + "\n")

    def write(self, sample: Sample) -> None:
        for time, positions in sample.between:
            for name, position in zip(self._names, positions, strict=True):
                self._between.write(_line(time, name, *position.tolist()))
        for name, pose, velocity, state in zip(self._names, *sample[1:4], strict=True):
            numbers = (*pose.position.tolist(), *velocity.tolist(), float(pose.yaw))
            self._file.write(_line(sample.time, name, *numbers, state))
        self._between.flush()
        self._file.flush()

    def close(self) -> None:
        self._between.close()
        self._file.close()


def _line(time: float, *cells: float | str) -> str:
    return ",".join(map(str, (round(time, 12), *cells))) + "\n"


def read_run(folder: Path) -> Run:
    path = folder / "run.csv"
    if not path.is_file() or not (folder / "run.yaml").is_file():
        raise InputError(f"{folder}: not a run, which has a run.csv and a run.yaml")
    team = load_team(folder / "run.yaml")
    table, states = _read_table(path, team, ("t", "x", "y", "ux", "uy"), "state")
    if not len(table):
        raise InputError(f"{path}: holds no whole period")
    between = None
    if (path := folder / "between.csv").is_file():
        more = _read_table(path, team, ("t", "x", "y"), "robot")[0]
        more = more[more[:, 0, 0] < table[-1, 0, 0]]
        between = more[:, 0, 0], more[..., 1:]
    return Run(team, table[:, 0, 0], table[..., 1:3], table[..., 3:5], states, between)


def _read_table(path: Path, team: Team, keys: Sequence[str], word: str) -> tuple[Matrix, list[str]]:
    """The numbers by time, robot and key, and the last words. A line cut off is left out."""
    count = len(team.robots)
    try:
        text = path.read_text(encoding="utf-8-sig")
        lines = list(csv.DictReader(text[: text.rfind("\n") + 1].splitlines()))
        lines = lines[: len(lines) - len(lines) % count]
        if [line["robot"] for line in lines] != team.names * (len(lines) // count):
            raise ValueError("its robots are not those of run.yaml, in order")
        table = np.array([[float(line[key]) for key in keys] for line in lines])
        words = [line[word] for line in lines[-count:]]
    except KeyError as error:
        raise InputError(f"{path}: has no column {error}") from None
    except (OSError, ValueError, TypeError, csv.Error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    if not np.isfinite(table).all():
        raise InputError(f"{path}: holds a number that is not finite")
    return table.reshape(-1, count, len(keys)), words


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, **summary}, indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
