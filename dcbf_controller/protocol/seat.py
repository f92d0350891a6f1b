"""A robot's place in the graph, from which the layout of its messages follows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..optimization.price import Branch
from ..optimization.weights import Link


@dataclass(frozen=True, kw_only=True)
class Partner:
    """What a robot must know of a neighbour to read its messages."""

    name: str
    neighbours: int
    rows: int
    links: int
    branches: int
    """How many it has of these four."""
    my_place: int
    """Among its neighbours."""
    slots: Mapping[int, int]
    """For each link between the two, from this robot's slot to the neighbour's."""


@dataclass(frozen=True)
class Seat:
    neighbours: Sequence[int]
    partners: Mapping[int, Partner]
    """By neighbour."""
    links: Sequence[Link]
    branches: Sequence[Branch]
    rows: Sequence[int]
    """Its budget rows, as places among all of the team's."""
    members: Sequence[int]
    """For each of those, the number of members."""
    hops: Sequence[int]
    """And the length of the longest path in the spanning tree."""
