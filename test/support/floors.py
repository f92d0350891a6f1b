"""A map in map_server's trinary format, read and measured without the product's code."""

import functools
from pathlib import Path

import numpy as np
import shapely
import yaml
from PIL import Image
from scipy import ndimage
from scipy.spatial import KDTree


class Floor:
    """Cells are squares, indexed by x and y. All but the free ones block, as does the outside."""

    def __init__(self, free, resolution, origin):
        self.free, self.resolution = np.pad(free, 1), resolution
        *corner, yaw = origin
        self._axes = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
        self._first_centre = corner - resolution / 2 * self._axes.sum(axis=0)

    @staticmethod
    def read(file):
        return _read(Path(file), Path(file).stat().st_mtime_ns)

    @property
    def size(self):
        """The image's width and height, in m."""
        return (np.array(self.free.shape) - 2) * self.resolution

    def to_world(self, cells):
        """Whole numbers give the centres of cells."""
        return self._first_centre + self.resolution * cells @ self._axes

    def to_cells(self, points):
        return (points - self._first_centre) @ self._axes.T / self.resolution

    def clearances(self, points):
        """How far each point is from the free floor's edge, exactly. Negative where it is blocked.

        The nearest point of an edge is a cell's corner, or lies straight along an axis.
        """
        places = self.to_cells(points.reshape(-1, 2))
        cells = np.clip(np.round(places).astype(int), 0, np.array(self.free.shape) - 1)
        least, _ = self._corners.query(places)
        for axis, bounds in enumerate(self._runs):
            for bound in bounds:
                least = np.minimum(least, np.abs(places[:, axis] - bound[tuple(cells.T)]))
        signed = np.where(self.free[tuple(cells.T)], least, -least)
        return self.resolution * signed.reshape(points.shape[:-1])

    @functools.cached_property
    def edges(self):
        """Each side that a free cell shares with a blocked one, as a line of shapely's."""
        return shapely.linestrings(self.to_world(self._sides))

    def regions(self, clearance):
        """The centres of the cells that have this clearance, by connected region, largest first."""
        # Between centres, so a blocked cell's corner may be nearer by half a diagonal.
        room = (ndimage.distance_transform_edt(self.free) - np.sqrt(0.5)) * self.resolution
        labels, _ = ndimage.label(room >= clearance)
        found = ndimage.value_indices(labels, ignore_value=0).values()
        return sorted((self.to_world(np.column_stack(own)) for own in found), key=len, reverse=True)

    @functools.cached_property
    def _sides(self):
        """The same by side, end and axis, in cells."""
        sides = []
        for axis, across in enumerate(np.eye(2) / 2):
            middles = np.argwhere(np.diff(self.free, axis=axis)) + across
            sides.append(np.stack([middles - across[::-1], middles + across[::-1]], axis=1))
        return np.concatenate(sides)

    @functools.cached_property
    def _corners(self):
        return KDTree(np.unique(self._sides.reshape(-1, 2), axis=0))

    @functools.cached_property
    def _runs(self):
        """By axis, where the run of like cells that each cell is in begins, and where it ends."""
        return _runs_down(self.free), [own.T for own in _runs_down(self.free.T)]


def _runs_down(free):
    changes, between = np.diff(free, axis=0), np.arange(len(free) - 1)[:, None] + 0.5
    endless = np.full((1, free.shape[1]), np.inf)
    before = np.vstack([-endless, np.where(changes, between, -np.inf)])
    after = np.vstack([np.where(changes, between, np.inf), endless])
    return np.maximum.accumulate(before), np.minimum.accumulate(after[::-1])[::-1]


@functools.lru_cache(maxsize=4)
def _read(path, _modified):
    meta = yaml.safe_load(path.read_text())
    if meta.get("mode", "trinary") != "trinary":
        raise ValueError(f"{path}: mode is {meta['mode']}, and only trinary can be judged")
    with Image.open(path.parent / meta["image"]) as image:
        shades = np.asarray(image.convert("RGB")).mean(axis=-1) / 255
    occupancy = shades if meta.get("negate") else 1 - shades
    return Floor((occupancy < meta["free_thresh"])[::-1].T, meta["resolution"], meta["origin"])
