"""Leads a robot out of the keep-out zones that have landed on it, by the shortest way.

An *exit* is a place just outside those zones. The robot takes the nearest exit to which it can
drive straight, and aims beyond that, so that a robot which stands there makes way. If there is no
such exit, it takes the nearest that its body fits, and a route leads there.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..messages import Zone
from ..models.geometry import Points, as_coordinates, as_points
from ..models.walls import Walls, nearest_point
from ..models.zones import area_of
from ..safety.view import KeepOuts
from .outline import ARC, Flags

_INTERVAL = 0.5
"""The time between two choices, in s."""

_SPACING, _MOST_EXITS = 0.05, 400
"""Exits are tried at this spacing, in m, or more coarsely if there would be more."""

_NEARER = 0.8
"""A robot changes to an exit that is this part as far off. It may come this part nearer to a wall
that it is too near already."""

_BEYOND, _FURTHER = 0.05, np.array([1.5, 0.8, 0.4, 0.0])
"""In m: how far an exit lies beyond the clearance, and how much further a robot tries to aim."""


class Exit(NamedTuple):
    """Where a robot leaves, and the place that it heads for."""

    place: complex
    aim: complex
    is_straight: bool


class WayOut:
    """Chooses one robot's exit."""

    def __init__(self, walls: Sequence[Walls], clearance: float) -> None:
        """The centre keeps ``clearance`` m from the walls and the zones."""
        self._walls, self._clearance = walls, clearance
        self._keep_outs, self._due = KeepOuts(), -math.inf
        self._exit: Exit | None = None

    def exit(self, now: float, position: complex, keep_outs: KeepOuts) -> Exit | None:
        """Returns the exit, if there is one. The robot must be in some zone."""
        if keep_outs != self._keep_outs or now > self._due + _INTERVAL:
            self._keep_outs, self._exit, self._due = keep_outs, None, now
        if now >= self._due:
            self._due, self._exit = now + _INTERVAL, self._choose(position, *keep_outs)
        return self._exit

    def _choose(
        self, position: complex, zones: Sequence[Zone], entered: Sequence[Zone]
    ) -> Exit | None:
        walls = [*self._walls, *(area_of(own).walls for own in zones if own not in entered)]
        places, last = self._exits(position, entered), self._exit
        distances = abs(places - position)
        if last:
            places = np.append(last.place, places)
            distances = np.append(_NEARER * abs(last.place - position), distances)
        places = places[distances.argsort(kind="stable")]
        fits, straight = self._reachable(position, places, walls)
        if straight.any():
            place = complex(places[straight.argmax()])
            aims = place + np.exp(1j * np.angle(place - position)) * _FURTHER
            return Exit(
                place, complex(aims[self._reachable(position, aims, walls)[1].argmax()]), True
            )
        if last and not last.is_straight:  # The nearest would change along the route.
            return last
        return Exit(place := complex(places[fits.argmax()]), place, False) if fits.any() else None

    def _reachable(
        self, position: complex, places: Points, obstacles: Sequence[Walls]
    ) -> tuple[Flags, Flags]:
        """Flags the places that the body fits, and those of them to which it can drive straight."""
        fits, straight = np.ones((2, len(places)), bool)
        for walls in obstacles:
            gaps = walls.signed_distances(as_coordinates(np.append(position, places)))
            fits &= gaps[1:] >= self._clearance
            straight &= fits
            kept = min(self._clearance, _NEARER * gaps[0])
            straight[straight] = ~walls.near(position, places[straight], kept)
        return fits, straight

    def _exits(self, position: complex, zones: Sequence[Zone]) -> Points:
        shapes = shapely.union_all([area_of(own).walls.shape for own in zones])
        edge = shapes.buffer(self._clearance + _BEYOND, 2 * ARC).boundary
        spaced = edge.segmentize(max(_SPACING, edge.length / _MOST_EXITS))
        return np.append(nearest_point(edge, position), as_points(shapely.get_coordinates(spaced)))
