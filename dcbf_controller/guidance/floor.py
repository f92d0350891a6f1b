"""The shortest ways within an outline.

A shortest way is straight but for the corners that jut into the floor, and it only ever grazes
those. So the graph joins each two corners that are in sight along a line that grazes both.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Vector
from ..models.plane import Points
from ..models.walls import edges_of
from .outline import ARC, Corners, Flags, Indices, Outline, round_about

MOST_CORNERS = 10_000
"""The work of linking them grows with the square of their number. A lone pillar has a dozen."""

_PAIRS_AT_ONCE = 100_000

_NO_LINKS = np.zeros((0, 2), np.intp)


class Disc(NamedTuple):
    centre: complex
    radius: float


class Floor:
    def __init__(self, outline: Outline, known: Indices = _NO_LINKS, new: int = 0) -> None:
        """The links between the corners before the one numbered ``new`` are ``known``, as pairs."""
        area, slack, corners = outline.area, outline.slack, outline.corners
        self._area, self._slack, self.corners = area, slack, corners
        self._edge = shapely.boundary(area.buffer(slack, join_style="mitre"))
        self._parts = shapely.get_parts(area)
        self._part_index = shapely.STRtree(self._parts)
        shapely.prepare([self._area, self._edge, *self._parts])

        count = len(corners.points)
        blocks = np.array_split(np.arange(new, count), (count - new) * count // _PAIRS_AT_ONCE + 1)
        self._links = np.concatenate([known, *map(self._links_to_earlier, blocks)])
        ends = np.concatenate([self._links, self._links[:, ::-1]]).T
        lengths = abs(np.subtract(*corners.points[ends]))
        self._graph = csr_matrix((lengths, ends), shape=(count, count))

    def without(self, discs: Sequence[Disc]) -> "Floor":
        """Only the links that the discs cut, and those of their own corners, are worked out."""
        if not discs:
            return self
        rings = [
            _point(own.centre).buffer(round_about(own.radius, 2 * ARC), 2 * ARC) for own in discs
        ]
        taken, old = shapely.union_all(rings), self.corners
        shapely.prepare(taken)
        new = Corners.of(edges_of(taken, inside_left=False))
        new = new.subset(shapely.intersects_xy(self._area, new.points.real, new.points.imag))
        corners = Corners(*map(np.concatenate, zip(old, new, strict=True)))
        kept = self._links[~shapely.intersects(taken, _lines(*old.points[self._links.T]))]
        return Floor(Outline(self._area - taken, self._slack, corners), kept, len(old.points))

    def nearest(self, point: complex, start: complex | None = None) -> complex:
        """The nearest place on the floor, or on the part of it that holds ``start``."""
        area = self._area
        if area.is_empty:
            return point if start is None else start
        if start is not None:
            area = self._parts[self._part_index.nearest(_point(start))]
        if shapely.intersects_xy(area, point.real, point.imag):
            return point
        return complex(*shapely.shortest_line(area, _point(point)).coords[0])

    def in_sight(self, starts: Points | complex, ends: Points | complex) -> Flags:
        """For lines that start on the floor."""
        seen: Flags = ~shapely.intersects(self._edge, _lines(starts, ends))
        return seen

    def corners_seen_from(self, point: complex) -> Indices:
        """Those at which a shortest way from the point can turn first."""
        grazed = self.corners.grazed_from(point).nonzero()[0]
        return grazed[self.in_sight(point, self.corners.points[grazed])]

    def ways_to(self, point: complex) -> tuple[Vector, Indices]:
        """From each corner, the way's length and the next corner. The point counts as the last."""
        graph, last = self._graph, len(self.corners.points)
        seen = self.corners_seen_from(point)
        distances = np.abs(self.corners.points[seen] - point)
        lengths, columns = np.append(graph.data, distances), np.append(graph.indices, seen)
        rows = np.append(graph.indptr, len(lengths))
        joined = csr_matrix((lengths, columns, rows), shape=(last + 1, last + 1))
        found: tuple[Vector, Indices] = dijkstra(joined, indices=last, return_predecessors=True)
        return found

    def _links_to_earlier(self, block: Indices) -> Indices:
        corners = self.corners
        earlier = corners.subset(np.arange(block.max(initial=0)))
        rows, others = earlier.grazed_from(corners.points[block, None]).nonzero()
        own = block[rows]
        mutual = (others < own) & corners.subset(own).grazed_from(corners.points[others])
        pairs = np.column_stack([own, others])[mutual]
        links: Indices = pairs[self.in_sight(*corners.points[pairs.T])]
        return links


def _point(point: complex) -> shapely.Point:
    return shapely.Point(point.real, point.imag)


def _lines(starts: Points | complex, ends: Points | complex) -> NDArray[np.object_]:
    pairs = np.empty((*np.broadcast(starts, ends).shape, 2, 1), complex)
    pairs[..., 0, 0], pairs[..., 1, 0] = starts, ends
    lines: NDArray[np.object_] = shapely.linestrings(pairs.view(float))
    return lines
