"""map_server maps for tests."""

import numpy as np
import yaml
from PIL import Image

from support.teams import solo

SHADES = {".": 254, "#": 0, "?": 205}
PLAN = ("..#?", ".#..", "....")


def pixels(plan=PLAN):
    return np.array([[SHADES[cell] for cell in row] for row in plan], np.uint8)


def write_map(folder, content=None, name="floor", suffix="pgm", **changes):
    """The content is pixels, an image or a file's bytes. A key set to None is left out."""
    folder.mkdir(parents=True, exist_ok=True)
    image, content = folder / f"{name}.{suffix}", pixels() if content is None else content
    if isinstance(content, bytes):
        image.write_bytes(content)
    else:
        (Image.fromarray(content) if isinstance(content, np.ndarray) else content).save(image)
    settings = {
        "image": image.name,
        "resolution": 1.0,
        "origin": [-0.5, -0.5, 0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    } | changes
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump({k: v for k, v in settings.items() if v is not None}))
    return path


def write_specks(folder, count, cells):
    """A square hall of 5 cm cells with random specks. Two opposite corners are clear of them."""
    shades = np.full((cells, cells), SHADES["."], np.uint8)
    shades[tuple(np.random.default_rng(0).integers(1, cells - 1, (2, count)))] = SHADES["#"]
    shades[10:50, 10:50] = shades[-50:-10, -50:-10] = SHADES["."]
    shades[[0, -1]] = shades[:, [0, -1]] = SHADES["#"]
    return write_map(folder, shades, "specks", resolution=0.05, origin=[0, 0, 0])


def on_maps(*files, **changes):
    """One robot, whose way is free on PLAN."""
    maps = [{"name": f"floor{i}", "kind": "map", "file": str(own)} for i, own in enumerate(files)]
    return solo(constraints=maps, **changes)
