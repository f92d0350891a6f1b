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

import numpy as np

from ..arrays import Vector
from ..causes import Reason
from ..errors import InputError
from ..models.geometry import Pose, as_coordinates
from ..status import Standing
from ..team.margins import limits_speeds
from ..team.team import Team
from .base import Base
from .targets import target_path
from .team_copy import copy_team
from .writing import blaming_the_path, naming, write_whole

FORMAT = 1
COLUMNS = ("t", "robot", "x", "y", "ux", "uy", "yaw", "state")
CAUSE_COLUMNS = ("t", "robot", "lost", "cause", "reason")
WARNING_COLUMNS = ("t", "robot", "key", "warning")
TARGET_COLUMNS = ("t", "target", "x", "y")
SHARE_COLUMNS = ("t", "robot", "budget", "row", "share", "multiplier")
TABLES = ("run.csv", "between.csv", "causes.csv", "warnings.csv", "targets.csv", "shares.csv")
_PICTURES = ("run.png", "run.gif", "shares.png")
REPORTED_FILE = "reported.txt"
"""Marks a run whose positions are not known to be true. It holds the following sentence."""
REPORTED = "The positions are those that the robots reported, and not true ones."
FILES = (*TABLES, REPORTED_FILE, "run.yaml", "summary.json", *_PICTURES, "nodes.log")
DEAD, CENTRAL, UNKNOWN = "dead", "central", "unknown"
"""In place of a state: the robot's controller is not running, one program commands all, or no
status was recorded."""
REASONS = {reason.name.lower(): reason for reason in Reason}
"""Each reason by its name in causes.csv and on /diagnostics."""
_LOOKS = 4
"""How often in a period the true positions are noted."""


def between_columns(team: Team) -> Sequence[str]:
    """Returns the columns of between.csv. Only limits on speeds need the velocities."""
    return ("t", "robot", "x", "y") + ("ux", "uy") * bool(limits_speeds(team))


def _tables(team: Team) -> dict[str, Sequence[str]]:
    """Returns the columns of each table that a team's run has."""
    columns = (
        COLUMNS,
        between_columns(team),
        CAUSE_COLUMNS,
        WARNING_COLUMNS,
        TARGET_COLUMNS if team.targets else (),
        SHARE_COLUMNS if team.budget_rows else (),
    )
    return {name: own for name, own in zip(TABLES, columns, strict=True) if own}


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
    standing: Standing = Standing({}, {})
    """Its shares and multipliers, if they were asked for and are known."""


class Sample(NamedTuple):
    """Every robot at one instant. In a simulation this is the truth."""

    time: float
    poses: list[Pose]
    velocities: list[Vector]
    conditions: Sequence[Condition]
    between: list[tuple[float, list[Vector]]]
    """The positions at a few times since the sample before, where safety is promised for those."""
    between_velocities: Sequence[Sequence[Vector]] = ()
    """The velocities at those times, if the team has an effort budget or a slow zone."""
    targets: Mapping[str, Sequence[Vector]] = {}
    """By name, each target's positions at those times, and then at this instant."""

    @classmethod
    def of(
        cls, team: Team, period: int, bases: Sequence[Base], conditions: Sequence[Condition]
    ) -> "Sample":
        time, looks = period * team.period, range(1 - _LOOKS, 0) if period and team.limited else ()
        times = [time + look / _LOOKS * team.period for look in looks]
        speed_times = times if limits_speeds(team) else ()
        return cls(
            time,
            [base.pose(time) for base in bases],
            [base.velocity(time) for base in bases],
            conditions,
            [(then, [base.pose(then).position for base in bases]) for then in times],
            [[base.velocity(then) for base in bases] for then in speed_times],
            {
                name: [*as_coordinates(target_path(team, name, np.array([*times, time])))]
                for name in team.targets
            },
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
            tables = _tables(team)
            self._files = {name: (folder / name).open("xb", buffering=0) for name in tables}
            for name, columns in tables.items():
                _append(self._files[name], [columns])
            copy_team(team, folder / "run.yaml")

    def write(self, sample: Sample) -> None:
        time, robots = round(sample.time, 12), (sample.poses, sample.velocities, sample.conditions)
        run, causes, warnings, shares = [], [], [], []
        for name, pose, velocity, condition in zip(self._names, *robots, strict=True):
            numbers = (*pose.position.tolist(), *velocity.tolist(), float(pose.yaw))
            run.append([time, name, *numbers, condition.state])
            causes += [[time, name, *row] for row in self._changes(name, condition)]
            warnings += [[time, name, *row] for row in self._new_warnings(name, condition.warnings)]
            shares += [[time, name, *row] for row in _share_rows(condition.standing)]
        rows: dict[str, Sequence[Sequence[object]]] = {
            "run.csv": run,
            "between.csv": self._between_rows(sample),
            "causes.csv": causes,
            "warnings.csv": warnings,
            "targets.csv": _target_rows(sample),
            "shares.csv": shares,
        }
        # run.csv goes last, so that the other tables are whole for each period that it holds.
        for table, file in reversed(self._files.items()):
            _append(file, rows[table])

    def close(self) -> None:
        for file in self._files.values():
            with naming(file.name):
                file.close()

    def _between_rows(self, sample: Sample) -> list[list[object]]:
        rows = [
            [round(time, 12), name, *position.tolist()]
            for time, positions in sample.between
            for name, position in zip(self._names, positions, strict=True)
        ]
        for row, velocity in zip(rows, itertools.chain(*sample.between_velocities), strict=False):
            row += velocity.tolist()
        return rows

    def _changes(self, name: str, condition: Condition) -> Iterator[tuple[int, str, str]]:
        """Yields a row for any new defect, and then one if the robot's cause has changed."""
        _, cause, lost, reason, defect, *_ = condition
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


def _target_rows(sample: Sample) -> list[list[object]]:
    times = [*(time for time, _ in sample.between), sample.time]
    return [
        [round(time, 12), name, *path[look].tolist()]
        for look, time in enumerate(times)
        for name, path in sample.targets.items()
    ]


def _share_rows(standing: Standing) -> Iterator[tuple[str, int, float, float | None]]:
    """Yields each budget's rows, counted from 1. A robot that had no QP has no multipliers."""
    for budget, own in standing.shares.items():
        shares, multipliers = _each(own), _each(standing.multipliers.get(budget, ()))
        for row, share in enumerate(shares):
            yield budget, row + 1, share, multipliers[row] if multipliers else None


def _each(values: float | tuple[float, ...]) -> tuple[float, ...]:
    return values if isinstance(values, tuple) else (values,)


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
