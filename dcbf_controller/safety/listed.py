"""Tells which returns come from a static obstacle of the team file, or from a teammate.

The gate keeps the body off those returns as off any other. But they are not taken for people.
"""

import numpy as np

from ..arrays import Vector
from ..models.geometry import Points
from ..models.walls import WallIndex
from .sectors import Flags, Sectors
from .view import PeerStates

LEAST_TOLERANCE, MOST_TOLERANCE = 0.05, 0.15
"""In m. A return may be the first from a listed thing, and the scan's errors further. Whatever
the errors, it may be no further than the second, plus the stated errors of range and position."""


class Listed:
    """What a robot knows to be there without its scanner."""

    def __init__(self, walls: WallIndex | None, radii: Vector, errors: float) -> None:
        """``radii`` are those of the tracked robots. ``errors`` is the sum of the stated errors."""
        self._walls, self._radii, self._errors = walls, radii, errors

    def explains(self, scan: Sectors, now: float, peers: PeerStates | None, sight: float) -> Flags:
        """Flags the sectors whose nearest return is of a listed thing, and within ``sight`` m."""
        listed = np.zeros(len(scan.ranges), bool)
        (sectors,) = (scan.ranges <= sight).nonzero()
        if len(sectors) and (peers or self._walls):
            points, errors = scan.points[sectors], scan.error + scan.swing * scan.ranges[sectors]
            tolerances = np.minimum(LEAST_TOLERANCE + errors, MOST_TOLERANCE + self._errors)
            if peers:
                distances = self._to_teammates(points, now - scan.began, peers, scan.origin, sight)
                listed[sectors] = distances <= tolerances
            if self._walls:
                listed[sectors] |= self._walls.are_within(points, tolerances)
        return listed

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
