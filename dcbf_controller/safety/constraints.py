"""What a source of constraints must provide, and the source for smooth barriers and budgets.

A constraint is a function g of the robot's own position, which the gate keeps at 0 or above.

    Source                  g(z)
    Barriers                a barrier, less the body's radius if it binds the body
    Barriers, of budgets    the robot's term, plus an equal part of the budget
    walls.StaticObstacles   the distance to each near wall, less the body's radius
    peers.Distances         how far each near robot is from breaking a distance
    targets.Follower        any of the first three, measured from a target that moves
    scans.Scans             the distance to half-planes that hold every return
    speed_zones.SlowZones   none: it gives speed limits
    zones.Zones             as for walls and slow zones, for those that are added at run time

To add a kind of constraint, subclass ``Source`` and list it in ``assembly.build_sources``.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ..arrays import Vector, frozen
from ..causes import Cause
from ..errors import BrokenBarrier
from ..models.barriers import Barrier, TeamBarrier
from ..models.budgets import Effort
from .view import Constraint, PeerStates, SpeedLimit, StateEstimate

Found = Constraint | SpeedLimit | Cause


class Situation(NamedTuple):
    """What a source is told in each period."""

    now: float
    """The time in s on the robot's own clock. In a simulation, the start-up comes before 0."""
    estimate: StateEstimate
    reach: float
    """No swept path of this period goes further from the estimate than this many m."""
    peers: PeerStates | None


class Source(ABC):
    """One kind of constraint. The gate, the filter and the status all take its constraints."""

    @abstractmethod
    def constraints(self, situation: Situation) -> Sequence[Found]:
        """Returns every constraint and speed limit that matters within the reach, and maybe others.

        Where a source cannot tell, it puts a cause in the list, and the robot then stops.
        """

    def margins(self, situation: Situation, near: Sequence[Constraint]) -> dict[str, float]:
        """Returns the least value under each name, for the status, given ``constraints()``."""
        margins: dict[str, float] = {}
        for constraint in near:
            margins[constraint.name] = min(constraint.value, margins.get(constraint.name, math.inf))
        return margins


class Term(NamedTuple):
    """A barrier as one of its members sees it, which adds an offset to each value."""

    name: str
    barrier: Barrier
    offset: float

    @classmethod
    def of(cls, name: str, barrier: Barrier, radius: float, members: int) -> "Term":
        """Returns the term of a robot with this radius, in a barrier with so many members."""
        if isinstance(barrier, TeamBarrier):
            return cls(name, barrier, barrier.budget() / members)
        return cls(name, barrier, -radius if barrier.binds_body else 0.0)

    def least(self, position: Vector) -> float:
        return float(self.barrier.evaluate(position)[0].min()) + self.offset


class Barriers(Source):
    """The source for barriers that give their own values, gradients and curvature."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms = terms

    def constraints(self, situation: Situation) -> list[Constraint]:
        return evaluate(self._terms, situation.estimate.pose.position)


def evaluate(terms: Sequence[Term], position: Vector) -> list[Constraint]:
    """Returns one constraint for each value of each term."""
    constraints = []
    for name, barrier, offset in terms:
        values, gradients = barrier.evaluate(position)
        shape = partial(barrier.curvature, frozen(position)), barrier.convex, barrier.passable
        for own, gradient in zip(values.tolist(), gradients.tolist(), strict=True):
            value, slope = own + offset, math.hypot(*gradient)
            if not math.isfinite(value + slope):
                raise BrokenBarrier(name)
            descent = tuple([-axis / slope for axis in gradient] if slope else gradient)
            constraints.append(Constraint(name, value, value, slope, descent, *shape))
        if isinstance(barrier, Effort):
            constraints[-1] = constraints[-1]._replace(exponent=barrier.exponent)
    return constraints
