"""Draws the simulated boxes and people, in a colour that no listed thing has."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.path import Path

from ...arrays import Vector
from ...models.geometry import Points, as_coordinates
from ...parameters import Point
from ...team.scene import Scene
from .shapes import DISC
from .style import AREAS, Layer, symbol


def spans_of(scene: Scene) -> list[Points]:
    """Returns, for each box and each person's path, points that span all that it covers."""
    corners = np.array([-1 - 1j, 1 + 1j])
    paths = (np.add.outer(_corners(own.path), own.radius * corners) for own in scene.people)
    return [*(own.corners for own in scene.boxes), *(own.ravel() for own in paths)]


class Unlisted:
    """The boxes and the people on a floor plan."""

    def __init__(self, axes: Axes, scene: Scene, times: Vector) -> None:
        self._people, self._times = scene.people, times
        self._boxes = [complex(*own.center) for own in scene.boxes]
        self._radii = np.array([own.radius for own in scene.people])
        self.extents = np.append(self._radii, [max(own.size) / 2 for own in scene.boxes])
        """About how far each person, and then each box, reaches from its centre."""
        self.artists: list[Artist] = []
        """The artists that change with the sample."""
        if scene.boxes:
            boxes = _area(axes, "unlisted box", Layer.WALLS)
            boxes.set_verts([as_coordinates(own.corners) for own in scene.boxes])
            # As with a listed solid, no line may make a box look larger than it is.
            boxes.set_clip_path(Path.make_compound_path(*boxes.get_paths()), axes.transData)
            boxes.set_clip_box(axes.bbox)
        if scene.people:
            self._discs = _area(axes, "person", Layer.BODIES)
            self.artists.append(self._discs)
        if paths := [_corners(own.path) for own in scene.people if len(own.path) > 1]:
            points = np.concatenate([np.append(own, np.nan) for own in paths])
            symbol(axes, "person's path", Layer.FLOOR).set_data(points.real, points.imag)

    def centres(self, sample: int) -> Points:
        """Returns where each person is, and then each box."""
        people = [own.at(self._times[sample]) for own in self._people]
        return np.array([*people, *self._boxes], complex)

    def show(self, sample: int) -> None:
        if self._people:
            discs = self.centres(sample)[: len(self._people), None] + np.outer(self._radii, DISC)
            self._discs.set_verts(list(as_coordinates(discs)))


def _corners(path: tuple[Point, ...]) -> Points:
    return np.array([complex(*own) for own in path])


def _area(axes: Axes, name: str, layer: Layer) -> PolyCollection:
    """Adds shapes with no corners yet, in a style that the key will explain."""
    shapes = PolyCollection([], label=name, zorder=layer, **AREAS[name])
    axes.add_collection(shapes, autolim=False)
    return shapes
