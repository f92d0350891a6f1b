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
    free: Cells
    """By row and column. Row 0 is at the bottom."""
    resolution: float
    """The side of a cell, in m."""
    origin: tuple[float, float, float]
    """The x and y of its lower left corner in the shared frame, and the yaw of its rows."""
    sources: tuple[Path, ...] = ()
    """The files that it was read from."""
    warning: str = ""
    """What its author may not have meant."""

    @cached_property
    def digest(self) -> str:
        """Equal for the same free cells in the same place."""
        layout = repr((self.free.shape, self.resolution, self.origin)).encode()
        return hashlib.sha256(layout + np.packbits(self.free).tobytes()).hexdigest()

    @cached_property
    def corner_count(self) -> int:
        """Of the walls round the free cells. It is known without building them."""
        return int(self._corners().sum())

    @cached_property
    def free_area(self) -> shapely.MultiPolygon:
        """In the shared frame.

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
        """How many meet at each grid point: two where free cells touch diagonally."""
        padded = np.pad(self.free, 1).view(np.int8)
        corners: NDArray[np.int8] = np.abs(np.diff(np.diff(padded, axis=0), axis=1))
        return corners

    def _sides(self) -> Matrix:
        """Both ends of each wall, in cells. On a grid line, every other gap of corners is one."""
        corners = self._corners()
        rows, columns = corners.nonzero()
        by_row = np.column_stack([columns, rows]).repeat(corners[rows, columns], axis=0)
        by_column = by_row[by_row[:, 0].argsort(kind="stable")]
        return np.concatenate([by_row, by_column]).reshape(-1, 2, 2).astype(float)

    def _place(self, cells: Matrix) -> Matrix:
        (x, y, yaw), (along, up) = self.origin, self.resolution * cells.T
        cos, sin = math.cos(yaw), math.sin(yaw)
        return np.column_stack([x + cos * along - sin * up, y + sin * along + cos * up])
