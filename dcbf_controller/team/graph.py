"""The graph that says which robots negotiate with each other."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from ..optimization.weights import adjacency


class Graph(dict[int, Sequence[int]]):
    """Each robot's neighbours, in the order of the file.

    A complete graph of 1,000 robots has half a million edges, so none is an object of its own.
    """

    @classmethod
    def of(cls, robots: Iterable[int], edges: Iterable[tuple[int, int]]) -> "Graph":
        return cls({robot: sorted(near) for robot, near in adjacency(robots, edges).items()})

    @classmethod
    def complete(cls, count: int) -> "Graph":
        everyone = list(range(count))
        return cls({robot: everyone[:robot] + everyone[robot + 1 :] for robot in everyone})

    def among(self, members: Collection[int]) -> "Graph":
        if len(members) == len(self):
            return self
        kept = set(members)
        return Graph({robot: sorted(kept.intersection(self[robot])) for robot in members})

    def edges(self) -> Iterator[tuple[int, int]]:
        return ((one, other) for one, near in self.items() for other in near if one < other)

    def __repr__(self) -> str:
        """Returns the edges as a list of lists prints. The fingerprint holds this text."""
        labels, rows = {robot: str(robot) for robot in self}, []
        for robot, near in self.items():
            if later := [labels[other] for other in near if robot < other]:
                rows.append(f"[{robot}, " + f"], [{robot}, ".join(later) + "]")
        return f"[{', '.join(rows)}]"
