import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from dcbf_controller.errors import InputError
from dcbf_controller.team.map_file import read_map
from support.maps import pixels, write_map

FREE = (pixels() == 254)[::-1].tolist()


def free(folder, content, **changes):
    return read_map(folder, write_map(folder, content, **changes).name).free.tolist()


def png(width, height, row=b"", bits=8, colour=False, transparent=b""):
    """Returns the bytes of a PNG, since Pillow cannot write every depth."""

    def chunk(kind, data):
        return struct.pack(f">I{4 + len(data)}sI", len(data), kind + data, zlib.crc32(kind + data))

    size = struct.pack(">IIBBBBB", width, height, bits, 2 * colour, 0, 0, 0)
    head = chunk(b"IHDR", size) + (chunk(b"tRNS", transparent) if transparent else b"")
    pixels = chunk(b"IDAT", zlib.compress(b"\0" + row))
    return b"\x89PNG\r\n\x1a\n" + head + pixels + chunk(b"IEND", b"")


def bmp(row, bits, greys, compression=0):
    """Returns the bytes of a BMP of one row of five pixels, with a palette."""
    palette = b"".join(bytes([grey, grey, grey, 0]) for grey in greys)
    start = 54 + len(palette)
    fields = (start + len(row), start, 40, 5, 1, 1, bits, compression, len(row), len(greys))
    return b"BM" + struct.pack("<I4xIIiiHHII8xI4x", *fields) + palette + row


@pytest.mark.parametrize(
    ("suffix", "mode"),
    [
        *(("png", mode) for mode in ("L", "LA", "P", "RGB", "RGBA")),
        *(("bmp", mode) for mode in ("L", "P", "RGB")),
        ("pgm", "L"),
        ("ppm", "RGB"),
    ],
)
def test_every_format_gives_the_same_cells_with_the_top_row_last(tmp_path, suffix, mode):
    image = Image.fromarray(pixels())
    image = image.convert("RGB").quantize() if mode == "P" else image.convert(mode)
    assert free(tmp_path, image, suffix=suffix) == FREE


@pytest.mark.parametrize("suffix", ["png", "bmp", "pbm"])
def test_one_bit_is_enough(tmp_path, suffix):
    assert free(tmp_path, pixels() == 254, suffix=suffix) == FREE


def test_a_16_bit_png_is_scaled_and_not_clipped(tmp_path):
    assert free(tmp_path, pixels().astype(np.uint16) * 257, suffix="png") == FREE


@pytest.mark.parametrize("white", [15, 100, 255, 1000, 65535])
def test_a_pgm_is_scaled_by_its_maxval_as_text_and_as_bytes(tmp_path, white):
    levels = pixels().astype(int).ravel() * white // 255
    header = b"\n# CREATOR: a test\n4 3\n%d\n" % white
    text = b"P2" + header + " ".join(map(str, levels)).encode()
    assert free(tmp_path, text.replace(b"\n", b"\r\n")) == FREE
    assert (
        free(tmp_path, b"P5" + header + levels.astype(">u2" if white > 255 else "u1").tobytes())
        == FREE
    )


@pytest.mark.parametrize(
    "content",
    [
        b"P1 3 1 100",
        b"P4 3 1 \x80",
        b"P2\r# old line ends\r3 1\r7\r0 # a wall\r7 6 and a note",
        b"P3 3 1 100 0 0 0 100 100 100 90 90 90",
        b"P5 3#wide\n1 1000 \x03\x20\x03\xe8\x03\x84",
        b"P6 3 1 1000 " + b"\0\0" * 3 + b"\x03\xe8" * 6,
    ],
)
def test_every_kind_of_netpbm_image_is_read(tmp_path, content):
    assert free(tmp_path, content) == [[False, True, True]]


@pytest.mark.parametrize(
    "content",
    [
        b"P4\r\n3 1\r\n\x80",
        b"P5\r\n3 1\r\n255\r\n\xfe\0\xfe",
        b"P5 3 1 65535\r\n\xff\xff\0\0\xff\xff",
        b"P6 2 1 255\r\n\xfe\xfe\xfe\0\0\0",
    ],
)
def test_a_binary_image_whose_header_ends_in_cr_lf_is_refused_and_not_shifted(tmp_path, content):
    with pytest.raises(InputError, match=r"floor\.pgm: .*header ends in CR LF"):
        free(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [b"P5\r3 1\r255\r\n\xfe\xfe", b"P5\r\n3 1\r\n255\n\0\xfe\xfe\r\n"],
    ids=["the first pixel is 10", "elsewhere"],
)
def test_a_cr_lf_that_shifts_no_pixel_is_accepted(tmp_path, content):
    assert free(tmp_path, content) == [[False, True, True]]


@pytest.mark.parametrize("white", [1, 15, 100, 1000])
def test_a_white_wall_under_negate_is_not_free_whatever_the_maxval(tmp_path, white):
    row = np.array([0, white], ">u2" if white > 255 else "u1").tobytes()
    assert free(tmp_path, b"P5 2 1 %d " % white + row, negate=1) == [[True, False]]


