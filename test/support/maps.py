"""map_server maps for tests."""

import itertools

import numpy as np
import yaml
from PIL import Image
from scipy.ndimage import binary_dilation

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


def write_office(folder, rooms, seed=0):
    """A floor of 5 cm cells with so many rooms of 4 m to a side, as SLAM draws it.

    Its walls are ragged, its rooms have specks, and a door of 1 m joins any two neighbours.
    """
    rng, side = np.random.default_rng(seed), 80
    solid = np.zeros((rooms * side + 2,) * 2, bool)
    for walls in solid, solid.T:
        for line in range(0, len(solid), side):
            walls[line : line + 2] = True
            walls[max(line - 1, 0)] |= rng.random(len(solid)) < 0.1
    solid |= (rng.random(solid.shape) < 0.001) & ~binary_dilation(solid, iterations=16)
    for walls in solid, solid.T:
        for line, room in itertools.product(range(side, rooms * side, side), range(rooms)):
            door = room * side + rng.integers(8, side - 28)
            walls[line - 1 : line + 2, door : door + 20] = False
    shades = np.where(solid, SHADES["#"], SHADES["."]).astype(np.uint8)
    return write_map(folder, shades, "office", resolution=0.05, origin=[0, 0, 0])


def write_neck(folder, width, seed):
    """Two rooms of 1 cm cells, joined at x = 2 m by a ragged neck that is about so wide."""
    rng, solid = np.random.default_rng(seed), np.ones((200, 400), bool)
    solid[5:-5, 5:160] = solid[5:-5, 240:-5] = False
    for start in range(160, 240, 5):
        low = 100 - round(50 * width) + rng.integers(-4, 3)
        solid[low : low + round(100 * width) + rng.integers(0, 6), start : start + 5] = False
    shades = np.where(solid, SHADES["#"], SHADES["."]).astype(np.uint8)
    return write_map(folder, shades, "neck", resolution=0.01, origin=[0, 0, 0])
