"""Marks the events of a run on its floor plan, and writes the labels there."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.text import Text

from ...arrays import Vector
from ...models.geometry import Points, as_coordinates, as_points
from ..run import Run
from .events import Event, Kind, describe
from .layout import ABOVE, NOTHING, Layout
from .style import FAINT, FONT_SIZE, Layer, colour_of, symbol

_MOST_NAMES = 32
"""In a larger team only robots with a mark are named."""
_MOST_PLACES = 8
"""If more places have marks, only those of kills and carries are put in words."""
_MARK = 7.0
"""A mark's radius, in typographic points."""
_BORDER = 3 + 2j
"""What is added to a label's width and height, in typographic points."""


class Label(NamedTuple):
    """A text about the thing within ``radius`` of ``anchor``. It tries not to hide ``avoid``."""

    key: Hashable
    """From one frame to the next, a label with the same key keeps to its side."""
    text: str
    colour: str
    anchor: complex
    radius: float = 0.0
    avoid: Points = NOTHING


class Labels:
    """The texts on a floor plan, on which a typographic ``point`` stands for so many m."""

    def __init__(self, axes: Axes, point: float) -> None:
        self._axes, self._point = axes, point
        self._texts: dict[tuple[Hashable, str], tuple[Text, complex]] = {}
        self._sides: dict[Hashable, float] = {}
        self._leaders = LineCollection([], colors=FAINT, lw=0.5, zorder=Layer.MARKS)
        axes.add_collection(self._leaders, autolim=False)

    @property
    def artists(self) -> list[Artist]:
        return [self._leaders, *(text for text, _ in self._texts.values())]

    def show(self, labels: Iterable[Label], layout: Layout) -> None:
        """Places the labels, the earlier ones first. One that finds no room is left out."""
        for text, _ in self._texts.values():
            text.set_visible(False)
        leaders = []
        for label in labels:
            (text, size), side = self._text(label), self._sides.get(label.key, ABOVE)
            place = layout.place(label.anchor, label.radius, size, side, label.avoid)
            text.set_visible(place is not None)
            if place is not None:
                text.set_position((place.box.centre.real, place.box.centre.imag))
                self._sides[label.key] = place.side
                leaders += [as_coordinates(np.array(place.leader))] if place.leader else []
        self._leaders.set_segments(leaders)

    def _text(self, label: Label) -> tuple[Text, complex]:
        """Returns a label's artist, and its size in m."""
        if (key := (label.key, label.text)) not in self._texts:
            text = self._axes.text(0, 0, label.text, color=label.colour, ha="center", va="center")
            halo = withStroke(linewidth=2.2, foreground="white", alpha=0.85)
            text.set(size=FONT_SIZE, zorder=Layer.LABELS, path_effects=[halo])
            canvas: Any = self._axes.figure.canvas
            extent = text.get_window_extent(canvas.get_renderer())
            size = complex(extent.width, extent.height) * 72 / self._axes.figure.dpi
            self._texts[key] = text, (size + _BORDER) * self._point
        return self._texts[key]


class Marks:
    """The marks of events on a floor plan, on which a typographic ``point`` is so many m."""

    def __init__(self, axes: Axes, run: Run, events: list[Event], point: float) -> None:
        self._run, self._paths, self._radius = run, as_points(run.positions), _MARK * point
        self._events = events
        self._on_paths = np.unique((self._paths / self._radius).round()) * self._radius
        kinds = [kind for kind in Kind if any(event.kind is kind for event in events)]
        self._lines = {kind: symbol(axes, kind.value, Layer.MARKS) for kind in kinds}
        self.artists: list[Artist] = [*self._lines.values()]
        self._places = self._by_place(events)
        if len(self._places) > _MOST_PLACES:
            rare = [event for event in events if event.kind in (Kind.KILLED, Kind.CARRIED)]
            self._places = self._by_place(rare)

    def show(self, sample: int) -> None:
        for kind, line in self._lines.items():
            places: list[complex] = []
            for event in self._events:
                if event.kind is kind and _is_known(event, sample):
                    last = event.end if kind is Kind.CARRIED else event.start
                    places += [*self._paths[event.start : last + 1, event.robot], np.nan]
            line.set_data(np.real(places), np.imag(places))

    def labels(self, sample: int, extents: Vector) -> Iterator[Label]:
        """Yields each robot's name with the events where it stands, and then earlier places."""
        times, here = self._run.times[: sample + 1], self._paths[sample]
        named = range(len(here)) if len(here) <= _MOST_NAMES else ()
        lines: dict[int, list[str]] = {robot: [] for robot in named}
        left = []
        for (robot, place), events in self._places.items():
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
        """Returns a robot's label. One of several lines is large, so it keeps off the paths."""
        text = "\n".join([self._run.team.names[robot], *told])
        label = Label(key, text, colour_of(robot), place, radius)
        if told:
            return label._replace(radius=max(radius, self._radius), avoid=self._on_paths)
        return label

    def _by_place(self, events: list[Event]) -> dict[tuple[int, complex], list[Event]]:
        places: dict[tuple[int, complex], list[Event]] = {}
        latest: dict[int, complex] = {}
        for event in events:
            robot, place = event.robot, self._paths[event.start, event.robot]
            if robot not in latest or not self._is_near(robot, latest[robot], place):
                latest[robot] = place
            places.setdefault((robot, latest[robot]), []).append(event)
        return places

    def _is_near(self, robot: int, one: complex, other: complex) -> bool:
        return abs(one - other) <= max(2 * self._radius, self._run.team.bodies[robot].radius)


def _is_known(event: Event, sample: int) -> bool:
    return sample >= (event.end if event.kind is Kind.CARRIED else event.start)
