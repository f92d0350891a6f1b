"""Slows a robot to its *allowance*, which is what its shares leave it of the effort budgets."""

import math
from collections.abc import Sequence

from ..safety.view import Constraint
from .projection import INSIDE
from .speed_limits import TopSpeed


def allowed_speed(budgets: Sequence[Constraint], floors: Sequence[float]) -> TopSpeed:
    """Returns the highest speed at which each effort budget's term stays above its floor."""
    speeds = [
        TopSpeed(INSIDE * math.pow(max(g.value - floor, 0.0), 1 / g.exponent), g.name)
        for g, floor in zip(budgets, floors, strict=True)
        if g.exponent
    ]
    return min(speeds, default=TopSpeed())
