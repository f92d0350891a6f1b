"""Reads a run's folder, a stretch at a time, so that a run of any length fits in memory."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix, Vector
from ..causes import Reason
from ..check.unlisted import why_not_clear_of_boxes
from ..errors import InputError
from ..models.geometry import Points, as_coordinates, as_points
from ..status import State
from ..team.load import load_team
from ..team.margins import box_margins, limits_speeds, people_margins, true_margins
from ..team.scene import Scene
from ..team.team import Team
from .record import (
    CAUSE_COLUMNS,
    CENTRAL,
    COLUMNS,
    DEAD,
    REASONS,
    REPORTED_FILE,
    TARGET_COLUMNS,
    UNKNOWN,
    WARNING_COLUMNS,
    between_columns,
)
from .tables import Row, Table

BOXES, UNPROMISED_BOXES, PEOPLE = "unlisted boxes", "unlisted boxes (rest)", "unlisted people"
"""The names of the margins to simulated things. No constraint's name can hold a space."""

_ROWS_AT_ONCE = 8192
"""A stretch has about this many rows of run.csv."""
_BY_SAMPLE = ("times", "positions", "velocities", "yaws", "states", "lost")


class Noted(NamedTuple):
    """A robot's cause, and the time from which it held."""

    time: float
    text: str
    reason: Reason | None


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
    between_velocities: Matrix | None = None
    """The velocities at the times of ``between``, if any margin depends on them."""
    targets: Mapping[str, tuple[Vector, Points]] = field(default_factory=dict)
    """By name, the times since the stretch before at which a target was noted, and its places."""
    causes: Sequence[Sequence[Noted]] = ()
    """By robot, its last cause before the stretch and all since. Joining or thinning drops them."""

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
        times = self._in_order(self.times, self.between[0])
        return times, self._in_order(self.positions, self.between[1])

    def target_at(self, name: str, times: Vector | float) -> Points:
        return np.asarray(np.interp(times, *self.targets[name]))

    @cached_property
    def margins(self) -> tuple[Vector, dict[str, Vector]]:
        """The times of ``paths``, each constraint's least g, and the gaps to boxes and people."""
        team, (times, paths) = self.team, self.paths
        targets = {name: as_coordinates(self.target_at(name, times)) for name in self.targets}
        further = self.between_velocities
        velocities = None if further is None else self._in_order(self.velocities, further)
        margins = true_margins(team, paths, targets, velocities)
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
        times, none = arrays["times"], self.positions[:0].copy()
        return replace(
            self,
            between=(np.empty(0), none),
            between_velocities=None if self.between_velocities is None else none,
            targets={name: (times, self.target_at(name, times)) for name in self.targets},
            causes=(),
            **arrays,
        )

    def _in_order(self, at_samples: Matrix, between: Matrix) -> Matrix:
        """Merges values at the samples with those between them, by time."""
        order = np.concatenate([self.times, self.between[0]]).argsort()
        merged: Matrix = np.concatenate([at_samples, between])[order]
        return merged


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
    last, further = stretches[-1], (own.between_velocities for own in stretches)
    if velocities := [own for own in further if own is not None]:
        arrays["between_velocities"] = np.concatenate(velocities)
    between = _joined_series([own.between for own in stretches])
    targets = {
        name: _joined_series([own.targets[name] for own in stretches]) for name in last.targets
    }
    return replace(last, between=between, targets=targets, causes=(), **arrays)


def _joined_series(parts: Sequence[tuple[Vector, NDArray[Any]]]) -> tuple[Vector, NDArray[Any]]:
    times, values = map(np.concatenate, zip(*parts, strict=True))
    return times, values


def team_of(folder: Path) -> Team:
    """Returns the team of the run in a folder."""
    if not (folder / "run.csv").is_file() or not (folder / "run.yaml").is_file():
        raise InputError(f"{folder}: not a run, which has a run.csv and a run.yaml")
    return load_team(folder / "run.yaml", to_run=False)


