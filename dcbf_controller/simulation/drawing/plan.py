"""Draws a run from above, at any of its samples."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ...models.geometry import Points, as_points
from ...models.obstacles import KeepOut, Map, StaticObstacle
from ...models.targets import Following
from ...team.team import Constraint, Team
from ..overview import Overview
from ..run import Run
from .floor_plan import draw_floor
from .layout import Box, Layout
from .marks import Label, Labels, Marks
from .robots import Robots, goals_of
from .shapes import Spacing, outlines, title, top_left
from .style import BUDGET, EDGE, FONT_SIZE, dress, key_to
from .targets import Targets, swept_by_targets
from .unlisted import Unlisted, spans_of

_DPI = 110
_WIDEST, _TALLEST, _LEAST = 7.4, 5.0, 3.0
_LEFT, _RIGHT, _BELOW, _ABOVE = 0.7, 0.2, 0.9, 0.4
"""In inches: the limits of the plan's sides, and the borders round it."""

_SURROUNDINGS = 4.0
"""The constraints are shown up to this distance from the paths, in m."""
_MOST_TITLES = 12


class Plan:
    """A figure of a run from above, with so many inches to spare ``beside`` and ``beneath`` it."""

    def __init__(self, overview: Overview, beside: float = 0.0, beneath: float = 0.0) -> None:
        run, events = overview.run, overview.events
        self._paths, self._view = as_points(run.positions), _view(run)
        self._goals, inch = [*goals_of(run).values()], _inch(self._view)
        size, self._point = self._view.size / inch, inch / 72
        width, height = _LEFT + size.real + _RIGHT + beside, beneath + _BELOW + size.imag + _ABOVE
        self.figure = Figure(figsize=(width, height), dpi=_DPI)
        self.canvas: Any = FigureCanvasAgg(self.figure)
        frame = _LEFT / width, (beneath + _BELOW) / height, size.real / width, size.imag / height
        self.axes = axes = self.figure.add_axes(frame)
        low, high = self._view.corners
        axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag))
        dress(axes, "x (m)", "y (m)")

        drawn = draw_floor(axes, run.team, self._view)
        self._robots = Robots(axes, run, events, self._point)
        self._unlisted = Unlisted(axes, run.scene, run.times)
        self._targets = Targets(axes, run, self._view, self._point)
        self._marks = Marks(axes, run, events, self._point)
        self._titles: list[Box] = []
        layout = self._layout(-1)
        Labels(axes, self._point).show(_titles(run.team, drawn, self._view), layout)
        self._titles, self._labels = layout.taken, Labels(axes, self._point)
        key = key_to(axes)
        self.figure.legend(
            handles=key,
            loc="center",
            bbox_to_anchor=(0.5, (beneath + 0.24) / height),
            ncol=len(key) if len(key) < width * 0.8 else (len(key) + 1) // 2,
            frameon=False,
            fontsize=FONT_SIZE,
            handletextpad=0.4,
            columnspacing=1.4,
        )

    def show(self, sample: int) -> None:
        self._robots.show(sample)
        self._unlisted.show(sample)
        self._marks.show(sample)
        self._targets.show(sample)
        labels = *self._marks.labels(sample, self._robots.extents), *self._targets.labels(sample)
        self._labels.show(labels, self._layout(sample))

    @property
    def foreground(self) -> list[Artist]:
        """The artists that change with the sample or lie over those, from the bottom up."""
        parts = self._robots, self._unlisted, self._targets, self._marks, self._labels
        moving = [artist for part in parts for artist in part.artists]
        lowest = min(artist.get_zorder() for artist in moving)
        inside = (*self.axes.patches, *self.axes.collections, *self.axes.lines, *self.axes.texts)
        return sorted((own for own in inside if own.get_zorder() >= lowest), key=Artist.get_zorder)

    def _layout(self, sample: int) -> Layout:
        step = FONT_SIZE * 1.3 * self._point
        things = self._unlisted, self._targets
        shapes = np.hstack(
            [self._paths[sample], self._goals, *(own.centres(sample) for own in things)]
        )
        stars = np.full(len(self._goals), step / 2)
        radii = np.hstack([self._robots.extents, stars, *(own.extents for own in things)])
        return Layout(shapes, radii, step, self._view, self._titles)


def _view(run: Run) -> Box:
    """Returns a box round the paths, the goals and all that is near. Budgets widen no room."""
    team = run.team
    widest = max(Spacing(team).radius, *(body.radius for body in team.bodies))
    targets = (places for _, places in run.targets.values())
    places = np.hstack([as_points(run.positions).ravel(), [*goals_of(run).values()], *targets])
    visited = Box.around(places).grown(widest)
    low, high = visited.grown(_SURROUNDINGS).corners
    shown = [visited.corners]
    walled = any(
        isinstance(own.rule, StaticObstacle) and own.rule.walls.keep_in for own in team.constraints
    )
    fixed = (own for own in team.constraints if not isinstance(own.rule, Following))
    drawn = (outlines(own) for own in fixed if not (walled and own.is_budget))
    spans = [np.concatenate(lines) for lines in drawn if lines] + spans_of(run.scene)
    for points in (*spans, *(() if walled else swept_by_targets(run))):
        own = Box.around(points).corners
        cut = own.real.clip(low.real, high.real) + 1j * own.imag.clip(low.imag, high.imag)
        if Box.around(own).grown(_SURROUNDINGS).overlaps(visited):
            shown.append(cut)
    view = Box.around(np.concatenate(shown))
    view = view.grown(max(0.06 * max(view.size.real / 2, view.size.imag), 0.15))
    least = _LEAST * _inch(view)
    return Box(view.centre, complex(max(view.size.real, 1.5 * least), max(view.size.imag, least)))


def _inch(view: Box) -> float:
    """Returns how many m an inch stands for."""
    return max(view.size.real / _WIDEST, view.size.imag / _TALLEST)


def _titles(team: Team, drawn: list[tuple[Constraint, Points]], view: Box) -> Iterator[Label]:
    """Yields the constraints' titles: none for a map, and among many only those of budgets."""
    for constraint, points in drawn:
        rule, points = constraint.rule, points[view.holds(points)]
        needed = constraint.is_budget or len(drawn) <= _MOST_TITLES
        if not (needed and points.size) or isinstance(rule, Map):
            continue
        anchor = top_left(points)
        if isinstance(rule, KeepOut) and rule.walls.shape.area > (_inch(view) / 2) ** 2:
            anchor = complex(*rule.walls.shape.representative_point().coords[0])
        colour = BUDGET if constraint.is_budget else EDGE
        yield Label(constraint.name, " ".join(title(team, constraint)), colour, anchor)
