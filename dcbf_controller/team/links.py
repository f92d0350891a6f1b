"""Lays out one robot's links, and finds where they stand in its neighbours' messages.

A *link* is one row of a budget on one edge of the graph. A robot lists its links by neighbour and
then by row, and its branches likewise. So its place in a neighbour's list follows from counting,
and nobody has to lay out the links of the whole team.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from ..optimization.price import WIDTH, Branch
from ..optimization.weights import Link, links_of, long_path, metropolis, number_rows, spanning_tree
from ..safety.topology import MessageSizes, Neighbour
from .graph import Graph


class RobotLinks(NamedTuple):
    """One robot's place in the graph of each of its budgets."""

    neighbours: Mapping[int, Neighbour]
    links: Sequence[Link]
    branches: Sequence[Branch]
    rows: Sequence[int]
    """The robot's budget rows, as places among all of the team's."""
    members: Sequence[int]
    """For each of those rows, the number of members."""
    hops: Sequence[int]
    """For each of those rows, the length of the longest path in the spanning tree."""


class _Subgraph(NamedTuple):
    """The graph among the members of a budget."""

    graph: Graph
    tree: Graph
    hops: int

    @classmethod
    def of(cls, graph: Graph) -> "_Subgraph":
        tree = Graph({robot: sorted(near) for robot, near in spanning_tree(graph).items()})
        return cls(graph, tree, len(long_path(tree)) - 1)


class TeamLinks:
    """Each robot's links, by its place in the file. They are worked out when first asked for."""

    def __init__(self, graph: Graph, rows: Sequence[tuple[int, ...]]) -> None:
        """``rows`` has the members of each of the team's shared rows."""
        subgraphs = {members: _Subgraph.of(graph.among(members)) for members in set(rows)}
        self._graph, self._rows = graph, number_rows(len(graph), rows)
        self._subgraphs = [subgraphs[members] for members in rows]
        self._known: dict[int, RobotLinks] = {}

    def __getitem__(self, robot: int) -> RobotLinks:
        if robot not in self._known:
            self._known[robot] = self._lay_out(robot)
        return self._known[robot]

    def __iter__(self) -> Iterator[RobotLinks]:
        return (self[robot] for robot in self._graph)

    def sizes(self, robot: int) -> MessageSizes:
        own = self._subgraphs_of(robot)
        links = sum(len(row.graph[robot]) for row in own)
        branches = sum(len(row.tree[robot]) for row in own)
        return MessageSizes(len(self._graph[robot]), len(own), links, WIDTH * branches)

    def _lay_out(self, robot: int) -> RobotLinks:
        own = self._subgraphs_of(robot)
        links = links_of(robot, self._rows, [metropolis(row.graph, robot) for row in own])
        slots = _by_neighbour(links, range(len(links)))
        neighbours = {}
        for peer in self._graph[robot]:
            first = sum(bisect_left(row.graph[peer], robot) for row in self._subgraphs_of(peer))
            pairs = enumerate(slots.get(peer, []), first)
            shared = [(slot, their_slot, links[slot].their_row) for their_slot, slot in pairs]
            place = bisect_left(self._graph[peer], robot)
            neighbours[peer] = Neighbour(self.sizes(peer), place, shared)
        members, hops = [len(row.graph) for row in own], [row.hops for row in own]
        branches = self._branches(robot, links)
        return RobotLinks(neighbours, links, branches, list(self._rows[robot]), members, hops)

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
