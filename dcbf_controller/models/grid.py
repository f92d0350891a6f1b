"""A floor of square cells, and the exact shape of those that are free."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Matrix

Cells = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Grid:
    """An occupancy grid whose cells are either free or not, placed in the shared frame."""

    free: Cells
    """Whether each cell is free, by row and column. Row 0 is at the bottom."""
    resolution: float
    """The side of a cell, in m."""
    origin: tuple[float, float, float]
    """The x and y of the lower left corner in the shared frame, and the yaw of the rows."""
    sources: tuple[Path, ...] = ()
    """The files that the grid was read from."""
    warning: str = ""
    """A warning about what the map's author may not have meant, or ""."""

    @cached_property
    def digest(self) -> str:
        """A hash that is equal for the same free cells in the same place."""
        layout = repr((self.free.shape, self.resolution, self.origin)).encode()
        return hashlib.sha256(layout + np.packbits(self.free).tobytes()).hexdigest()

    @cached_property
    def corner_count(self) -> int:
        """The number of corners in the walls round the free cells, without building the walls."""
        return int(self._corners().sum())

    @cached_property
    def free_area(self) -> shapely.MultiPolygon:
        """The union of the free cells, in the shared frame.

        Its rings touch only at corners that they share, so rounding cannot make them cross.
        """
        faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(self._sides())))
        columns, rows = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
        return shapely.transform(
            shapely.multipolygons(faces[self.free[rows, columns]]), self._place
        )

    @property
    def outline(self) -> shapely.Polygon:
        """The rectangle that all cells cover, in the shared frame."""
        rows, columns = self.free.shape
        return shapely.transform(shapely.box(0, 0, columns, rows), self._place)

    def _corners(self) -> NDArray[np.int8]:
        """Counts the corners at each grid point: two where free cells touch diagonally."""
        padded = np.pad(self.free, 1).view(np.int8)
        corners: NDArray[np.int8] = np.abs(np.diff(np.diff(padded, axis=0), axis=1))
        return corners

    def _sides(self) -> Matrix:
        """Returns both ends of each wall, in cells. Along a grid line, corners pair up as ends."""
        corners = self._corners()
        rows, columns = corners.nonzero()
        by_row = np.column_stack([columns, rows]).repeat(corners[rows, columns], axis=0)
        by_column = by_row[by_row[:, 0].argsort(kind="stable")]
        return np.concatenate([by_row, by_column]).reshape(-1, 2, 2).astype(float)

    def _place(self, cells: Matrix) -> Matrix:
        (x, y, yaw), (along, up) = self.origin, self.resolution * cells.T
        cos, sin = math.cos(yaw), math.sin(yaw)
        return np.column_stack([x + cos * along - sin * up, y + sin * along + cos * up])
