"""Lays out one robot's links, and finds where they stand in its neighbours' messages.

A robot lists its links by neighbour and then by row, and its branches likewise. So its place in a
neighbour's list follows from counting, and nobody has to lay out the links of the whole team.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..optimization.price import Branch
from ..optimization.weights import Link, links_of, long_path, metropolis, number_rows, spanning_tree
from ..protocol.seat import Partner, Seat
from .graph import Graph


class _Subgraph(NamedTuple):
    """Among the members of a budget."""

    graph: Graph
    tree: Graph
    hops: int

    @classmethod
    def of(cls, graph: Graph) -> "_Subgraph":
        tree = Graph({robot: sorted(near) for robot, near in spanning_tree(graph).items()})
        return cls(graph, tree, len(long_path(tree)) - 1)


class Seating:
    """Each robot's seat, by its place in the file. One is worked out when first asked for."""

    def __init__(self, names: Sequence[str], graph: Graph, rows: Sequence[tuple[int, ...]]) -> None:
        """``rows`` has the members of each of the team's shared rows."""
        self._names, self._graph = names, graph
        subgraphs = {members: _Subgraph.of(graph.among(members)) for members in set(rows)}
        self._rows = number_rows(len(names), rows)
        self._subgraphs = [subgraphs[members] for members in rows]
        self._seats: dict[int, Seat] = {}

    def __getitem__(self, robot: int) -> Seat:
        if robot not in self._seats:
            self._seats[robot] = self._seat(robot)
        return self._seats[robot]

    def __iter__(self) -> Iterator[Seat]:
        return (self[robot] for robot in self._graph)

    def _seat(self, robot: int) -> Seat:
        own, neighbours = self._subgraphs_of(robot), self._graph[robot]
        links = links_of(robot, self._rows, [metropolis(row.graph, robot) for row in own])
        slots = _by_neighbour(links, range(len(links)))
        return Seat(
            neighbours,
            {peer: self._partner(robot, peer, slots.get(peer, [])) for peer in neighbours},
            links,
            self._branches(robot, links),
            list(self._rows[robot]),
            [len(row.graph) for row in own],
            [row.hops for row in own],
        )

    def _partner(self, robot: int, peer: int, slots: Sequence[int]) -> Partner:
        theirs = self._subgraphs_of(peer)
        first = sum(bisect_left(row.graph[peer], robot) for row in theirs)
        return Partner(
            name=self._names[peer],
            neighbours=len(self._graph[peer]),
            rows=len(theirs),
            links=sum(len(row.graph[peer]) for row in theirs),
            branches=sum(len(row.tree[peer]) for row in theirs),
            my_place=bisect_left(self._graph[peer], robot),
            slots={slot: their_slot for their_slot, slot in enumerate(slots, first)},
        )

    def _branches(self, robot: int, links: Sequence[Link]) -> list[Branch]:
        near = [set(row.tree[robot]) for row in self._subgraphs_of(robot)]
        chosen = [slot for slot, link in enumerate(links) if link.neighbour in near[link.row]]
        branches = []
        for peer, slots in _by_neighbour(links, chosen).items():
            first = sum(bisect_left(row.tree[peer], robot) for row in self._subgraphs_of(peer))
            for their_place, slot in enumerate(slots, first):
                branches.append(Branch(slot, links[slot].row, peer, their_place))
        return branches

    def _subgraphs_of(self, robot: int) -> list[_Subgraph]:
        return [self._subgraphs[row] for row in self._rows[robot]]


def _by_neighbour(links: Sequence[Link], slots: Iterable[int]) -> dict[int, list[int]]:
    return {peer: list(own) for peer, own in groupby(slots, lambda slot: links[slot].neighbour)}
