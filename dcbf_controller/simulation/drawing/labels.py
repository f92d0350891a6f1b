"""Text on a floor plan."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.text import Text

from ...models.geometry import Points, as_coordinates
from .layout import ABOVE, NOTHING, Layout
from .style import FAINT, FONT_SIZE, Layer

_BORDER = 3 + 2j
"""In typographic points, added to a label's width and height."""


class Label(NamedTuple):
    key: Hashable
    """From one frame to the next, a label with the same key keeps to its side."""
    text: str
    colour: str
    anchor: complex
    radius: float = 0.0
    shy_of: Points = NOTHING


class Labels:
    def __init__(self, axes: Axes, point: float) -> None:
        """A typographic ``point`` stands for so many m."""
        self._axes, self._point = axes, point
        self._texts: dict[tuple[Hashable, str], tuple[Text, complex]] = {}
        self._sides: dict[Hashable, float] = {}
        self._leaders = LineCollection([], colors=FAINT, lw=0.5, zorder=Layer.MARKS)
        axes.add_collection(self._leaders, autolim=False)

    @property
    def artists(self) -> list[Artist]:
        return [self._leaders, *(text for text, _ in self._texts.values())]

    def show(self, labels: Iterable[Label], layout: Layout) -> None:
        """Earlier ones choose first. One that finds no room is left out."""
        for text, _ in self._texts.values():
            text.set_visible(False)
        leaders = []
        for label in labels:
            (text, size), side = self._text(label), self._sides.get(label.key, ABOVE)
            place = layout.place(label.anchor, label.radius, size, side, label.shy_of)
            text.set_visible(place is not None)
            if place is not None:
                text.set_position((place.box.centre.real, place.box.centre.imag))
                self._sides[label.key] = place.side
                leaders += [as_coordinates(np.array(place.leader))] if place.leader else []
        self._leaders.set_segments(leaders)

    def _text(self, label: Label) -> tuple[Text, complex]:
        """And its size in m."""
        if (key := (label.key, label.text)) not in self._texts:
            text = self._axes.text(0, 0, label.text, color=label.colour, ha="center", va="center")
            halo = withStroke(linewidth=2.2, foreground="white", alpha=0.85)
            text.set(size=FONT_SIZE, zorder=Layer.LABELS, path_effects=[halo])
            canvas: Any = self._axes.figure.canvas
            extent = text.get_window_extent(canvas.get_renderer())
            size = complex(extent.width, extent.height) * 72 / self._axes.figure.dpi
            self._texts[key] = text, (size + _BORDER) * self._point
        return self._texts[key]
