"""Reads a run's folder, a stretch at a time, so that a run of any length fits in memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix, Vector
from ..causes import Reason
from ..check.unlisted import why_not_clear_of_boxes
from ..errors import InputError
from ..status import State
from ..team.load import load_team
from ..team.margins import box_margins, people_margins, true_margins
from ..team.scene import Scene
from ..team.team import Team
from .record import (
    BETWEEN_COLUMNS,
    CAUSE_COLUMNS,
    CENTRAL,
    COLUMNS,
    DEAD,
    REASONS,
    REPORTED_FILE,
    UNKNOWN,
    WARNING_COLUMNS,
)
from .tables import Row, Table

BOXES, UNPROMISED_BOXES, PEOPLE = "unlisted boxes", "unlisted boxes (rest)", "unlisted people"
"""The names of the margins to simulated things. No constraint's name can hold a space."""

_ROWS_AT_ONCE = 8192
"""A stretch has about this many rows of run.csv."""
_BY_SAMPLE = ("times", "positions", "velocities", "yaws", "states", "lost")


@dataclass(frozen=True)
class Run:
    """A recorded run, or a stretch of one. Its arrays are indexed by time, robot and axis."""

    team: Team
    times: Vector
    positions: Matrix
    velocities: Matrix
    yaws: Matrix
    states: NDArray[np.str_]
    between: tuple[Vector, Matrix]
    """Further times since the stretch before, and the positions at them."""
    lost: NDArray[np.bool_]
    final_causes: list[str]
    final_reasons: list[Reason | None]
    defects: dict[int, tuple[float, str]]
    """For each robot that a defect has stopped so far, the time and cause of the first stop."""
    warnings: dict[str, dict[str, str]]
    """By robot and key, the last sentence of each warning in the whole run."""
    reported: bool
    """Whether the positions are the robots' own, and so may be off by their errors."""

    @property
    def scene(self) -> Scene:
        """The simulated boxes and people, of which a run of real robots has none."""
        return Scene() if self.reported else self.team.scene

    @property
    def box_groups(self) -> dict[str, list[int]]:
        """The robots of each margin to the boxes. Those with no promise are kept from the rest."""
        return _box_groups(self.team) if self.scene.boxes else {}

    @cached_property
    def paths(self) -> tuple[Vector, Matrix]:
        """The times of the samples and of those between them, and the positions at those times."""
        times = np.concatenate([self.times, self.between[0]])
        order = times.argsort()
        return times[order], np.concatenate([self.positions, self.between[1]])[order]

    @cached_property
    def margins(self) -> tuple[Vector, dict[str, Vector]]:
        """The times of ``paths``, each constraint's least g, and the gaps to boxes and people."""
        team, (times, paths) = self.team, self.paths
        margins = true_margins(team, paths)
        for name, robots in self.box_groups.items():
            margins[name] = box_margins(team, paths[:, robots], robots).min(axis=1)
        if self.scene.people:
            margins[PEOPLE] = people_margins(team, times, paths)
        return times, margins

    @property
    def warning_lines(self) -> list[str]:
        robots = self.warnings.items()
        return [f"{name} warns: {text}" for name, own in robots for text in own.values()]

    def only(self, kept: NDArray[np.bool_]) -> "Run":
        """Returns the flagged samples, with nothing between them."""
        arrays: dict[str, Any] = {key: getattr(self, key)[kept] for key in _BY_SAMPLE}
        return replace(self, between=(np.empty(0), self.positions[:0].copy()), **arrays)


@lru_cache(maxsize=1)
def _box_groups(team: Team) -> dict[str, list[int]]:
    groups: tuple[list[int], list[int]] = [], []
    for robot in range(len(team.robots)):
        groups[bool(why_not_clear_of_boxes(team, robot))].append(robot)
    return dict(zip((BOXES, UNPROMISED_BOXES), filter(None, groups), strict=False))


def joined(stretches: Sequence[Run]) -> Run:
    """Returns stretches that follow each other as one."""
    arrays: dict[str, Any] = {
        key: np.concatenate([getattr(own, key) for own in stretches]) for key in _BY_SAMPLE
    }
    times, positions = map(np.concatenate, zip(*(own.between for own in stretches), strict=True))
    return replace(stretches[-1], between=(times, positions), **arrays)


def read_run(folder: Path, rows: int = _ROWS_AT_ONCE) -> Iterator[Run]:
    """Yields a run's stretches in order, of which there is at least one."""
    if not (folder / "run.csv").is_file() or not (folder / "run.yaml").is_file():
        raise InputError(f"{folder}: not a run, which has a run.csv and a run.yaml")
    team = load_team(folder / "run.yaml", to_run=False)
    names, count = team.names, max(rows // len(team.names), 1)
    endings, reported = (*State, DEAD, CENTRAL, UNKNOWN), (folder / REPORTED_FILE).exists()
    main = Table(folder / "run.csv", names, COLUMNS, 1, endings).periods()
    if not (periods := [*islice(main, count)]):
        raise InputError(f"{folder / 'run.csv'}: holds no whole period")
    between = Table(folder / "between.csv", names, BETWEEN_COLUMNS).periods()
    causes, following = _Causes(folder / "causes.csv", names), next(between, None)
    warnings = _read_warnings(folder / "warnings.csv", names)
    while periods:
        times, numbers = _arrays(periods, len(names), 5)
        further = []
        while following and following[0].time < times[-1]:
            further.append(following)
            following = next(between, None)
        yield Run(
            team,
            times,
            numbers[..., :2],
            numbers[..., 2:4],
            numbers[..., 4],
            np.array([[row.texts[0] for row in own] for own in periods], str),
            _arrays(further, len(names), 2),
            causes.lost_at(times),
            [*causes.texts],
            [*causes.reasons],
            {**causes.defects},
            warnings,
            reported,
        )
        periods = [*islice(main, count)]


def _read_warnings(path: Path, names: Sequence[str]) -> dict[str, dict[str, str]]:
    warnings: dict[str, dict[str, str]] = {}
    for _, robot, _, (key, text) in Table(path, names, WARNING_COLUMNS, 2).rows():
        if text:
            warnings.setdefault(names[robot], {})[key] = text
    return warnings


def _arrays(periods: Sequence[Sequence[Row]], robots: int, width: int) -> tuple[Vector, Matrix]:
    numbers = np.array([row.numbers for own in periods for row in own], float)
    return np.array([own[0].time for own in periods], float), numbers.reshape(-1, robots, width)


class _Causes:
    """Follows causes.csv, which lists only changes."""

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self._rows = Table(path, names, CAUSE_COLUMNS[:-1], 1, optional=CAUSE_COLUMNS[-1:]).rows()
        self._next, self._lost = next(self._rows, None), np.zeros(len(names), bool)
        self.texts = [""] * len(names)
        self.reasons: list[Reason | None] = [None] * len(names)
        self.defects: dict[int, tuple[float, str]] = {}

    def lost_at(self, times: Vector) -> NDArray[np.bool_]:
        """Reads on to the last of the times. Returns who is taken for lost at each."""
        lost = np.tile(self._lost, (len(times), 1))
        while self._next and self._next.time <= times[-1]:
            time, robot, (flag,), (cause, key) = self._next
            if bool(flag) != self._lost[robot]:
                lost[times.searchsorted(time) :, robot] = self._lost[robot] = flag
            self.texts[robot], self.reasons[robot] = cause, REASONS.get(key)
            if self.reasons[robot] is Reason.DEFECT:
                self.defects.setdefault(robot, (time, cause))
            self._next = next(self._rows, None)
        return lost
