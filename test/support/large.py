"""Team files of any size."""

import numpy as np

from support.teams import solo


def _crowd(count, all_sizes=False):
    """Robots on a 2 m grid, each bound for the next cell."""
    columns, robots = round(count**0.5), {}
    for i in range(count):
        x, y = 2 * (i % columns), 2 * (i // columns)
        radius = round(0.1 + all_sizes * 0.1 * i / count, 5)
        robots[f"r{i}"] = {"start": [x, y], "goal": [x + 2, y + 2], "radius": radius}
    return solo(robots=robots, constraints=[])


def _centroid():
    square = [[-9, -9], [99, -9], [99, 99], [-9, 99]]
    return {"name": "middle", "kind": "centroid", "polygon": square}


def on_a_grid(count, budget=False):
    return _crowd(count) | {"constraints": [_centroid()] * budget}


def among_discs(count, all_sizes=False, budget=False):
    """Each robot has a disc in its way."""
    spec = _crowd(count, all_sizes)
    for name, robot in spec["robots"].items():
        centre = [axis + 1 for axis in robot["start"]]
        disc = {"name": f"by_{name}", "kind": "keep_out", "center": centre, "radius": 0.2}
        spec["constraints"].append(disc)
    spec["constraints"] += [_centroid()] * budget
    return spec


def round_a_centroid(count, all_sizes=False):
    return _crowd(count, all_sizes) | {"graph": "complete", "constraints": [_centroid()]}


def in_a_polygon(kind, corners, star=False):
    """Two robots in a polygon 20 m wide, or beside it. A star's spikes are 2 m long."""
    numbers = np.arange(corners)
    ring = (10 - 2 * star * (numbers % 2)) * np.exp(2j * np.pi * numbers / corners)
    ring += 13 * (kind == "keep_out")
    points = np.column_stack([ring.real, ring.imag]).round(9).tolist()
    shape = {"name": "shape", "kind": kind, "points" if kind == "wall" else "polygon": points}
    return _crowd(2) | {"constraints": [shape]}
