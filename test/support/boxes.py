"""Boxes that no team file lists, for judging a run by true positions."""

import numpy as np
import shapely
from shapely import affinity


def box_outline(center, size, yaw=0.0):
    """Takes the keys of a box under ``simulation``."""
    low, high = np.subtract(center, np.divide(size, 2)), np.add(center, np.divide(size, 2))
    return affinity.rotate(shapely.box(*low, *high), yaw, use_radians=True).exterior


def gaps_to(outline, positions):
    return shapely.distance(outline, shapely.points(positions))
