"""Builds RViz's markers from points in the plane."""

from collections.abc import Iterable
from enum import Enum

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from ..models.geometry import Points

MARKER_PERIOD = 0.1
"""The time between two drawings, in s of wall time."""
TEXT_HEIGHT = 0.12
LINE_WIDTH = 0.012
"""The height of a text and the width of a line, in m."""
_LAYER = 0.01
"""In m. Later layers lie this much higher, so that none flickers through another."""


class Colour(Enum):
    """A marker's red, green and blue."""

    WHITE = (0.95, 0.95, 0.95)
    GREY = (0.65, 0.65, 0.65)
    DIM = (0.32, 0.32, 0.32)
    GREEN = (0.1, 0.7, 0.3)
    BLUE = (0.2, 0.5, 1.0)
    AMBER = (1.0, 0.6, 0.0)
    RED = (0.95, 0.2, 0.2)
    GOLD = (0.8, 0.7, 0.3)
    VIOLET = (0.8, 0.4, 1.0)
    BROWN = (0.6, 0.45, 0.3)


class Kit:
    """Makes markers in one frame and namespace. The caller numbers them."""

    def __init__(self, frame: str, namespace: str, lifetime: int) -> None:
        self._frame, self._namespace, self._lifetime = frame, namespace, Duration(sec=lifetime)

    def strip(self, points: Points, colour: Colour, layer: int = 2) -> Marker:
        return self._through(Marker.LINE_STRIP, points.tolist(), colour, layer)

    def segments(self, ends: Points, colour: Colour) -> Marker:
        """Returns a line from each row's first point to its second."""
        return self._through(Marker.LINE_LIST, ends.ravel().tolist(), colour, layer=2)

    def dots(self, points: Points, colour: Colour) -> Marker:
        marker = self._through(Marker.POINTS, points.tolist(), colour, layer=3)
        marker.scale.x = marker.scale.y = 2 * LINE_WIDTH
        return marker

    def arrow(self, start: complex, way: complex, colour: Colour, layer: int) -> Marker:
        marker = self._through(Marker.ARROW, [start, start + way], colour, layer)
        marker.scale.y = 3 * LINE_WIDTH
        return marker

    def disc(self, centre: complex, radius: float, colour: Colour) -> Marker:
        marker = self._new(Marker.CYLINDER, colour, centre, layer=1)
        marker.scale.x = marker.scale.y = 2.0 * radius
        marker.scale.z = _LAYER / 2
        return marker

    def text(self, centre: complex, words: Iterable[str], colour: Colour) -> Marker:
        """Returns a text with a line for each word, since RViz draws a space far too wide."""
        marker = self._new(Marker.TEXT_VIEW_FACING, colour, centre, layer=7)
        marker.text, marker.scale.z = "\n".join(words), TEXT_HEIGHT
        return marker

    def deletion(self) -> Marker:
        marker = Marker(ns=self._namespace, action=Marker.DELETE)
        marker.header.frame_id = self._frame
        return marker

    def _through(self, kind: int, points: list[complex], colour: Colour, layer: int) -> Marker:
        marker = self._new(kind, colour, 0j, layer)
        marker.points = [Point(x=point.real, y=point.imag) for point in points]
        marker.scale.x = LINE_WIDTH
        return marker

    def _new(self, kind: int, colour: Colour, centre: complex, layer: int) -> Marker:
        marker = Marker(ns=self._namespace, type=kind, lifetime=self._lifetime)
        marker.header.frame_id = self._frame
        shade, position = marker.color, marker.pose.position
        shade.r, shade.g, shade.b, shade.a = *colour.value, 1.0
        position.x, position.y, position.z = float(centre.real), float(centre.imag), layer * _LAYER
        return marker


def numbered(markers: Iterable[Marker], first: int = 0) -> list[Marker]:
    """Gives the markers consecutive ids, and returns them."""
    listed = list(markers)
    for number, marker in enumerate(listed, first):
        marker.id = number
    return listed


def polygon(centre: complex, radius: float, corners: int, turn: float = 0.0) -> Points:
    """Returns a closed regular polygon, turned by ``turn`` times the angle between two corners."""
    directions: Points = np.exp(2j * np.pi * (np.arange(corners + 1) + turn) / corners)
    return centre + radius * directions


def text_size(words: list[str]) -> complex:
    """Returns a text's rough width and height, in m."""
    return TEXT_HEIGHT * complex(0.55 * max(map(len, words)), len(words))
