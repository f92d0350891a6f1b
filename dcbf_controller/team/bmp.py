"""Refuses the BMP images that Pillow would decode to wrong pixels, without an error."""

import struct
from typing import BinaryIO

import PIL

from ..errors import InputError

_RLE8, _RLE4 = 1, 2
_OS2_HEADER = 12
"""The size in bytes of the oldest header, which has shorter fields and no compression."""
_MENDED_IN = 13
"""The first major release of Pillow that decodes every kind of compressed run."""


def refuse_misread(file: BinaryIO, mode: str) -> None:
    """Raises ``InputError`` for such an image. ``mode`` is the one in which Pillow opens it."""
    file.seek(0)
    head = file.read(34).ljust(34, b"\0")
    start, header_size, old_bits, bits, compression = struct.unpack("<10xII6xH2xHI", head)
    if header_size == _OS2_HEADER:
        bits, compression = old_bits, 0
    if compression in (_RLE8, _RLE4):
        file.seek(start)
        old = int(PIL.__version__.partition(".")[0]) < _MENDED_IN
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
