"""A run's folder: run.csv, run.yaml and summary.json. docs/commands.md gives the format."""

import csv
import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from ..control.geometry import Pose
from ..errors import InputError
from ..team.load import load_team
from ..team.team import Team
from .plant import Base

FORMAT = 1
COLUMNS = ("t", "robot", "x", "y", "ux", "uy", "yaw", "state")
FILES = ("run.csv", "run.yaml", "summary.json", "run.png", "run.gif", "nodes.log")


class Sample(NamedTuple):
    """The truth about every robot at one instant."""

    time: float
    poses: list[Pose]
    velocities: list[Vector]
    states: Sequence[str]

    @classmethod
    def of(cls, time: float, bases: Sequence[Base], states: Sequence[str]) -> "Sample":
        poses = [base.pose(time) for base in bases]
        return cls(time, poses, [base.velocity(time) for base in bases], states)


@dataclass(frozen=True)
class Run:
    """Arrays are indexed by time, robot and axis."""

    team: Team
    times: Vector
    positions: Matrix
    velocities: Matrix
    final_states: list[str]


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
        earlier = [out / name for name in files if (out / name).exists()]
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


class Recorder:
    """Writes each sample as it comes, so a run that is cut short keeps what it had."""

    def __init__(self, folder: Path, team: Team) -> None:
        self._names = team.names
        try:
            self._file = (folder / "run.csv").open("x", encoding="ascii")
            stored, text = folder / "run.yaml", team.text.encode()
            if not stored.exists() or stored.read_bytes() != text:
                stored.write_bytes(text)
        except OSError as error:
            raise InputError(f"{error.filename}: cannot write: {error.strerror}") from None
        self._file.write(",".join(COLUMNS) + "\n")

    def write(self, sample: Sample) -> None:
        time = repr(round(sample.time, 12))
        for name, pose, velocity, state in zip(self._names, *sample[1:], strict=True):
            numbers = (*pose.position.tolist(), *velocity.tolist(), float(pose.yaw))
            self._file.write(f"{time},{name},{','.join(map(repr, numbers))},{state}\n")
        self._file.flush()

    def close(self) -> None:
        self._file.close()


def read_run(folder: Path) -> Run:
    """Read every whole period. A last line that was cut off is left out."""
    path = folder / "run.csv"
    if not path.is_file() or not (folder / "run.yaml").is_file():
        raise InputError(f"{folder}: not a run, which has a run.csv and a run.yaml")
    team = load_team(folder / "run.yaml")
    count = len(team.robots)
    try:
        text = path.read_text(encoding="utf-8-sig")
        lines = list(csv.DictReader(text[: text.rfind("\n") + 1].splitlines()))
        lines = lines[: len(lines) - len(lines) % count]
        if [line["robot"] for line in lines] != team.names * (len(lines) // count):
            raise ValueError("its robots are not those of run.yaml, in order")
        keys = ("t", "x", "y", "ux", "uy")
        table = np.array([[float(line[key]) for key in keys] for line in lines])
        states = [line["state"] for line in lines[-count:]]
    except KeyError as error:
        raise InputError(f"{path}: has no column {error}") from None
    except (OSError, ValueError, TypeError, csv.Error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    if not lines or not np.isfinite(table).all():
        raise InputError(f"{path}: holds no whole period of finite numbers")
    table = table.reshape(-1, count, len(keys))
    return Run(team, table[:, 0, 0], table[..., 1:3], table[..., 3:5], states)


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, **summary}, indent=2, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
