"""Writes a run's tables, its team file and its summary. docs/commands.md has the format."""

import csv
import io
import itertools
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..arrays import Vector
from ..causes import Reason
from ..errors import InputError
from ..models.geometry import Pose
from ..team.team import Team
from .base import Base
from .team_copy import copy_team
from .writing import blaming_the_path, naming, write_whole

FORMAT = 1
COLUMNS = ("t", "robot", "x", "y", "ux", "uy", "yaw", "state")
BETWEEN_COLUMNS = COLUMNS[:4]
CAUSE_COLUMNS = ("t", "robot", "lost", "cause", "reason")
WARNING_COLUMNS = ("t", "robot", "key", "warning")
TABLES = {
    "run.csv": COLUMNS,
    "between.csv": BETWEEN_COLUMNS,
    "causes.csv": CAUSE_COLUMNS,
    "warnings.csv": WARNING_COLUMNS,
}
REPORTED_FILE = "reported.txt"
"""Marks a run whose positions are not known to be true. It holds the following sentence."""
REPORTED = "The positions are those that the robots reported, and not true ones."
FILES = (*TABLES, REPORTED_FILE, "run.yaml", "summary.json", "run.png", "run.gif", "nodes.log")
DEAD, CENTRAL, UNKNOWN = "dead", "central", "unknown"
"""In place of a state: the robot's controller is not running, one program commands all, or no
status was recorded."""
REASONS = {reason.name.lower(): reason for reason in Reason}
"""Each reason by its name in causes.csv and on /diagnostics."""
_LOOKS = 4
"""How often in a period the true positions are noted."""


def reason_key(reason: Reason | None) -> str:
    return reason.name.lower() if reason else ""


class Condition(NamedTuple):
    """The state of a robot's controller, and its causes."""

    state: str
    cause: str = ""
    lost: bool = False
    """Whether any other robot takes it for lost."""
    reason: Reason | None = None
    """The reason of the main cause."""
    defect: str = ""
    """The cause of the last stop for a defect, which may have come and gone between two samples."""
    warnings: Mapping[str, str] = {}


class Sample(NamedTuple):
    """Every robot at one instant. In a simulation this is the truth."""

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


def claim_folder(
    out: Path | None, label: str, overwrite: bool, files: Sequence[str] = FILES
) -> Path:
    """Returns a folder with no earlier run in it: ``out``, or the next free one under runs/."""
    with blaming_the_path(f"{out or 'runs'}: cannot write a run there"):
        out = out or _next_folder(label)
        out.mkdir(parents=True, exist_ok=True)
        earlier = [out / name for name in files if os.path.lexists(out / name)]
        if earlier and not (overwrite or _never_began(out)):
            raise InputError(
                f"{out}: already holds {earlier[0].name}. Choose another, or pass --overwrite"
            )
        for path in earlier:
            if path.name != "run.yaml":  # It may be the very file that is about to be run again.
                path.unlink()
    return out


def _next_folder(label: str) -> Path:
    Path("runs").mkdir(exist_ok=True)
    numbers = itertools.count(1)
    while True:
        with suppress(FileExistsError):
            (folder := Path("runs", f"{label}-{next(numbers)}")).mkdir()
            return folder


def _never_began(folder: Path) -> bool:
    """Returns whether a run was started in the folder, and ended before its first period."""
    table, header = folder / "run.csv", ",".join(COLUMNS) + "\n"
    small = table.is_file() and table.stat().st_size == len(header)
    return small and table.read_bytes() == header.encode()


def claim_run_folder(out: Path | None, label: str, overwrite: bool, team: Team) -> Path:
    """Claims a folder, unless the run's files would replace one of the team's maps there."""
    replaced = {os.path.realpath(out / name) for name in FILES} if out else set()
    for grid in team.maps.values():
        for source in grid.sources:
            if os.path.realpath(source) in replaced:
                raise InputError(f"{out}: a run would replace the map {source}. Choose another")
    return claim_folder(out, label, overwrite)


class Recorder:
    """Writes each sample as it comes, so a run that is cut short keeps what it had."""

    def __init__(self, folder: Path, team: Team, reported: bool = False) -> None:
        self._names = team.names
        self._said = dict.fromkeys(team.names, (0, "", ""))
        self._defects = dict.fromkeys(team.names, "")
        self._warnings: dict[str, Mapping[str, str]] = {name: {} for name in team.names}
        with blaming_the_path():
            if reported:
                write_whole(folder / REPORTED_FILE, f"{REPORTED}\n".encode())
            self._files = [(folder / name).open("xb", buffering=0) for name in TABLES]
            for file, columns in zip(self._files, TABLES.values(), strict=True):
                _append(file, [columns])
            copy_team(team, folder / "run.yaml")

    def write(self, sample: Sample) -> None:
        between = [
            [round(time, 12), name, *position.tolist()]
            for time, positions in sample.between
            for name, position in zip(self._names, positions, strict=True)
        ]
        time, robots = round(sample.time, 12), (sample.poses, sample.velocities, sample.conditions)
        run, causes, warnings = [], [], []
        for name, pose, velocity, condition in zip(self._names, *robots, strict=True):
            numbers = (*pose.position.tolist(), *velocity.tolist(), float(pose.yaw))
            run.append([time, name, *numbers, condition.state])
            causes += [[time, name, *row] for row in self._changes(name, condition)]
            warnings += [[time, name, *row] for row in self._new_warnings(name, condition.warnings)]
        # run.csv goes last, so that the other tables are whole for each period that it holds.
        for file, rows in zip(self._files[::-1], (warnings, causes, between, run), strict=True):
            _append(file, rows)

    def close(self) -> None:
        for file in self._files:
            with naming(file.name):
                file.close()

    def _changes(self, name: str, condition: Condition) -> Iterator[tuple[int, str, str]]:
        """Yields a row for any new defect, and then one if the robot's cause has changed."""
        _, cause, lost, reason, defect, _ = condition
        if defect and defect != self._defects[name]:
            self._defects[name] = defect
            self._said[name] = int(lost), defect, reason_key(Reason.DEFECT)
            yield self._said[name]
        if (row := (int(lost), cause, reason_key(reason))) != self._said[name]:
            self._said[name] = row
            yield row

    def _new_warnings(self, name: str, warnings: Mapping[str, str]) -> list[tuple[str, str]]:
        """Returns the warnings that have changed. One that has lapsed is empty."""
        before, self._warnings[name] = self._warnings[name], warnings
        texts = {**dict.fromkeys(before, ""), **warnings}
        return [(key, text) for key, text in texts.items() if text != before.get(key)]


def _append(file: io.FileIO, rows: Sequence[Sequence[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    data = text.getvalue().encode()
    with naming(file.name):
        while data:
            data = data[file.write(data) :]


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, **summary}, indent=2, allow_nan=False)
    write_whole(folder / "summary.json", f"{text}\n".encode())
