"""What stands in for the first beacons of a large team that runs in one process.

Only a simulator can make these. It knows that each robot is in its first incarnation, that no other
process has its name, and between which two instants each beacon was written.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Matrix, Vector
from ..messages import Beacon
from .leases import motion_of
from .view import Motion


class Introductions(NamedTuple):
    """One beacon with a position from each of many robots. All of them share this one value."""

    beacons: Mapping[int, Beacon]
    motions: Mapping[int, Motion]
    positions: Matrix
    errors: Vector
    """The arrays have a row for every robot of the team."""
    removals: Mapping[int, Sequence[int]]
    """For each robot that has removed any others, those."""

    @classmethod
    def of(cls, beacons: Mapping[int, Beacon], robots: int, dimension: int) -> "Introductions":
        positions, errors = np.zeros((robots, dimension)), np.zeros(robots)
        motions, removals = {}, {}
        for robot, beacon in beacons.items():
            motions[robot] = motion_of(beacon)
            positions[robot], errors[robot] = beacon.position, beacon.error
            if beacon.removals:
                removals[robot] = [own.robot for own in beacon.removals]
        return cls(beacons, motions, positions, errors, removals)
