"""Reads a run's shares and multipliers, and keeps as many of them as a picture can show."""

import math
from collections import defaultdict
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from ..errors import InputError
from ..team.team import Constraint, Team
from .run import team_of
from .tables import Table

_MOST_VALUES, _LEAST_SAMPLES = 2**17, 256
"""Samples are dropped once there are this many shares of all robots, and this many samples."""
_MOST_ROWS = 6
"""The rows of budgets that fit into one picture."""


class RowHistory(NamedTuple):
    """One row of a budget over time. Its arrays are by time and member, with NaN for gaps."""

    budget: Constraint
    row: int
    """Counted from 1."""
    shares: Matrix
    multipliers: Matrix


class ShareHistory(NamedTuple):
    """The rows of a run's budgets that had the highest multipliers, in the team file's order."""

    team: Team
    times: Vector
    rows: list[RowHistory]
    left_out: int
    """How many further rows there are."""


def read_shares(folder: Path, most_values: int = _MOST_VALUES) -> ShareHistory:
    """Reads shares.csv twice: once to choose the rows and the samples, and once to keep those."""
    team, path = team_of(folder), folder / "shares.csv"
    if not team.budget_rows:
        raise InputError(f"{folder}: the team has no budget, and so no shares")
    columns = ("t", "robot", "row", "share", "multiplier", "budget")
    table = Table(path, team.names, columns, texts=1, may_be_empty=["multiplier"])
    peaks, count = _survey(table)
    budgets = {own.name: own for own in team.budget_rows}
    if unknown := [name for name, _ in peaks if name not in budgets]:
        raise InputError(f'{path}: run.yaml has no budget "{unknown[0]}"')
    if not peaks:
        raise InputError(
            f"{folder}: holds no shares. A central controller has none, and an older release or "
            "a recording may not have stored them"
        )
    chosen = sorted(peaks, key=lambda key: -peaks[key])[:_MOST_ROWS]
    chosen.sort(key=lambda key: ([*budgets].index(key[0]), key[1]))
    step = math.ceil(count / max(most_values // (len(chosen) * len(team.robots)), _LEAST_SAMPLES))
    places, times = {key: place for place, key in enumerate(chosen)}, list[float]()
    values = np.full((math.ceil(count / step), len(chosen), len(team.robots), 2), np.nan)
    for number, (time, rows) in enumerate(groupby(table.rows(), attrgetter("time"))):
        if number % step == 0 and number < count:  # A run that is under way may have grown.
            times.append(time)
            for _, robot, (row, *numbers), (name,) in rows:
                if (place := places.get((name, int(row)))) is not None:
                    values[number // step, place, robot] = numbers
    histories = [
        RowHistory(budgets[name], row, *np.moveaxis(values[:, place, budgets[name].members], 2, 0))
        for (name, row), place in places.items()
    ]
    return ShareHistory(team, np.array(times), histories, len(peaks) - len(chosen))


def _survey(table: Table) -> tuple[dict[tuple[str, int], float], int]:
    """Returns the highest multiplier by budget and row, and the number of samples."""
    peaks, count = defaultdict[tuple[str, int], float](float), 0
    for _, rows in groupby(table.rows(), attrgetter("time")):
        count += 1
        for _, _, (row, _, multiplier), (name,) in rows:
            peaks[name, int(row)] = max(peaks[name, int(row)], multiplier)  # This skips a NaN.
    return peaks, count
