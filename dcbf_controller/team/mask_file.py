"""Reads and writes the masks of Nav2's costmap filters, which have the format of a map."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..models.mask import OCCUPIED, UNKNOWN, Mask
from .document import named_file
from .map_file import MOST_CORNERS, MapSettings, Mode, image_files, read_settings
from .map_image import read_image


def read_mask(folder: Path, name: str) -> Mask:
    with named_file(folder, name) as path:
        settings = read_settings(path)
        with named_file(path.parent, settings.image, key="image: ") as image:
            opaque = read_image(image, lambda shades: shades >= 0)
        values = _values_by_level(settings, opaque.white)[opaque.levels]
        if settings.mode is not Mode.RAW:
            values[~opaque.free] = UNKNOWN
        mask = Mask(values[::-1].copy(), settings.resolution, settings.origin[:2])
        levels = (own for own in np.unique(values) if own > 0)
        corners = sum(mask.where(values == own).corner_count for own in levels)
        if corners > MOST_CORNERS:
            raise InputError(
                f"is too ragged: its areas have {corners:,} corners, and the limit is "
                f"{MOST_CORNERS:,}. Paint {image.name} in even shades"
            )
    return mask


def mask_files(mask: Mask, stem: str) -> dict[str, bytes]:
    """Returns, by name, a YAML file and an image that read back as this mask."""
    keys = {
        "mode": Mode.RAW.value,
        "resolution": mask.resolution,
        "origin": [*mask.origin, 0.0],
        "negate": 0,
        "occupied_thresh": 1.0,
        "free_thresh": 0.0,
    }
    return image_files(stem, mask.values.astype(np.uint8), keys)


def _values_by_level(settings: MapSettings, white: int) -> NDArray[np.int8]:
    """Returns the value that map_server gives each shade, from black to white."""
    shades = np.arange(white + 1) / white
    if settings.mode is Mode.RAW:
        raw = np.round(255 * shades)
        return np.where(raw <= OCCUPIED, raw, UNKNOWN).astype(np.int8)
    free, occupied = settings.free_thresh, settings.occupied_thresh
    occupancy, values = settings.occupancy(shades), np.full(white + 1, UNKNOWN, np.int8)
    if settings.mode is Mode.SCALE:
        between = (occupancy > free) & (occupancy < occupied)
        values[between] = np.round(OCCUPIED * (occupancy[between] - free) / (occupied - free))
    values[occupancy >= occupied] = OCCUPIED
    values[occupancy <= free] = 0
    return values