@pytest.mark.parametrize(
    ("content", "negate"),
    [
        (png(2, 1, b"\x40", bits=1, transparent=b"\0\1"), 1),
        (png(2, 1, b"\x10", bits=2, transparent=b"\0\1"), 1),
        (png(2, 1, b"\xef", bits=4, transparent=b"\0\x0f"), 0),
        (png(2, 1, b"\xff" * 6 + b"\xf0\0" * 3, 16, True, b"\xf0\0" * 3), 0),
    ],
    ids=["1 bit", "2 bits", "4 bits", "16 bits of colour"],
)
def test_a_transparent_shade_is_not_free_at_any_depth(tmp_path, content, negate):
    loose = {"free_thresh": 0.5, "negate": negate}
    assert free(tmp_path, content, suffix="png", **loose) == [[True, False]]


@pytest.mark.parametrize(
    "content",
    [
        bmp(b"\0\0\1\0\1\0\0\0", 8, [0, 255]),
        bmp(b"\0\x10\x10\0", 4, [0, 255]),
        bmp(b"\0\5\0\x10\x10\0\0\1", 4, [0, 254], compression=2),
        bmp(b"\0\2\2\0\1\1\1\0\1\1\0\0\0\1", 8, [0, 254], compression=1),
    ],
    ids=["two of 256 colours", "two of 16 colours", "an odd run", "skipped pixels"],
)
def test_a_bmp_that_some_pillow_misreads_is_read_right_or_refused(tmp_path, content):
    try:
        found = free(tmp_path, content, suffix="bmp")
    except InputError as refusal:
        found = str(refusal)
    assert found == [[False, False, True, False, True]] or "BMP" in found


def test_a_colour_is_free_only_if_its_mean_and_its_brightness_both_are(tmp_path):
    colours = np.array([[[240, 250, 230], [255, 255, 60], [255, 150, 255]]], np.uint8)
    assert free(tmp_path, colours, suffix="png") == [[True, False, False]]


@pytest.mark.parametrize(("mode", "shade"), [("trinary", 255), ("scale", 255), ("raw", 0)])
def test_a_pixel_that_is_not_opaque_is_not_free(tmp_path, mode, shade):
    row = np.array([[[shade, alpha] for alpha in (255, 254, 0)]], np.uint8)
    assert free(tmp_path, row, suffix="png", mode=mode) == [[True, False, False]]


@pytest.mark.parametrize("mode", ["L", "P"])
def test_the_one_shade_that_a_png_calls_transparent_is_not_free(tmp_path, mode):
    image = Image.fromarray(np.array([[254, 255]], np.uint8)).convert(mode)
    image.info["transparency"] = 255
    assert free(tmp_path, image, suffix="png") == [[True, False]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is not a PGM, PNG or BMP image"),
        (b"version https://git-lfs", "is not a PGM, PNG or BMP image"),
        (b"P5 4 3 255 \xff\xff", "is damaged or cut short"),
        (b"P2 2 1 255 255 white", "is damaged or cut short"),
        (b"P2 2 1 255 255 2e2", "it has 1 of its 2 values"),
        (b"P5 5000 5000 100 d", "cut short: it has 1 of its 25,000,000 values"),
        (b"P5 2 1 100 \x64\xcd", "it has the value 205, and its maxval is 100"),
        (b"P2 1 1 255 99999999999999999999", "and its maxval is 255"),
        (b"P4 9 2 \0\0\0", "it has 9 of its 18 values"),
        (b"P5 1 1 0 \0", "damaged"),
        (b"P5 0 0 255 ", "damaged"),
        (b"P5 6000 5000 255 ", "has 6,000 × 5,000 cells, more than the limit of 25,000,000"),
        (png(10_000, 10_000), "has 10,000 × 10,000 cells"),
        (png(10**6, 10**6), "larger than the limit of 25,000,000"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
@pytest.mark.filterwarnings("error")
def test_a_bad_image_is_refused_by_its_name(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"floor\.yaml: image: .*floor\.pgm: .*{message}"):
        free(tmp_path, content)


@pytest.mark.parametrize("suffix", ["pgm", "png", "bmp"])
def test_an_image_that_is_cut_short_is_refused(tmp_path, suffix):
    whole = write_map(tmp_path, suffix=suffix).with_suffix(f".{suffix}").read_bytes()
    for size in [*range(min(len(whole) - 4, 100)), len(whole) - 5]:
        with pytest.raises(InputError):
            free(tmp_path, whole[:size], suffix=suffix)


def test_a_png_with_a_wrong_checksum_is_refused(tmp_path):
    data = bytearray(write_map(tmp_path, suffix="png").with_suffix(".png").read_bytes())
    data[-13] ^= 1
    with pytest.raises(InputError, match="damaged"):
        free(tmp_path, bytes(data), suffix="png")
