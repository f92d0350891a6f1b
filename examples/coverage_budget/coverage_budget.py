"""A budget of your own: between them, the members keep watch on one place."""

from dataclasses import dataclass

import numpy as np

from dcbf_controller import TeamBarrier


@dataclass(frozen=True)
class Coverage(TeamBarrier):
    """The members' joint view of a place: sum of exp(-|z - center|^2 / (2 width^2)) >= least."""

    center: tuple[float, float]
    width: float
    least: float

    def __post_init__(self):
        if self.width <= 0:
            raise ValueError("width must be positive")

    def budget(self):
        return -self.least

    def evaluate(self, position):
        away = (position - self.center) / self.width
        view = np.exp(-away @ away / 2)
        return np.array([view]), np.array([-view * away / self.width])

    def curvature(self, position, radius):
        return 1 / self.width**2
