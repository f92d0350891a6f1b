"""Finds a shortest path by A*, in slices, so that no period is long.

The search runs from the end back to the start. It takes the corners in the order of the least
length that a path through them can have, so the first one that is in sight of the start is the
path's first turn. A line is tested for sight only when its turn comes, which for most is never.

Work is counted and never timed, so a run is repeatable. A unit is about 1 µs on a desktop.
"""

import heapq
from typing import NamedTuple

import numpy as np

from .outline import Corners
from .visibility import Floor

_SIGHT, _CORNER, _STEP = 16, 4, 80
"""The work to test a line, to look up a corner's links, and for a few operations on arrays. To
queue a link, or to take one from the queue, is one unit."""

_IN_A_UNIT = 40
"""So many corners of an array take a unit of work."""

_END = -1
"""The number that stands for the path's end, among the corners."""

_Queued = tuple[float, int, float, int, bool]
"""A link in the queue: the least length of a whole path that takes it, its corner, the length from
there to the end, the next corner, and whether the link is the graph's and so clear of the walls."""


class Trip(NamedTuple):
    """What a search is for."""

    floor: Floor
    start: complex
    place: complex
    end: complex
    """The place, or else the nearest to it that can be reached."""


class Path(NamedTuple):
    """The corners at which a trip turns. There are none if no way was found."""

    trip: Trip
    corners: Corners
    lengths: list[float]
    """From each corner to the end."""

    def after(self, passed: int) -> "Path":
        return Path(self.trip, self.corners.subset(slice(passed, None)), self.lengths[passed:])


class Search:
    """One search, which can be put down and taken up again. It sets ``path`` when it is over."""

    def __init__(self, trip: Trip) -> None:
        self.trip = trip
        self.path: Path | None = None
        self._queue: list[_Queued] | None = None
        self._settled: dict[int, tuple[float, int]] = {}
        """By corner: the length of its shortest path to the end, and the next corner on that."""
        self._to_start: list[float] = []
        self._grazed = np.zeros(0, bool)
        """By corner, whether a path from the start could turn there first."""

    def advance(self, allowed: int) -> int:
        """Goes on until the search is over or the allowed work is done. Returns the work done."""
        floor, done = self.trip.floor, 0
        while done < allowed and self.path is None:
            if not floor.is_paired:
                tried, found = floor.pair_more()
                done += _STEP + tried // _IN_A_UNIT + found
            elif self._queue is None:
                self._queue = self._last_links()
                done += _STEP + 3 * len(self._to_start) // _IN_A_UNIT + len(self._queue) // 2
            elif self._queue:
                done += self._take_next(self._queue)
            else:
                self.path = self._path_from(_END)
        return done

    def _last_links(self) -> list[_Queued]:
        """Returns a queue of the links to the end."""
        floor, start, _, end = self.trip
        corners, last = floor.corners, floor.turns_next_to(end).nonzero()[0]
        to_start = abs(corners.points - start)
        self._to_start = to_start.tolist()
        self._grazed = floor.turns_next_to(start) & (to_start > 1e-6)
        rows = zip(last.tolist(), abs(corners.points[last] - end).tolist(), strict=True)
        queue = [(self._to_start[own] + length, own, length, _END, False) for own, length in rows]
        heapq.heapify(queue)
        return queue

    def _take_next(self, queue: list[_Queued]) -> int:
        """Settles the corner of the best link, if that link is clear. Returns the work done."""
        _, corner, length, following, of_graph = heapq.heappop(queue)
        if corner in (settled := self._settled):
            return 1
        floor, start, _, end = self.trip
        points, done = floor.corners.points, _CORNER
        if floor.has_closed or not of_graph:
            done += _SIGHT
            is_clear = floor.is_open if of_graph else floor.in_sight
            if not is_clear(end if following == _END else points[following], points[corner]):
                return done
        settled[corner] = length, following
        if self._grazed[corner]:
            done += _SIGHT
            if floor.in_sight(start, points[corner]):
                self.path = self._path_from(corner)
                return done
        known, untested = floor.graph.links(corner), floor.untested.get(corner, [])
        for links, of_graph in (known, True), (untested, False):
            for other, step in links:
                if other not in settled:
                    total = length + step
                    least = self._to_start[other] + total
                    heapq.heappush(queue, (least, other, total, corner, of_graph))
        return done + len(known) + len(untested)

    def _path_from(self, corner: int) -> Path:
        corners, lengths = [], []
        while corner != _END:
            corners.append(corner)
            length, corner = self._settled[corner]
            lengths.append(length)
        return Path(self.trip, self.trip.floor.corners.subset(np.array(corners, np.intp)), lengths)
