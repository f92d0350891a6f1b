"""A barrier of your own: each member stays inside an ellipse."""

from dataclasses import dataclass

import numpy as np

from dcbf_controller import Barrier


@dataclass(frozen=True)
class Ellipse(Barrier):
    """The inside of an ellipse: g = 1 - sum(((z - center) / semi_axes)^2) >= 0."""

    center: tuple[float, float]
    semi_axes: tuple[float, float]

    def __post_init__(self):
        if min(self.semi_axes) <= 0:
            raise ValueError("semi_axes must be positive")

    def evaluate(self, position):
        scaled = (position - self.center) / self.semi_axes
        return np.array([1 - scaled @ scaled]), np.array([-2 * scaled / self.semi_axes])

    def curvature(self, position, radius):
        return 2 / min(self.semi_axes) ** 2

    def outline(self, members):
        """Returns the points that pictures and RViz draw. This method is optional."""
        angles = np.linspace(0, 2 * np.pi, 64)
        return np.column_stack([np.cos(angles), np.sin(angles)]) * self.semi_axes + self.center
