"""Decodes PBM, PGM and PPM images, in binary or as text.

Pillow's releases disagree on these formats. Ubuntu 22.04's reads no text, and ignores the header's
largest value, which can turn walls into free space.
"""

import math
import re
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_COMMENT = rb"#[^\r\n]*[\r\n]"
_NUMBER = rb"(?:\s|%b)+(\d{1,10})" % _COMMENT
_END = rb"(?:%b)*\s" % _COMMENT
_BITMAP_HEADER = re.compile(rb"P([14])" + 2 * _NUMBER + _END)
_SHADED_HEADER = re.compile(rb"P([2356])" + 3 * _NUMBER + _END)
_LONGEST_HEADER = 1 << 16
"""The most bytes that a header may take, with its comments."""

Samples = NDArray[np.integer]


class Header(NamedTuple):
    """The format, size and largest value that a Netpbm file states before its pixels."""

    crlf: bool
    """Whether CR LF follows the last number. Only one byte ends a header, so the LF is data."""
    kind: int
    """The digit after the P. 1 to 3 are text, and 4 to 6 binary: a bitmap, grey and colour each."""
    width: int
    height: int
    maxval: int = 1


def read_header(file: BinaryIO) -> Header | None:
    """Returns the header and moves to the first pixel, or returns None for any other format."""
    start = file.read(_LONGEST_HEADER)
    found = _BITMAP_HEADER.match(start) or _SHADED_HEADER.match(start)
    file.seek(found.end() if found else 0)
    if not found:
        return None
    return Header(start.startswith(b"\r\n", found.end() - 1), *map(int, found.groups()))


def read_pixels(file: BinaryIO, header: Header) -> Image.Image:
    """Returns the image scaled to 8 bits, or to 16 for a deeper grey. Raises ``ValueError``."""
    crlf, kind, width, height, maxval = header
    if not (width and height and 0 < maxval <= 65535):
        raise ValueError(f"its header gives {width} × {height} cells and a maxval of {maxval}")
    shape = (height, width, 3) if kind in (3, 6) else (height, width)
    count = math.prod(shape)
    samples = _text_samples(file, kind) if kind <= 3 else _binary_samples(file, header, count)
    if crlf and kind > 3 and file.read(1):  # With no byte left over, the LF is a true pixel.
        raise ValueError("its header ends in CR LF, which shifts every pixel. End it in LF alone")
    if len(samples := samples[:count]) < count:
        raise ValueError(f"it has {len(samples):,} of its {count:,} values")
    if samples.max() > maxval:
        raise ValueError(f"it has the value {samples.max()}, and its maxval is {maxval}")
    depth = np.uint16 if maxval > 255 and len(shape) == 2 else np.uint8
    levels = (np.arange(maxval + 1) / maxval * np.iinfo(depth).max).round().astype(depth)
    if kind in (1, 4):  # In a bitmap, 1 is black.
        levels = levels[::-1]
    return Image.fromarray(levels[samples].reshape(shape))


def _text_samples(file: BinaryIO, kind: int) -> Samples:
    text = re.sub(rb"#[^\r\n]*", b"", file.read())
    text, *rest = re.split(rb"[^\d\s]", text, maxsplit=1)  # Anything may follow the pixels.
    text = (text.rstrip(b"0123456789") if rest else text).strip()  # The 2 of "2e2" is no pixel.
    if kind == 1:  # A bitmap's digits need no spaces between them.
        return np.frombuffer(text.translate(None, b" \t\n\v\f\r"), np.uint8) - ord("0")
    return np.fromstring(text, np.int64, sep=" ")


def _binary_samples(file: BinaryIO, header: Header, count: int) -> Samples:
    if header.kind == 4:  # Each row is filled up to whole bytes.
        row = -(-header.width // 8)
        data = np.fromfile(file, np.uint8, row * header.height)
        rows = data[: len(data) - len(data) % row].reshape(-1, row)
        return np.unpackbits(rows, axis=1, count=header.width).ravel()
    return np.fromfile(file, ">u2" if header.maxval > 255 else "u1", count)