def read_run(folder: Path, rows: int = _ROWS_AT_ONCE) -> Iterator[Run]:
    """Yields a run's stretches in order, of which there is at least one."""
    team = team_of(folder)
    names, count = team.names, max(rows // len(team.names), 1)
    endings, reported = (*State, DEAD, CENTRAL, UNKNOWN), (folder / REPORTED_FILE).exists()
    main = Table(folder / "run.csv", names, COLUMNS, 1, endings).periods()
    if not (periods := [*islice(main, count)]):
        raise InputError(f"{folder / 'run.csv'}: holds no whole period")
    between = _Series(folder / "between.csv", names, between_columns(team))
    targets = _Series(folder / "targets.csv", [*team.targets], TARGET_COLUMNS)
    causes = _Causes(folder / "causes.csv", names)
    warnings = _read_warnings(folder / "warnings.csv", names)
    while periods:
        times, numbers = _arrays(periods, len(names), 5)
        (looks, further), (noted, places) = between.until(times[-1]), targets.until(times[-1])
        if team.targets and times[-1] not in noted:
            raise InputError(f"{folder / 'targets.csv'}: has no positions for t = {times[-1]:g}")
        yield Run(
            team,
            times,
            numbers[..., :2],
            numbers[..., 2:4],
            numbers[..., 4],
            np.array([[row.texts[0] for row in own] for own in periods], str),
            (looks, further[..., :2]),
            causes.lost_at(times),
            [*causes.texts],
            [*causes.reasons],
            {**causes.defects},
            warnings,
            reported,
            further[..., 2:] if limits_speeds(team) else None,
            {name: (noted, as_points(places[:, own])) for own, name in enumerate(team.targets)},
            causes.latest,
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
    times = np.array([own[0].time for own in periods], float)
    return times, numbers.reshape(len(periods), robots, width)


class _Series:
    """Follows a table that has numbers for each of some names, at each of its times."""

    def __init__(self, path: Path, names: Sequence[str], columns: Sequence[str]) -> None:
        self._periods, self._shape = (
            Table(path, names, columns).periods(),
            (len(names), len(columns) - 2),
        )
        self._next = next(self._periods, None) if names else None

    def until(self, end: float) -> tuple[Vector, Matrix]:
        """Reads on to a time. Returns the times read, and the numbers by time, name and column."""
        periods = []
        while self._next and self._next[0].time <= end:
            periods.append(self._next)
            self._next = next(self._periods, None)
        return _arrays(periods, *self._shape)


class _Causes:
    """Follows causes.csv, which lists only changes."""

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self._rows = Table(path, names, CAUSE_COLUMNS[:-1], 1, optional=CAUSE_COLUMNS[-1:]).rows()
        self._next, self._lost = next(self._rows, None), np.zeros(len(names), bool)
        self.texts = [""] * len(names)
        self.reasons: list[Reason | None] = [None] * len(names)
        self.defects: dict[int, tuple[float, str]] = {}
        self.latest = [[Noted(-np.inf, "", None)] for _ in names]
        """By robot, its cause before the last ``lost_at``, and those that this has read."""

    def lost_at(self, times: Vector) -> NDArray[np.bool_]:
        """Reads on to the last of the times. Returns who is taken for lost at each."""
        lost = np.tile(self._lost, (len(times), 1))
        self.latest = [own[-1:] for own in self.latest]
        while self._next and self._next.time <= times[-1]:
            time, robot, (flag,), (cause, key) = self._next
            if bool(flag) != self._lost[robot]:
                lost[times.searchsorted(time) :, robot] = self._lost[robot] = flag
            self.texts[robot], self.reasons[robot] = cause, REASONS.get(key)
            self.latest[robot].append(Noted(time, cause, self.reasons[robot]))
            if self.reasons[robot] is Reason.DEFECT:
                self.defects.setdefault(robot, (time, cause))
            self._next = next(self._rows, None)
        return lost
