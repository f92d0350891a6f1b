"""Graphs, and the weights P that turn an allocation y into shares (I - P) y."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

Node = TypeVar("Node", bound=Hashable)


class Link(NamedTuple):
    """One edge of one constraint's subgraph, as seen from one end."""

    row: int
    """The constraint's place among this agent's rows."""
    neighbour: int
    their_row: int
    """Its place among the neighbour's rows."""
    weight: float


def adjacency(nodes: Iterable[Node], edges: Iterable[tuple[Node, Node]]) -> dict[Node, set[Node]]:
    """Each node's neighbours in the subgraph on ``nodes``."""
    neighbours: dict[Node, set[Node]] = {node: set() for node in nodes}
    for one, other in edges:
        if one in neighbours and other in neighbours:
            neighbours[one].add(other)
            neighbours[other].add(one)
    return neighbours


def reachable(graph: Mapping[Node, Collection[Node]], start: Node) -> set[Node]:
    found, frontier = {start}, [start]
    while frontier:
        new = set(graph[frontier.pop()]) - found
        found |= new
        frontier += new
    return found


def metropolis(graph: Mapping[int, Collection[int]]) -> dict[int, dict[int, float]]:
    """The weight of each edge, from the degrees of its two ends."""
    return {
        node: {other: 1 / (1 + max(len(near), len(graph[other]))) for other in near}
        for node, near in graph.items()
    }


def lay_out(
    agents: int, weights: Sequence[Mapping[int, Mapping[int, float]]]
) -> tuple[list[list[int]], list[list[Link]]]:
    """Each agent's constraints and links, from each constraint's weighted subgraph.

    Links are sorted by neighbour and then by constraint, so that both ends of an edge list what
    they share in the same order.
    """
    rows: list[dict[int, int]] = [{} for _ in range(agents)]
    for constraint, graph in enumerate(weights):
        for agent in graph:
            rows[agent][constraint] = len(rows[agent])
    links = [
        sorted(
            (
                Link(row, other, rows[other][constraint], weight)
                for constraint, row in own.items()
                for other, weight in weights[constraint][agent].items()
            ),
            key=lambda link: (link.neighbour, link.row),
        )
        for agent, own in enumerate(rows)
    ]
    return [list(own) for own in rows], links


def spanning_tree(graph: Mapping[int, Collection[int]]) -> dict[int, set[int]]:
    """The shortest paths from the middle of a connected graph, so that news crosses it soon."""
    across = long_path(graph)
    parents = _parents(graph, across[len(across) // 2])
    return adjacency(graph, [(node, parent) for node, parent in parents.items() if node != parent])


def long_path(graph: Mapping[int, Collection[int]]) -> list[int]:
    """A shortest path between two nodes that are far apart. In a tree, none is longer."""
    parents = _parents(graph, [*_parents(graph, min(graph))][-1])
    path = [[*parents][-1]]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return path


def _parents(graph: Mapping[int, Collection[int]], root: int) -> dict[int, int]:
    """Each node's next hop towards the root, nearest nodes first."""
    parents, queue = {root: root}, [root]
    for node in queue:
        found = sorted(set(graph[node]) - parents.keys())
        parents |= dict.fromkeys(found, node)
        queue += found
    return parents
