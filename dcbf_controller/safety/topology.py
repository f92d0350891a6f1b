"""Whom a robot talks to, and what the team file tells it of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..models.body import Body, Timing
from ..models.walls import Walls

_PAIRS_OF_WITNESSES = 4


class MessageSizes(NamedTuple):
    """The lengths of the lists in one robot's exchanges."""

    neighbours: int
    rows: int
    links: int
    sums: int


class Neighbour(NamedTuple):
    """What a robot must know of a neighbour in the graph to read its exchanges."""

    sizes: MessageSizes
    my_place: int
    """This robot's place among the neighbour's neighbours."""
    links: Sequence[tuple[int, int, int]]
    """For each link between the two: its slot here, its slot there, and its row there."""


@dataclass(frozen=True, kw_only=True)
class Topology:
    """One robot's place in its team. Robots are numbered in the order of the team file."""

    me: int
    names: Sequence[str]
    bodies: Sequence[Body]
    places: Mapping[str, int]
    longest_paths: Sequence[float]
    """How far each longest swept path reaches, in m. These four cover the whole team."""
    walls_of: Callable[[int], Sequence[Walls]]
    """Gives the static obstacles that bind any robot."""
    tracked: Sequence[int]
    """The robots with which this one has a distance to keep."""
    neighbours: Mapping[int, Neighbour]
    sizes: MessageSizes
    most_exchanges: int
    """The most exchanges that the robot sends in one round."""
    periodic: bool
    """Whether the robot's report is needed in every period, as by a budget or a formation."""
    timing: Timing
    lease: float
    leased: bool
    """Whether the team uses leases at all."""
    near: float
    """A peer is near once the gap between its longest path and this robot's is this many m."""
    timeout: float
    """How long a link may be silent before it counts as down."""
    dimension: int

    @cached_property
    def witnesses(self) -> list[int]:
        return self.witnesses_of(self.me)

    @cached_property
    def contacts(self) -> list[int]:
        """The robots that this one exchanges beacons with. The tracked robots come first."""
        return list(dict.fromkeys([*self.tracked, *self.witnesses, *self.neighbours]))

    @cached_property
    def zone_holders(self) -> list[int]:
        """The contacts from which a new process must have heard of any zones, before it moves."""
        return list(dict.fromkeys([*self.tracked, *self.neighbours]))

    @cached_property
    def slots(self) -> dict[int, int]:
        """Each contact's place among the contacts."""
        return {peer: slot for slot, peer in enumerate(self.contacts)}

    def contact_named(self, name: str) -> int | None:
        peer = self.places.get(name)
        return peer if peer in self.slots else None

    def witnesses_of(self, robot: int) -> list[int]:
        """Returns all other robots, or in a team of more than nine, eight spread over the file.

        If one robot is a witness of another, the reverse holds too.
        """
        count, group = len(self.names), 2 * _PAIRS_OF_WITNESSES + 1
        steps = [round(k * max(count / group, 1)) for k in range(1, _PAIRS_OF_WITNESSES + 1)]
        return sorted({(robot + way * step) % count for step in steps for way in (1, -1)} - {robot})

    def named(self, robots: Iterable[int]) -> list[str]:
        return [self.names[robot] for robot in robots]
