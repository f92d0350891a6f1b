"""What a robot would do if nothing were in its way."""

import math
from collections.abc import Iterable
from enum import Enum

import numpy as np

from ..arrays import Vector
from .geometry import rotated


class Law(Enum):
    CONSENSUS = "consensus"
    GOAL = "goal"
    FORMATION = "formation"
    TOPIC = "topic"


def consensus(position: Vector, places: Iterable[Vector]) -> Vector:
    """The sum of the ways to each place where a neighbour would have this robot, per second."""
    total = np.zeros(len(position))
    for place in places:
        total += place - position
    return total


def keep_right(nominal: Vector, achieved: Vector) -> Vector:
    """Turn a blocked input clockwise, by up to a right angle as its progress falls to nothing.

    Robots that meet head on all turn the same way, which breaks the tie in a symmetric swap.
    """
    progress = float(achieved @ nominal / (nominal @ nominal))
    return rotated(nominal, -math.pi / 2 * min(max(1 - progress, 0.0), 1.0))
