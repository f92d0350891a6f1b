"""A robot's place in the graph, from which the layout of its messages follows."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..optimization.price import Branch
from ..optimization.weights import Link


@dataclass(frozen=True)
class Seat:
    name: str
    neighbours: Sequence[int]
    links: Sequence[Link]
    branches: Sequence[Branch]
    members: Sequence[int]
    """For each of its budget rows, the number of members."""
    hops: Sequence[int]
    """And the length of the longest path in the spanning tree."""
