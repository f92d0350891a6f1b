"""Graphs, and the weights P that turn an allocation y into shares (I - P) y."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

Node = TypeVar("Node", bound=Hashable)


class Link(NamedTuple):
    """One edge of one constraint's subgraph, as seen from one end."""

    row: int
    """The constraint's index among this agent's rows."""
    neighbour: int
    their_row: int
    """The constraint's index among the neighbour's rows."""
    weight: float


def adjacency(nodes: Iterable[Node], edges: Iterable[tuple[Node, Node]]) -> dict[Node, set[Node]]:
    """Returns each node's neighbours in the subgraph on ``nodes``."""
    neighbours: dict[Node, set[Node]] = {node: set() for node in nodes}
    for one, other in edges:
        if one in neighbours and other in neighbours:
            neighbours[one].add(other)
            neighbours[other].add(one)
    return neighbours


def reachable(graph: Mapping[int, Collection[int]], start: int) -> set[int]:
    return set(_parents(graph, start))


def metropolis(graph: Mapping[int, Collection[int]], node: int) -> dict[int, float]:
    """Returns the Metropolis weight of each of a node's edges, from the degrees of its ends."""
    near = graph[node]
    return {other: 1 / (1 + max(len(near), len(graph[other]))) for other in near}


def number_rows(agents: int, members: Iterable[Iterable[int]]) -> list[dict[int, int]]:
    """Returns, for each agent, a map from its constraints to their indices among its rows."""
    rows: list[dict[int, int]] = [{} for _ in range(agents)]
    for constraint, own in enumerate(members):
        for agent in own:
            rows[agent][constraint] = len(rows[agent])
    return rows


def links_of(
    agent: int, rows: Sequence[Mapping[int, int]], weights: Sequence[Mapping[int, float]]
) -> list[Link]:
    """Returns an agent's links, given the ``weights`` of its edges for each of its rows.

    Links are sorted by neighbour and then by constraint, so that both ends of an edge list what
    they share in the same order.
    """
    links = [
        Link(row, other, rows[other][constraint], weight)
        for constraint, row in rows[agent].items()
        for other, weight in weights[row].items()
    ]
    return sorted(links, key=lambda link: (link.neighbour, link.row))


def rooted_trees(graph: Mapping[int, Collection[int]]) -> list[dict[int, int]]:
    """Returns a tree of least height for each connected part of a graph, as each node's parent.

    A root is its own parent. It comes first, and every other node comes after its parent.
    """
    trees, left = [], set(graph)
    while left:
        part = reachable(graph, min(left))
        trees.append(min((_parents(graph, root) for root in sorted(part)), key=height))
        left -= part
    return trees


def height(parents: Mapping[int, int]) -> int:
    """Returns the most hops from a node to the root, in one of ``rooted_trees``."""
    depths: dict[int, int] = {}
    for node, parent in parents.items():
        depths[node] = depths.get(parent, -1) + 1
    return max(depths.values())


def spanning_tree(graph: Mapping[int, Collection[int]]) -> dict[int, set[int]]:
    """Returns the shortest paths from the middle of a connected graph, which keeps delays short."""
    across = long_path(graph)
    parents = _parents(graph, across[len(across) // 2])
    return adjacency(graph, [(node, parent) for node, parent in parents.items() if node != parent])


def long_path(graph: Mapping[int, Collection[int]]) -> list[int]:
    """Returns a shortest path between two nodes that are far apart. In a tree, none is longer."""
    parents = _parents(graph, [*_parents(graph, min(graph))][-1])
    path = [[*parents][-1]]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return path


def two_sides(graph: Mapping[int, Collection[int]]) -> dict[int, int]:
    """Returns 0 or 1 for each node that the first can reach, so that every edge joins a 0 to a 1.

    The result is empty if a cycle of odd length rules that out.
    """
    sides: dict[int, int] = {}
    for node, parent in _parents(graph, min(graph)).items():
        sides[node] = 1 - sides.get(parent, 1)
    return sides if all(sides[one] != sides[own] for one in sides for own in graph[one]) else {}


def _parents(graph: Mapping[int, Collection[int]], root: int) -> dict[int, int]:
    """Returns each node's next hop towards the root, nearest nodes first."""
    parents, queue = {root: root}, [root]
    for node in queue:
        found = sorted(other for other in graph[node] if other not in parents)
        parents |= dict.fromkeys(found, node)
        queue += found
        if len(parents) == len(graph):
            break
    return parents
