"""Whom a robot exchanges beacons with, and what it knows of them from the team file."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..models.body import Body
from ..models.timing import Timing

_PAIRS_OF_WITNESSES = 4


@dataclass(frozen=True, kw_only=True)
class Company:
    me: int
    names: Sequence[str]
    bodies: Sequence[Body]
    """Both of the whole team."""
    tracked: Sequence[int]
    """The robots with which this one has a distance to keep."""
    neighbours: Sequence[int]
    timing: Timing
    lease: float
    leased: bool
    """Whether the team uses leases at all."""
    near: float
    """A peer is near once its leeway is down to this many m."""
    patience: float
    dimension: int

    @cached_property
    def witnesses(self) -> list[int]:
        return self.witnesses_of(self.me)

    @cached_property
    def contacts(self) -> list[int]:
        """The tracked robots come first."""
        return list(dict.fromkeys([*self.tracked, *self.witnesses, *self.neighbours]))

    def witnesses_of(self, robot: int) -> list[int]:
        """All the others, or in a team of more than nine, eight that are spread over the file.

        If one robot is a witness of another, the reverse holds too.
        """
        count, seats = len(self.names), 2 * _PAIRS_OF_WITNESSES + 1
        steps = [round(k * max(count / seats, 1)) for k in range(1, _PAIRS_OF_WITNESSES + 1)]
        return sorted({(robot + way * step) % count for step in steps for way in (1, -1)} - {robot})

    def listed(self, robots: Sequence[int]) -> str:
        return ", ".join(self.names[robot] for robot in robots)
