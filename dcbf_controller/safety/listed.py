"""Tells which returns come from a static obstacle of the team file, or from a teammate.

No return is dropped. But one that is near such a thing is not taken for a person. And one that a
listed wall alone explains, to within range_error, is not given that error's margin a second time.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Vector
from ..models.geometry import Points
from ..models.walls import WallIndex
from .sectors import SECTORS, Flags, Sectors
from .view import PeerStates

LEAST_TOLERANCE, MOST_TOLERANCE = 0.05, 0.15
"""In m. A return may be the first from a listed thing, and the scan's errors further. Whatever
the errors, it may be no further than the second, plus the stated errors of range and position."""


class Explained(NamedTuple):
    """What is known of each sector's nearest return."""

    listed: Flags
    """Whether it is near a listed wall or a teammate."""
    on_a_wall: Flags
    """Whether it is even within range_error of a listed wall."""


class Listed:
    """What a robot knows to be there without its scanner."""

    def __init__(
        self, walls: WallIndex | None, radii: Vector, range_error: float, most_tolerance: float
    ) -> None:
        """``radii`` are those of the tracked robots."""
        self._walls, self._radii = walls, radii
        self._range_error, self._most_tolerance = range_error, most_tolerance

    def explain(
        self, scan: Sectors, now: float, peers: PeerStates | None, sight: float
    ) -> Explained:
        """Looks at the returns within ``sight`` m. No further one counts as listed."""
        listed, on_a_wall = np.zeros((2, SECTORS), bool)
        (sectors,) = (scan.ranges <= sight).nonzero()
        if len(sectors) and (peers or self._walls):
            points, errors = scan.points[sectors], scan.error + scan.swing * scan.ranges[sectors]
            tolerances = np.minimum(LEAST_TOLERANCE + errors, self._most_tolerance)
            if peers:
                distances = self._to_teammates(points, now - scan.began, peers, scan.origin, sight)
                listed[sectors] = distances <= tolerances
            if self._walls:
                distances = self._walls.distances(points)
                listed[sectors] |= distances <= tolerances
                on_a_wall[sectors] = distances <= self._range_error
        return Explained(listed, on_a_wall & listed)

    def _to_teammates(
        self, points: Points, age: float, peers: PeerStates, origin: complex, sight: float
    ) -> Vector:
        """Returns each point's distance from the teammates, where they probably were at its age."""
        in_sight = abs(peers.positions.view(complex)[:, 0] - origin) <= sight + self._radii
        in_sight &= peers.ages < np.inf
        in_sight[[*peers.removed]] = False
        (slots,) = in_sight.nonzero()
        motions = [peers.motions[slot] for slot in slots.tolist()]
        table = np.array([[*own.position, *own.velocity] for own in motions]).reshape(-1, 4)
        places, velocities = table.view(complex).T
        places = places + velocities * (peers.ages[slots] - age)
        distances = abs(points - places[:, None]) - self._radii[slots, None]
        least: Vector = distances.min(axis=0, initial=np.inf)
        return least
