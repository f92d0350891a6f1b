from dataclasses import dataclass

import numpy as np

from dcbf_controller import Barrier


@dataclass(frozen=True)
class Puddle(Barrier):
    """Each robot's centre stays out of a disc."""

    center: tuple[float, float]
    radius: float
    passable = True

    def evaluate(self, position):
        offset = position - self.center
        return np.array([offset @ offset - self.radius**2]), np.array([2 * offset])

    def curvature(self, position, radius):
        return 2.0
