"""Remembers where the scanner has seen things stand, and closes those places to routes.

A place is forgotten once a scan sees through it, or after it has long been out of view. Closing
places takes work, so it waits until a route leads through one that is still open, or until some
that were closed have been forgotten.
"""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..models.geometry import Points, as_coordinates
from .outline import ARC, circumradius
from .routes import Route
from .tracks import Tracker

_CELLS = 8
"""Places are rounded to a grid with this many cells to the clearance."""

_MOST_PLACES = 4000

_LONG, _BLOCKED = 120.0, 10.0
"""For how long, in s, a place that is out of view is remembered, and for how long while no route
is left. The robot then goes to look again."""

_CLOSING, _OPENING = 0.3, 1.0
"""The least time, in s, from one change of the closed places to one that closes or opens any."""

_AROUND = 12
"""When a route is blocked, the places within this many clearances of the block are closed."""


class Sightings:
    """The places at which unlisted things stand."""

    def __init__(self, tracker: Tracker, clearance: float) -> None:
        """Routes keep the robot's centre ``clearance`` m from those places."""
        self._tracker, self._clearance, self._cell = tracker, clearance, clearance / _CELLS
        self._places: Points = np.zeros(0, complex)
        self._seen = np.zeros(0)
        self._is_closed = np.zeros(0, bool)
        self._changed, self._opened = -math.inf, 0
        """When the closed places last changed, and how many of them have been forgotten since."""

    def review(self, now: float, position: complex, route: Route, blocked: bool) -> bool:
        """Takes in the newest scan. Returns whether the closed places have changed."""
        self._remember(now, _BLOCKED if blocked else _LONG)
        if now < self._changed + _CLOSING:
            return False
        blocks = self._on_the_route(position, route)
        if len(blocks):
            first = blocks[abs(blocks - position).argmin()]
            self._is_closed |= abs(self._places - first) < _AROUND * self._clearance
        elif now < self._changed + _OPENING or self._opened <= self._is_closed.sum() // 10:
            return False
        self._changed, self._opened = now, 0
        return True

    def closed(self) -> list[BaseGeometry]:
        """Returns the closed places, grown by the clearance.

        The places in a tile are taken together. No robot would fit between two of them.
        """
        if not len(places := self._places[self._is_closed]):
            return []
        _, tiles = np.unique(_rounded(places, math.sqrt(2) * self._clearance), return_inverse=True)
        order = tiles.argsort(kind="stable")
        hulls = shapely.convex_hull(
            shapely.multipoints(as_coordinates(places[order]), indices=tiles[order])
        )
        grown = shapely.buffer(hulls, circumradius(self._clearance, ARC), quad_segs=ARC)
        return [shapely.union_all(grown).simplify(self._cell / 2)]

    def _remember(self, now: float, memory: float) -> None:
        if (newest := self._tracker.newest) is None:
            return
        if len(self._places):
            kept = ~newest.holds(self._places, 2 * self._cell) & (self._seen > now - memory)
            self._opened += int((self._is_closed & ~kept).sum())
            self._keep(kept)
        standing, scan = self._tracker.standing(), newest.scan
        sure = scan.swing * abs(standing - scan.origin) < self._clearance / 2
        if len(new := _rounded(standing[sure], self._cell)):
            places, earlier = np.concatenate([self._places, new]), len(self._places)
            self._places, owners = np.unique(places, return_inverse=True)
            seen, is_closed = np.empty(len(self._places)), np.zeros(len(self._places), bool)
            seen[owners[:earlier]], is_closed[owners[:earlier]] = self._seen, self._is_closed
            seen[owners[earlier:]] = now
            self._seen, self._is_closed = seen, is_closed
        if len(self._places) > _MOST_PLACES:
            self._keep(self._seen.argsort(kind="stable")[-_MOST_PLACES:])

    def _keep(self, chosen: np.ndarray) -> None:
        self._places, self._seen = self._places[chosen], self._seen[chosen]
        self._is_closed = self._is_closed[chosen]

    def _on_the_route(self, position: complex, route: Route) -> Points:
        """Returns the places that are still open, and well within the clearance of a route."""
        places, corners = self._places[~self._is_closed], np.array([position, *route.points])
        if not len(places):
            return places
        legs = np.diff(corners)[:, None]
        offsets = places - corners[:-1, None]
        parts = np.clip((offsets * legs.conj()).real / (abs(legs) ** 2 + 1e-12), 0.0, 1.0)
        blocks: Points = places[
            abs(offsets - parts * legs).min(axis=0) < self._clearance - self._cell
        ]
        return blocks


def _rounded(points: Points, cell: float) -> Points:
    rounded: Points = cell * np.round(points / cell)
    return rounded
