"""The source of speed limits for zones. A zone's near walls are found as an obstacle's are.

Each becomes a half-plane that a swept path may touch only if it is slow enough. docs/safety.md
turns that into Promise 10.
"""

from collections.abc import Sequence

from ..models.obstacles import StaticObstacle
from .constraints import Situation, Source, Term
from .view import SpeedLimit
from .walls import StaticObstacles

_LEAST_RADIUS = 1e-6
"""In m. A point could otherwise drive along the seam between two zones, and be in neither."""


class SlowZones(Source):
    """The zones in which one robot must be slow."""

    def __init__(
        self, zones: Sequence[tuple[str, StaticObstacle, float]], radius: float, sight: float
    ) -> None:
        """Each zone comes with its constraint's name and its speed."""
        self._limits = {str(place): (name, speed) for place, (name, _, speed) in enumerate(zones)}
        radius = max(radius, _LEAST_RADIUS)
        terms = [Term(str(place), area, -radius) for place, (_, area, _) in enumerate(zones)]
        self._walls = StaticObstacles(terms, sight)

    def constraints(self, situation: Situation) -> list[SpeedLimit]:
        limits = []
        for wall in self._walls.constraints(situation):
            name, speed = self._limits[wall.name]
            limits.append(SpeedLimit(name, wall.descent, wall.worst, speed, binds_leaving=True))
        return limits
