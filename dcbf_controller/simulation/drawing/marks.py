"""Marks where something befell a robot, and the labels that say who and when."""

from collections.abc import Hashable, Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ...arrays import Vector
from ...models.geometry import as_points
from ..record import Run
from .events import Event, Kind, describe
from .labels import Label
from .style import Layer, colour_of, symbol

_MOST_NAMES = 32
"""In a larger team only robots with a mark are named."""
_MOST_STORIES = 8
"""If more places have marks, only those of kills and carries are put in words."""
_MARK = 7.0
"""In typographic points. A mark's radius."""


class Marks:
    def __init__(self, axes: Axes, run: Run, events: list[Event], point: float) -> None:
        """A typographic ``point`` stands for so many m."""
        self._run, self._paths, self._radius = run, as_points(run.positions), _MARK * point
        self._events = events
        self._trodden = np.unique((self._paths / self._radius).round()) * self._radius
        kinds = [kind for kind in Kind if any(event.kind is kind for event in events)]
        self._lines = {kind: symbol(axes, kind.value, Layer.MARKS) for kind in kinds}
        self.artists: list[Artist] = [*self._lines.values()]
        self._stories = self._by_place(events)
        if len(self._stories) > _MOST_STORIES:
            rare = [event for event in events if event.kind in (Kind.KILLED, Kind.CARRIED)]
            self._stories = self._by_place(rare)

    def show(self, sample: int) -> None:
        for kind, line in self._lines.items():
            places: list[complex] = []
            for event in self._events:
                if event.kind is kind and _is_known(event, sample):
                    last = event.end if kind is Kind.CARRIED else event.start
                    places += [*self._paths[event.start : last + 1, event.robot], np.nan]
            line.set_data(np.real(places), np.imag(places))

    def labels(self, sample: int, extents: Vector) -> Iterator[Label]:
        """Each robot's name, with what befell it where it stands. Then the places that it left."""
        times, here = self._run.times[: sample + 1], self._paths[sample]
        named = range(len(here)) if len(here) <= _MOST_NAMES else ()
        lines: dict[int, list[str]] = {robot: [] for robot in named}
        left = []
        for (robot, place), events in self._stories.items():
            if told := describe([own for own in events if _is_known(own, sample)], times):
                if self._is_near(robot, place, here[robot]):
                    lines.setdefault(robot, []).extend(told)
                else:
                    left.append(self._label((robot, place), robot, told, place, 0.0))
        for robot in sorted(lines, key=lambda own: not lines[own]):
            yield self._label(robot, robot, lines[robot], here[robot], extents[robot])
        yield from left

    def _label(
        self, key: Hashable, robot: int, told: list[str], place: complex, radius: float
    ) -> Label:
        """One of several lines is large, so it also keeps off the paths."""
        text = "\n".join([self._run.team.names[robot], *told])
        label = Label(key, text, colour_of(robot), place, radius)
        if told:
            return label._replace(radius=max(radius, self._radius), shy_of=self._trodden)
        return label

    def _by_place(self, events: list[Event]) -> dict[tuple[int, complex], list[Event]]:
        stories: dict[tuple[int, complex], list[Event]] = {}
        latest: dict[int, complex] = {}
        for event in events:
            robot, place = event.robot, self._paths[event.start, event.robot]
            if robot not in latest or not self._is_near(robot, latest[robot], place):
                latest[robot] = place
            stories.setdefault((robot, latest[robot]), []).append(event)
        return stories

    def _is_near(self, robot: int, one: complex, other: complex) -> bool:
        return abs(one - other) <= max(2 * self._radius, self._run.team.bodies[robot].radius)


def _is_known(event: Event, sample: int) -> bool:
    return sample >= (event.end if event.kind is Kind.CARRIED else event.start)
