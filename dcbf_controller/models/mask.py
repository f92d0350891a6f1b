"""A mask of Nav2's costmap filters: a grid of values from 0 to 100."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .grid import Cells, Grid

UNKNOWN, OCCUPIED = -1, 100


@dataclass(frozen=True, eq=False)
class Mask:
    """The values that map_server would publish for an image. Nav2's filters ignore its yaw."""

    values: NDArray[np.int8]
    """By row and column. Row 0 is at the bottom."""
    resolution: float
    origin: tuple[float, float]

    @cached_property
    def digest(self) -> str:
        """A hash that is equal for the same values in the same place."""
        layout = repr((self.values.shape, self.resolution, self.origin)).encode()
        return hashlib.sha256(layout + self.values.tobytes()).hexdigest()

    def where(self, chosen: Cells) -> Grid:
        """Returns a grid whose free area is the chosen cells."""
        return Grid(chosen, self.resolution, (*self.origin, 0.0))
