"""Decodes a map's image and finds its free cells, within size limits."""

import struct
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import PIL
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from ..arrays import Vector
from ..errors import InputError
from ..models.grid import Cells
from . import netpbm

MOST_CELLS = 25_000_000

_FORMATS = ("PNG", "BMP")
"""The formats that Pillow decodes. The Netpbm formats have a decoder of their own."""
_PNG_DEPTH_AT = 24
"""The offset in a PNG file of the byte that gives the bits per channel."""
_TOO_LARGE = f"the limit of {MOST_CELLS:,} cells. Crop the map, or use a coarser resolution"

ShadeRule = Callable[[Vector], Cells]
"""A function that says which shades are free, from 0 for black to 1 for white."""

_RLE8, _RLE4 = 1, 2
_OS2_HEADER = 12
"""The size in bytes of the oldest BMP header, which has shorter fields and no compression."""
_RLE_MENDED_IN = 13
"""The first major release of Pillow that decodes every kind of compressed run in a BMP."""


@dataclass(frozen=True)
class Pixels:
    """A map's image, by row and column. Row 0 is at the top."""

    free: Cells
    """Whether each pixel is opaque and of a free shade."""
    levels: NDArray[Any]
    """Each pixel's shade, as a whole number from 0 for black to ``white``."""
    white: int

    def free_patches(self) -> dict[float, int]:
        """Counts, by shade, the free pixels that have the same shade on all four sides."""
        levels, inner = self.levels, self.levels[1:-1, 1:-1]
        even = self.free[1:-1, 1:-1].copy()
        for beside in (levels[:-2, 1:-1], levels[2:, 1:-1], levels[1:-1, :-2], levels[1:-1, 2:]):
            even &= inner == beside
        found, counts = np.unique(inner[even], return_counts=True)
        return dict(zip((found / self.white).tolist(), counts.tolist(), strict=True))

    def free_contrast(self) -> float:
        """Returns by how much the lightest and the darkest free shade differ."""
        return float(np.ptp(self.levels[self.free])) / self.white if self.free.any() else 0.0

    def has_free(self, shade: float) -> bool:
        return bool((self.free & (self.levels == round(shade * self.white))).any())


def read_image(path: Path, is_free: ShadeRule) -> Pixels:
    """Returns the same pixels under every supported Pillow, or refuses the image."""
    file = path.open("rb")  # A file that does not open is not damaged, so this precedes the try.
    try:
        with file, warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            return _find_free(_decode(file), is_free)
    except (InputError, MemoryError):
        raise
    except UnidentifiedImageError:
        raise InputError("is not a PGM, PNG or BMP image, or its header is damaged") from None
    except Image.DecompressionBombError:
        raise InputError(f"is far larger than {_TOO_LARGE}") from None
    except Exception as error:  # Pillow's decoders raise many kinds.
        raise InputError(f"is damaged or cut short: {error}") from None


def _decode(file: BinaryIO) -> Image.Image:
    if own := netpbm.read_header(file):
        _check_size(own.width, own.height)
        return netpbm.read_pixels(file, own)
    header = Image.open(file, formats=_FORMATS)
    _check_size(header.width, header.height)
    header.verify()  # Loading skips a PNG's checksums.
    if header.format == "BMP":
        _refuse_misread_bmp(file, header.mode)
    image = Image.open(file, formats=_FORMATS)
    image.load()
    if image.format == "PNG" and image.mode != "P" and "transparency" in image.info:
        file.seek(_PNG_DEPTH_AT)
        image.info["transparency"] = _as_pixel(image.info["transparency"], bits=file.read(1)[0])
    return image


def _check_size(width: int, height: int) -> None:
    if width * height > MOST_CELLS:
        raise InputError(f"has {width:,} × {height:,} cells, more than {_TOO_LARGE}")


def _as_pixel(transparent: int | tuple[int, ...], bits: int) -> int | tuple[int, ...]:
    """Scales a PNG's transparent colour as Pillow scales its pixels, which few releases do."""
    if isinstance(transparent, tuple):
        return tuple(channel >> (bits - 8) for channel in transparent)
    white = (1 << bits) - 1
    return (transparent & white) * max(255 // white, 1)


def _find_free(image: Image.Image, is_free: ShadeRule) -> Pixels:
    if image.mode.startswith("I") or image.mode in ("L", "1"):
        levels = np.asarray(image.convert("L") if image.mode == "1" else image)
        white = 65535 if image.mode.startswith("I") else 255
        free = _free_levels(levels, white, is_free)
        free &= levels != image.info.get("transparency", -1)
        return Pixels(free, levels, white)
    image = image.convert("RGBA")
    red, green, blue, alpha = map(np.asarray, image.split())
    # Some releases of Nav2 take a colour's mean, and others its brightness. Both must be free.
    levels, white = red.astype(np.uint16) + green + blue, 3 * 255
    free = _free_levels(levels, white, is_free)
    free &= _free_levels(np.asarray(image.convert("L")), 255, is_free)
    free &= alpha == 255
    return Pixels(free, levels, white)


def _free_levels(levels: NDArray[Any], white: int, is_free: ShadeRule) -> Cells:
    free: Cells = is_free(np.arange(white + 1) / white)[levels]
    return free


def _refuse_misread_bmp(file: BinaryIO, mode: str) -> None:
    """Refuses a BMP that Pillow, opening it in ``mode``, would silently decode to wrong pixels."""
    file.seek(0)
    head = file.read(34).ljust(34, b"\0")
    start, header_size, old_bits, bits, compression = struct.unpack("<10xII6xH2xHI", head)
    if header_size == _OS2_HEADER:
        bits, compression = old_bits, 0
    if compression in (_RLE8, _RLE4):
        file.seek(start)
        old = int(PIL.__version__.partition(".")[0]) < _RLE_MENDED_IN
        misread = old and _has_unusual_runs(file, compression)
    else:  # Pillow drops a palette that is black and white or a ramp, and then assumes a depth.
        misread = bits != {"1": 1, "L": 8}.get(mode, bits)
    if misread:
        raise InputError(f"is a kind of BMP that Pillow {PIL.__version__} misreads. Save it as PNG")


def _has_unusual_runs(file: BinaryIO, compression: int) -> bool:
    """Returns whether the data skips pixels, or has a literal run that ends within a byte."""
    while len(pair := file.read(2)) == 2 and pair != b"\0\1":
        repeats, code = pair
        if repeats or not code:
            continue
        if code == 2 or (compression == _RLE4 and code % 2):
            return True
        size = code // 2 if compression == _RLE4 else code
        file.read(size + size % 2)
    return False
