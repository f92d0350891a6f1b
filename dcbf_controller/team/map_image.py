"""From a map's image to its free cells, within limits."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from ..arrays import Vector
from ..errors import InputError
from ..models.grid import Cells

MOST_CELLS = 25_000_000

_FORMATS = ("PPM", "PNG", "BMP")
"""Pillow's PPM includes PGM."""
_TOO_LARGE = f"the limit of {MOST_CELLS:,} cells. Crop the map, or use a coarser resolution"

ShadeRule = Callable[[Vector], Cells]
"""Says which shades are free, from 0 for black to 1 for white."""


def read_cells(path: Path, is_free: ShadeRule) -> Cells:
    """Which pixels are opaque and of a free shade, with the bottom row first."""
    with path.open("rb") as file, _refusing_bad_images():
        return _free_pixels(_decode(file), is_free)[::-1]


@contextmanager
def _refusing_bad_images() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            yield
    except InputError:
        raise
    except UnidentifiedImageError:
        raise InputError("is not a PGM, PNG or BMP image, or its header is damaged") from None
    except Image.DecompressionBombError:
        raise InputError(f"is far larger than {_TOO_LARGE}") from None
    except Exception as error:  # Pillow's decoders raise many kinds.
        raise InputError(f"is damaged or cut short: {error}") from None


def _decode(file: BinaryIO) -> Image.Image:
    header = Image.open(file, formats=_FORMATS)
    cells, size = header.width * header.height, os.fstat(file.fileno()).st_size
    if cells > MOST_CELLS:
        raise InputError(f"has {header.width:,} × {header.height:,} cells, more than {_TOO_LARGE}")
    if header.format == "PPM" and header.mode != "1" and size < cells:  # Decoding can be slow.
        raise InputError(f"is cut short: it has {size:,} bytes for {cells:,} cells")
    if header.mode == "F":
        raise InputError("holds floating-point numbers, and not shades of 1 to 16 bits")
    header.verify()  # Loading skips a PNG's checksums.
    image = Image.open(file, formats=_FORMATS)
    image.load()
    return image


def _free_pixels(image: Image.Image, is_free: ShadeRule) -> Cells:
    if image.mode.startswith("I") or image.mode == "L":
        levels = np.asarray(image)
        free = _free_levels(levels, 255 if image.mode == "L" else 65535, is_free)
        free &= levels != image.info.get("transparency", -1)
        return free
    image = image.convert("RGBA")
    red, green, blue, alpha = map(np.asarray, image.split())
    # Some releases of Nav2 take a colour's mean, and others its brightness. Both must be free.
    free = _free_levels(red.astype(np.uint16) + green + blue, 3 * 255, is_free)
    free &= _free_levels(np.asarray(image.convert("L")), 255, is_free)
    free &= alpha == 255
    return free


def _free_levels(levels: NDArray[Any], white: int, is_free: ShadeRule) -> Cells:
    free: Cells = is_free(np.arange(white + 1) / white)[levels]
    return free
