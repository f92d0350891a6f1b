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


def png_header(width, height):
    def chunk(kind, data):
        return struct.pack(f">I{4 + len(data)}sI", len(data), kind + data, zlib.crc32(kind + data))

    size = struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", size) + chunk(b"IDAT", b"")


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


def test_a_colour_is_free_only_if_its_mean_and_its_brightness_both_are(tmp_path):
    colours = np.array([[[240, 250, 230], [255, 255, 60], [255, 150, 255]]], np.uint8)
    assert free(tmp_path, colours, suffix="png") == [[True, False, False]]


@pytest.mark.parametrize(("mode", "shade"), [("trinary", 255), ("scale", 255), ("raw", 0)])
def test_a_pixel_that_is_not_opaque_is_not_free(tmp_path, mode, shade):
    row = np.array([[[shade, alpha] for alpha in (255, 254, 0)]], np.uint8)
    assert free(tmp_path, row, suffix="png", mode=mode) == [[True, False, False]]


@pytest.mark.parametrize("mode", ["L", "P"])
def test_nor_is_the_one_shade_that_a_png_calls_transparent(tmp_path, mode):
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
        (b"P5 5000 5000 100 d", "is cut short: it has 18 bytes for 25,000,000 cells"),
        (b"P5 1 1 0 \0", "damaged"),
        (b"P5 0 0 255 ", "damaged"),
        (b"P5 6000 5000 255 ", "has 6,000 × 5,000 cells, more than the limit of 25,000,000"),
        (png_header(10_000, 10_000), "has 10,000 × 10,000 cells"),
        (png_header(10**6, 10**6), "larger than the limit of 25,000,000"),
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
