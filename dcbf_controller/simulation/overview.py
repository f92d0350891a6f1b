"""Reduces a run of any length to what its pictures can show. No verdict rests on this."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from .drawing.events import Event, EventFinder
from .run import Run, joined

_MOST_POSES, _LEAST_SAMPLES = 2**17, 512
"""Samples are dropped once there are this many poses of all robots, and this many samples."""
_MOST_SPANS = 4096
"""The most spans of time in a margin's curve, which is several for each pixel."""


class Overview(NamedTuple):
    """A run with evenly spaced samples, its last, and those at which an event begins or ends."""

    run: Run
    events: list[Event]
    times: Vector
    margins: dict[str, Vector]
    """Each constraint's smallest g at ``times``. A long run has the extremes of each span."""

    @classmethod
    def of(cls, stretches: Iterable[Run], most_poses: int = _MOST_POSES) -> "Overview":
        finder, curves, run = EventFinder(), _Curves(), None
        numbers, step = np.empty(0, int), 1
        for stretch in stretches:
            numbers = np.append(numbers, finder.count + np.arange(len(stretch.times)))
            finder.add(stretch)
            curves.add(*stretch.margins)
            run = joined([run, stretch]) if run else stretch
            while finder.count > step * max(most_poses // len(run.team.robots), _LEAST_SAMPLES):
                step *= 2
            kept = (numbers % step == 0) | np.isin(numbers, finder.needed_samples())
            run, numbers = run.only(kept), numbers[kept]
        assert run is not None
        events = [
            Event(kind, robot, *numbers.searchsorted(span).tolist())
            for kind, robot, *span in finder.events()
        ]
        return cls(run, events, *curves.drawn())


class _Curves:
    """The least and the greatest of each margin in spans of time, which widen as the run grows."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._count, self._width = 0, 1
        self._firsts = np.empty(0, int)
        """The number of each span's first sample."""
        self._lows: Matrix = np.empty(0)
        self._highs: Matrix = np.empty(0)
        """A row for each span, with the time and then the margins."""

    def add(self, times: Vector, margins: dict[str, Vector]) -> None:
        self._names, rows = [*margins], np.column_stack([times, *margins.values()])
        firsts = np.append(self._firsts, self._count + np.arange(len(times)))
        self._count += len(times)
        while self._count > self._width * _MOST_SPANS:
            self._width *= 2
        starts = np.unique(firsts // self._width, return_index=True)[1]
        self._firsts = firsts[starts]
        self._lows, self._highs = (
            extreme.reduceat(np.vstack([known.reshape(-1, rows.shape[1]), rows]), starts)
            for extreme, known in ((np.minimum, self._lows), (np.maximum, self._highs))
        )

    def drawn(self) -> tuple[Vector, dict[str, Vector]]:
        rows = self._lows
        if self._width > 1:
            rows = np.hstack([self._lows, self._highs]).reshape(-1, rows.shape[1])
        return rows[:, 0], dict(zip(self._names, rows.T[1:], strict=True))
