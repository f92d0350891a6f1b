"""Draws the robots of a run at their true size, with their paths, goals and centroids."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from ...models.budgets import Centroid
from ...models.geometry import Points, as_coordinates, as_points
from ..run import Run
from .events import Event, Kind
from .shapes import DISC, HEADING, STAR, Spacing
from .style import BUDGET, SYMBOLS, Layer, colour_of, symbol

_DROP = np.concatenate([[2], DISC[8:41]])
"""This shape is for a radius of 1 and a yaw of 0."""

_DOT = 3.0
"""The radius of a point robot's dot, in typographic points. A smaller body shows no heading."""
_FEW = 16
"""In a larger team, lines and symbols get finer."""


def goals_of(run: Run) -> dict[int, complex]:
    return {robot: complex(*goal) for robot, goal in run.team.goals.items()}


class Robots:
    """The robots on a floor plan, on which a typographic ``point`` stands for so many m."""

    def __init__(self, axes: Axes, run: Run, events: list[Event], point: float) -> None:
        team, self._axes, self._goals = run.team, axes, goals_of(run)
        self._paths, self._turns = as_points(run.positions), np.exp(1j * run.yaws)
        self._carries = [event for event in events if event.kind is Kind.CARRIED]
        self._colours = np.array([colour_of(robot) for robot in range(len(team.robots))])
        self._spacing, self._fineness = Spacing(team), min((_FEW / len(team.robots)) ** 0.35, 1.0)
        self._radii = np.array([body.radius for body in team.bodies])
        self._sized, self._points = np.flatnonzero(self._radii), np.flatnonzero(self._radii == 0)
        self._legible = self._radii > _DOT * point
        dot = min(_DOT * point, self._spacing.radius or np.inf)
        self._dot_shapes = [dot * (_DROP / 1.5 if b.max_turn_rate else DISC) for b in team.bodies]
        self.extents = np.maximum(self._radii, max(self._spacing.radius, dot))
        """How far what is drawn of each robot reaches from its centre."""

        self._scatter("start", dict(enumerate(self._paths[0])))
        self._scatter("goal", self._goals)
        self._centroids = [
            (list(own.members), symbol(axes, "centroid", Layer.MARKS))
            for own in team.constraints
            if isinstance(own.shape, Centroid)
        ]
        colours = [*self._colours, *[BUDGET] * len(self._centroids)]
        self._trails = LineCollection([], colors=colours, lw=1.3 * self._fineness, alpha=0.75)
        self._rings = LineCollection([], lw=0.9 * self._fineness)
        self._dots = PolyCollection([], fc=self._colours[self._points], lw=0)
        self._bodies = PolyCollection([], fc=self._colours[self._sized], lw=0)
        self._emblems = PolyCollection([], fc="white", lw=0)
        self.artists: list[Artist] = [mark for _, mark in self._centroids]
        for collection, layer, needed in (
            (self._dots, Layer.DOTS, self._points.size),
            (self._trails, Layer.PATHS, True),
            (self._rings, Layer.PATHS, self._spacing.ringed.any()),
            (self._bodies, Layer.BODIES, self._sized.size),
            (self._emblems, Layer.BODIES, self._sized.size),
        ):
            if needed:
                collection.set_zorder(layer)
                self.artists.append(axes.add_collection(collection, autolim=False))
        self._rings.set_label("min_distance")

    def show(self, sample: int) -> None:
        centres, turns = self._paths[sample], self._turns[sample]
        groups = [[robot] for robot in range(len(centres))] + [own for own, _ in self._centroids]
        self._trails.set_segments([as_coordinates(self._trail(own, sample)) for own in groups])
        for members, mark in self._centroids:
            mark.set_data(*as_coordinates(centres[members].mean(keepdims=True)).T)
        dots = (centres[i] + turns[i] * self._dot_shapes[i] for i in self._points)
        self._dots.set_verts([as_coordinates(dot) for dot in dots])
        bodies, headings = (
            centres[robots, None] + np.outer((turns * self._radii)[robots], shape)
            for robots, shape in ((self._sized, DISC), (self._legible, HEADING))
        )
        self._bodies.set_verts(list(as_coordinates(bodies)))
        self._emblems.set_verts([*map(as_coordinates, (*headings, *self._covered_goals(centres)))])
        dashes, owners = self._spacing.dashes(centres[self._spacing.ringed])
        self._rings.set_segments(list(as_coordinates(dashes)))
        self._rings.set_color(list(self._colours[self._spacing.ringed][owners]))

    def _covered_goals(self, centres: Points) -> Iterator[Points]:
        """Yields a star on each robot that stands on its goal, and so hides the goal's own."""
        for robot, goal in self._goals.items():
            if self._legible[robot] and abs(goal - centres[robot]) < self._radii[robot] / 2:
                yield centres[robot] + STAR * self._radii[robot] / 3

    def _trail(self, robots: list[int], sample: int) -> Points:
        """Returns the path of the robots' centroid, with a gap where one was carried."""
        gaps = [own.end for own in self._carries if own.robot in robots and own.end <= sample]
        trail: Points = self._paths[: sample + 1, robots].mean(axis=1)
        return np.insert(trail, np.array(gaps, int), np.nan)

    def _scatter(self, name: str, places: dict[int, complex]) -> None:
        if places:
            style, points = SYMBOLS[name], np.array([*places.values()])
            self._axes.scatter(
                points.real,
                points.imag,
                (style["ms"] * self._fineness) ** 2,
                marker=style["marker"],
                facecolors="none",
                edgecolors=list(self._colours[[*places]]),
                linewidths=style["mew"] * self._fineness,
                label=name,
                zorder=Layer.FLOOR,
            )
