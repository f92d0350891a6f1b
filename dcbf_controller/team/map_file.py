"""Reads and writes maps in the format of Nav2's map_server: a YAML file that names an image."""

import dataclasses
import io
import math
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from ..arrays import Vector
from ..errors import InputError
from ..models.grid import Cells, Grid
from ..parameters import parameter
from .document import named_file, parse, read_text
from .map_image import Pixels, read_image
from .reader import build, entries

MOST_CORNERS = 100_000

_UNKNOWN = 205 / 255
"""The shade that map_saver gives unknown cells in trinary mode."""
_LEAST_CONTRAST = 0.02
"""Shades that differ by less are one floor, as are map_saver's 254 and a paint program's 255."""
_LEAST_GREY = 0.01
"""The fraction of the free cells that an even grey must cover, to be more than a label or
smudge."""
_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp", ".ppm", ".pbm", ".pnm", ".jpg", ".jpeg")
_Shades = TypeVar("_Shades", float, Vector)


class Mode(Enum):
    """The ways in which map_server turns a shade into an occupancy."""

    TRINARY = "trinary"
    SCALE = "scale"
    RAW = "raw"


class Bit(Enum):
    """A flag that is written as 0 or 1."""

    ZERO = "0"
    ONE = "1"


@dataclass(frozen=True)
class MapSettings:
    """The keys of a map's YAML file."""

    image: str = parameter("It names the image, relative to this file.")
    resolution: float = parameter("It is the side of a cell, in m.", "m", least=1e-4, most=100)
    origin: tuple[float, float, float] = parameter("It is the lower left corner's x, y and yaw.")
    negate: Bit | bool = parameter("It is 0 if white is free, and 1 if black is.")
    occupied_thresh: float = parameter("Above it a cell is occupied.", least=0, most=1)
    free_thresh: float = parameter("Below it a cell is free.", least=0, most=1)
    mode: Mode = Mode.TRINARY

    def __post_init__(self) -> None:
        if self.free_thresh > self.occupied_thresh:
            raise ValueError(
                f"free_thresh: must be at most occupied_thresh, {self.occupied_thresh:g}, "
                f"got {self.free_thresh:g}"
            )

    @property
    def negated(self) -> bool:
        return self.negate in (Bit.ONE, True)

    def occupancy(self, shades: _Shades) -> _Shades:
        return shades if self.negated else 1 - shades

    def is_free(self, shades: Vector) -> Cells:
        """Returns which shades are free. Trinary and scale agree on that."""
        if self.mode is Mode.RAW:
            return shades < 0.5 / 255
        return self.occupancy(shades) < self.free_thresh

    @property
    def free_rule(self) -> str:
        if self.mode is Mode.RAW:
            return "mode: raw, where only black is free"
        return f"negate: {self.negated:d} and free_thresh: {self.free_thresh:g}"


def read_map(folder: Path, name: str) -> Grid:
    with named_file(folder, name) as path:
        settings = read_settings(path)
        with named_file(path.parent, settings.image, key="image: ") as image:
            pixels = read_image(image, settings.is_free)
        free, warning = pixels.free[::-1], _grey_warning(pixels, settings)
        grid = Grid(free, settings.resolution, settings.origin, (path, image), warning)
        if not free.any():
            raise InputError(f"has no free cell, under {settings.free_rule}")
        if grid.corner_count > MOST_CORNERS:
            raise InputError(
                f"is too ragged: its walls have {grid.corner_count:,} corners, and the limit is "
                f"{MOST_CORNERS:,}. Clean the specks from {image.name}, or crop it"
            )
    return grid


def map_files(grid: Grid, stem: str) -> dict[str, bytes]:
    """Returns, by name, a YAML file and a black and white image that read back as this grid."""
    keys = {
        "resolution": grid.resolution,
        "origin": list(grid.origin),
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    return image_files(stem, grid.free, keys)


def image_files(stem: str, cells: NDArray[Any], keys: dict[str, Any]) -> dict[str, bytes]:
    """Returns, by name, a PNG of cells whose row 0 is at the bottom, and its YAML file."""
    image = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(cells[::-1])).save(image, "PNG")
    text = yaml.safe_dump({"image": f"{stem}.png"} | keys, sort_keys=False, default_flow_style=None)
    return {f"{stem}.yaml": text.encode(), f"{stem}.png": image.getvalue()}


def read_settings(path: Path) -> MapSettings:
    if path.suffix.lower() in _IMAGE_SUFFIXES:
        raise InputError(f"is an image. Name the map's YAML file, such as {path.stem}.yaml")
    keys = entries(parse(read_text(path)), "", fold_case=False)
    known = [field.name for field in dataclasses.fields(MapSettings)]
    return build(MapSettings, {key: keys[key] for key in known if key in keys}, "")


def _grey_warning(pixels: Pixels, settings: MapSettings) -> str:
    """Warns if a grey that seems to mark unexplored space is free."""
    if settings.mode is Mode.TRINARY and not settings.negated and pixels.has_free(_UNKNOWN):
        grey, what = _UNKNOWN, "the grey that map_saver gives unknown cells"
    elif pixels.free_contrast() <= _LEAST_CONTRAST:  # This spares most maps the slower search.
        return ""
    else:
        patches = pixels.free_patches()
        floor = min(map(settings.occupancy, patches), default=0)
        greys = [shade for shade in patches if settings.occupancy(shade) > floor + _LEAST_CONTRAST]
        grey = max(greys, key=patches.__getitem__, default=0)
        if not greys or patches[grey] < _LEAST_GREY * np.count_nonzero(pixels.free):
            return ""
        what = f"the grey {255 * grey:.0f}, which may mark unexplored space,"
    threshold = (math.ceil(1000 * settings.occupancy(grey) - 1e-6) - 1) / 1000
    return (
        f"under free_thresh: {settings.free_thresh:g}, {what} is free, as it is to Nav2. "
        f"Under {threshold:g} it is not"
    )
