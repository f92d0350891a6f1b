"""A way is where a robot will be at even steps in time, from now to the team's horizon."""

import numpy as np

from ..arrays import Matrix, Vector
from ..models.plane import Points
from .route import Route

STEPS = 6

_UNAVOIDABLE = 0.7
"""The part of the first step that does not count, since nothing can be done about it."""


class Forecast:
    """Of one robot, which drives as the nominal input does: at top speed, and then at 1/s."""

    def __init__(self, speed: float, horizon: float, lag: float) -> None:
        """It takes on a new velocity with the time constant ``lag``."""
        self.speed, self.horizon = speed, horizon
        self.times = np.linspace(0, horizon, STEPS + 1)
        self.inertia = -lag * np.expm1(-self.times / lag)
        """How far the present velocity still carries it, for each m/s."""

    def driven(self, distance: Matrix | float) -> Matrix:
        """How far it has come at each step, towards a place that is this far off."""
        cruise = np.maximum(distance - self.speed, 0.0)
        slowing = np.maximum(self.times - cruise / self.speed, 0.0)
        driven: Matrix = np.minimum(self.speed * self.times, cruise)
        return driven - (distance - cruise) * np.expm1(-slowing)

    def along(self, position: complex, route: Route) -> Points:
        points = np.array([position, *route.points])
        lengths = np.append(0.0, abs(np.diff(points)).cumsum())
        way: Points = np.interp(self.driven(route.length), lengths, points)
        return way


def least_distances(ways: Points, others: Points) -> Matrix:
    """By way, other way and step: the nearest that the two have come by then."""
    apart = ways[:, None] - others
    end, back = apart[..., 1:], apart[..., :-1] - apart[..., 1:]
    part = -(end * back.conj()).real / (back.real**2 + back.imag**2 + 1e-12)
    part[..., 0] = np.minimum(part[..., 0], 1 - _UNAVOIDABLE)
    return np.minimum.accumulate(abs(end + back * part.clip(0, 1)), axis=2)


def overlaps(distances: Matrix, wanted: Vector) -> Matrix:
    """By way and other way: the part of the wanted distance that is missing, on average."""
    missing: Matrix = np.maximum(1 - distances / wanted[:, None], 0.0).sum(axis=2) / STEPS
    return missing
