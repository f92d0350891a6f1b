"""Lets robots take turns in a dead end that is too narrow for two to pass.

The outline is *wide* wherever a disc fits whose diameter is the spacing of two robots. A *dead end*
is a piece of the rest that meets the wide part in just one place, its *mouth*. A robot's *depth* is
its distance from the mouth, and is negative outside. A robot whose goal is in a dead end waits
outside and beside the mouth:

1. while a deeper robot is in the dead end, or drives by just outside it,
2. and, until it is just outside itself, while a robot that outranks it is about to enter.

It need not wait for a robot that means to stay well beyond its goal.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..arrays import Vector
from ..models.geometry import Points, as_point, as_points, as_vector
from ..models.walls import holds, lines_between, shapely_point
from ..safety.view import PeerStates
from .outline import ARC
from .traffic import Teammate

_FIRST_SIGHT, _FURTHEST_SIGHT = 3, 24
"""In spacings. The search for a goal's dead end looks this far at first, and then twice as far each
time. A longer dead end is not recognised."""

_SHALLOW = 0.4
"""A goal that is less than this many spacings from the wide part is only in a room's corner."""

_WINDING = 0.3
"""A dead end must be at least this part of its perimeter deep, or a depth would say little."""

_JUST_OUTSIDE, _WAITING = 1.2, np.array([2.0, 3.0])
"""In spacings from the mouth: how far a robot is just outside, and where robots wait."""

_ASIDE, _APART = 2.0, 4.0
"""A robot drives so many m to wait 1 m less in front of the mouth, or further from another."""

_ROUND = np.exp(1j * np.linspace(0, math.tau, 24, endpoint=False))


class DeadEnd(NamedTuple):
    """A dead end, and the places at which robots can wait for it."""

    area: BaseGeometry
    mouth: complex
    places: Points
    in_the_way: Vector
    """For each place, how far it lies in front of the mouth and not beside it, in m."""

    def depth(self, point: complex) -> float:
        distance = abs(point - self.mouth)
        return distance if holds(self.area, point) else -distance


class WaitingPlace(NamedTuple):
    """Where a robot waits, and for whom."""

    place: complex
    name: str


class DeadEnds:
    """Tells one robot whether to wait before the dead end that holds its goal."""

    def __init__(self, outline: BaseGeometry, robots: Sequence[Teammate], reach: float) -> None:
        """The robots are in the order of their slots. One goes ``reach`` m within the horizon."""
        self._outline, self._robots, self._reach = outline, robots, reach
        self._spacing = max(own.spacing for own in robots if own.limit)
        self._goal, self._sight = complex(math.inf), math.inf
        self._dead_end: DeadEnd | None = None
        self._place: complex | None = None

    def wait(
        self, position: complex, goal: complex, to_go: float, rank: int, peers: PeerStates
    ) -> WaitingPlace | None:
        """Returns where to wait, if at all. ``to_go`` is the length of the route to the goal."""
        if goal != self._goal:
            self._goal, self._sight, self._dead_end = goal, _FIRST_SIGHT * self._spacing, None
        if self._sight <= _FURTHEST_SIGHT * self._spacing:
            self._look_further(goal)
        dead_end, name = self._dead_end, None
        if dead_end:
            nearby = abs(goal - dead_end.mouth) + _WAITING[-1] * self._spacing + self._reach
            name = self._user(dead_end, position, rank, peers) if to_go < nearby else None
        if not (dead_end and name):
            self._place = None
            return None
        if self._place is None:
            self._place = self._free_place(dead_end, position, peers)
        return WaitingPlace(self._place, name)

    def _user(self, dead_end: DeadEnd, position: complex, rank: int, peers: PeerStates) -> str:
        """Returns the deepest robot to wait for by rules 1 and 2, or nothing."""
        own, beyond = dead_end.depth(position), dead_end.depth(self._goal) + self._spacing
        outside, users = -_JUST_OUTSIDE * self._spacing, [(-math.inf, "")]
        for slot, place in enumerate(peers.positions.view(complex)[:, 0].tolist()):
            if not self._robots[slot].limit or slot in peers.removed:
                continue
            intent, depth = peers.intents[slot], dead_end.depth(place)
            is_heard = intent.trajectory and slot not in peers.lost
            end = complex(*intent.unhindered_end) if is_heard else place
            is_moving, end_depth = abs(end - place) > self._spacing / 2, dead_end.depth(end)
            is_there = depth > max(own, outside if is_moving else 0.0)
            is_coming = own < outside and is_moving and intent.rank < rank and end_depth > 0
            if (is_there or is_coming) and end_depth < beyond:
                users.append((depth, self._robots[slot].name))
        return max(users)[1]

    def _free_place(self, dead_end: DeadEnd, position: complex, peers: PeerStates) -> complex:
        others = peers.positions.view(complex)[:, 0]
        crowding = np.maximum(1.5 * self._spacing - abs(dead_end.places[:, None] - others), 0.0)
        costs = abs(dead_end.places - position) + _ASIDE * dead_end.in_the_way
        return complex(dead_end.places[(costs + _APART * crowding.sum(axis=1)).argmin()])

    def _look_further(self, goal: complex) -> None:
        """Looks for the goal's dead end within a square. That is quick on a map of any size."""
        half, sight, self._sight = self._spacing / 2, self._sight, math.inf
        square = shapely.box(*as_vector(goal) - sight, *as_vector(goal) + sight)
        floor = shapely.clip_by_rect(self._outline, *square.bounds).buffer(0)
        centre, core = shapely_point(goal), floor.buffer(-half, ARC)
        wide = core.buffer(1.1 * half, ARC)  # A little more, to leave no slivers along the walls.
        if wide.distance(centre) < _SHALLOW * self._spacing:
            return
        pieces = shapely.get_parts(floor - wide)
        if not len(pieces := pieces[shapely.distance(pieces, centre) < half]):
            return
        narrow = pieces[shapely.distance(pieces, centre).argmin()]
        if narrow.distance(square.exterior) < _WAITING[0] * self._spacing:
            self._sight = 2 * sight
        elif not (mouths := narrow.buffer(half / 100) & wide).is_empty:
            self._dead_end = self._dead_end_of(narrow, mouths, core, floor)

    def _dead_end_of(
        self, narrow: BaseGeometry, mouths: BaseGeometry, core: BaseGeometry, floor: BaseGeometry
    ) -> DeadEnd | None:
        """The ``core`` is the middle of the wide part, and the ``floor`` all of the outline."""
        mouth, half = as_point(shapely.get_coordinates(mouths.centroid)[0]), self._spacing / 2
        depth = abs(as_points(shapely.get_coordinates(narrow)) - mouth).max()
        if shapely.get_num_geometries(mouths) > 1 or depth < _WINDING * narrow.length:
            return None
        ways = np.outer(_WAITING * self._spacing, _ROUND).ravel()
        places = mouth + ways
        fits = shapely.intersects_xy(core.buffer(half / 2, ARC), places.real, places.imag)
        fits &= shapely.covers(floor.buffer(half), lines_between(mouth, places))
        outwards = mouth - as_point(shapely.get_coordinates(narrow.centroid)[0])
        in_the_way = np.maximum((ways / outwards).real * abs(outwards), 0.0)
        area = narrow.buffer(half / 2, ARC)  # A robot may stray a little from its outline.
        shapely.prepare(area)
        return DeadEnd(area, mouth, places[fits], in_the_way[fits]) if fits.any() else None
