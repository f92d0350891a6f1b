"""What is fixed in a room and has a known shape, so that a route can lead round it."""

import math
from abc import abstractmethod

import numpy as np

from ...arrays import Matrix, Vector
from ..plane import as_point, as_vector
from ..walls import Walls
from .base import Barrier


class StaticObstacle(Barrier):
    """Its least g is the distance to the shape, in m, and is negative on the wrong side."""

    convex = binds_body = True

    @property
    @abstractmethod
    def walls(self) -> Walls:
        """For routes and pictures, and unless it is ``smooth`` for the gate."""

    @property
    def smooth(self) -> bool:
        """Whether it overrides the methods below, with convex g of bounded curvature."""
        return False

    def evaluate(self, position: Vector) -> tuple[Vector, Matrix]:
        distance, growth = self.walls.signed_distance(as_point(position))
        return np.array([distance]), as_vector(growth)[None]

    def distances(self, positions: Matrix) -> Vector:
        """The least g at each of many positions."""
        return self.walls.signed_distances(positions)

    def curvature(self, position: Vector, radius: float) -> float:
        """The distance has a crease between any two walls, so the gate takes each by itself."""
        return math.inf
