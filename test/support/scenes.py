"""Thirteen scenes in which arrival is measured, from an open floor to a door for one robot.

A seed fixes a scene through the order of its draws, so reordering them changes every figure.
"""

import itertools
from dataclasses import dataclass
from functools import partial

import numpy as np

from support import truth
from support.teams import room

MODELS = ("holonomic", "unicycle")
RADIUS, SPEED, PERIOD = 0.1, 0.2, 0.05

ARRIVED = 0.1
"""In m. A robot has arrived once it has been this near to its goal."""

_SPACING = 0.4
"""In m. Random places are further than this from each other, and from every obstacle."""

_JITTER = 0.03
"""In m. A fixed start is moved by up to this along each axis, which breaks the symmetry."""

_QUADRANTS = np.array(list(itertools.product((-1, 1), repeat=2)))


@dataclass(frozen=True)
class Layout:
    starts: np.ndarray
    yaws: np.ndarray
    goals: np.ndarray
    shapes: list[dict]
    """Constraints, which need no names yet."""
    seconds: float
    """The time allowed."""


def scene(name, model, seed):
    """The team file as a dictionary, and the seconds allowed."""
    layout = SCENES[name](np.random.default_rng(seed))
    places = zip(layout.starts.tolist(), layout.yaws.tolist(), layout.goals.tolist(), strict=True)
    spec = {
        "period": PERIOD,
        "nominal": "goal",
        "safety": {"max_speed": SPEED},
        "robots": {
            f"r{i}": {"model": model, "radius": RADIUS, "start": start, "yaw": yaw, "goal": goal}
            for i, (start, yaw, goal) in enumerate(places, 1)
        },
        "constraints": [shape | {"name": f"shape{i}"} for i, shape in enumerate(layout.shapes)],
    }
    return spec, layout.seconds


def seeds(name, first=0):
    """The scenes that take longest to simulate get half as many."""
    return range(first, first + (5 if name in ("dense", "circle", "blocks") else 10))


def spaced(candidates, count, spacing):
    """The first ``count`` candidates that keep a spacing from those before, or all that do."""
    chosen = []
    for point in candidates:
        if all(np.linalg.norm(point - other) > spacing for other in chosen):
            chosen.append(point)
        if len(chosen) == count:
            break
    return np.array(chosen)


def _scattered(random, robots, side, boxes=0, discs=0):
    """Random starts, headings, goals and obstacles in a square."""
    yaws = random.uniform(-np.pi, np.pi, robots)
    shapes = [_random_box(random, side) for _ in range(boxes)]
    shapes += [_random_disc(random, side) for _ in range(discs)]
    starts, goals = (_random_places(random, robots, side, shapes) for _ in range(2))
    return Layout(starts, yaws, goals, shapes, seconds=90)


def _random_box(random, side):
    centre = random.uniform(0, side, 2)
    width, length = np.sort(random.uniform(0.2, 1.2, 2))
    return _box(centre, length, width, angle=random.uniform(0, 7))


def _random_disc(random, side):
    centre = random.uniform(0, side, 2)
    return {"kind": "keep_out", "center": centre.tolist(), "radius": random.uniform(0.1, 0.5)}


def _random_places(random, count, side, shapes):
    places = []
    while len(places) < count:
        candidates = random.uniform(0, side, (5000, 2))
        for shape in shapes:
            candidates = candidates[truth.clearances(shape, candidates) > _SPACING]
        places = spaced(candidates, count, _SPACING)
    return random.permutation(places)


def _circle(random):
    """Sixteen robots trade places across a circle."""
    places = 1.5 * _direction(np.arange(16) * np.pi / 8)
    return _facing_goals(random, places, -places, [], seconds=90)


def _blocks(random):
    """Two robots from each corner pass four blocks that stand round a crossing."""
    places = (_QUADRANTS[:, None] * [(2.75, 3.25), (3.75, 2.75)]).reshape(-1, 2)
    blocks = [_box(1.25 * quadrant, 1.5, 1.5) for quadrant in _QUADRANTS]
    return _facing_goals(random, places, -places, blocks, seconds=150)


def _door(random, width, sides=(-1,)):
    """Two robots from each of the ``sides`` pass a door in a wall that halves a room."""
    places = np.array([(1.2 * side, y) for side in sides for y in (0.5, -0.5)])
    walls = [_wall([(0, end * width / 2), (0, end)]) for end in (-1, 1)]
    return _facing_goals(random, places, -places, [*walls, room(1.8, 1.0)])


def _corridor(random, width, xs):
    """Robots on a corridor's centre line each go 2.5 m towards its other end."""
    places = np.array([(x, 0.0) for x in xs])
    return _facing_goals(random, places, places - 2.5 * np.sign(places), [room(2.2, width / 2)])


def _crossing(random):
    """Four robots meet where two corridors cross."""
    places = np.array([(1.0, 0), (0, 1), (-1, 0), (0, -1)])
    corner = np.array([(1.3, 0.3), (0.3, 0.3), (0.3, 1.3)])
    walls = [_wall(quadrant * corner) for quadrant in _QUADRANTS]
    return _facing_goals(random, places, -places, [*walls, room(1.3, 1.3)])


def _facing_goals(random, places, goals, shapes, seconds=60):
    starts = places + random.uniform(-_JITTER, _JITTER, places.shape)
    east, north = (goals - starts).T
    return Layout(starts, np.arctan2(north, east), goals, shapes, seconds)


def _box(centre, length, width, angle=0.0):
    along, across = length / 2 * _direction(angle), width / 2 * _direction(angle + np.pi / 2)
    back, front = centre - along, centre + along
    corners = np.array([back - across, front - across, front + across, back + across])
    return {"kind": "keep_out", "polygon": corners.tolist()}


def _wall(corners):
    return {"kind": "wall", "points": np.array(corners).tolist()}


def _direction(angle):
    return np.array([np.cos(angle), np.sin(angle)]).T


SCENES = {
    "sparse": partial(_scattered, robots=8, side=4.0),
    "medium": partial(_scattered, robots=16, side=3.0),
    "dense": partial(_scattered, robots=32, side=2.83),
    "discs": partial(_scattered, robots=8, side=4.0, discs=6),
    "boxes": partial(_scattered, robots=8, side=4.0, boxes=6),
    "circle": _circle,
    "blocks": _blocks,
    "door": partial(_door, width=0.5),
    "narrow_door": partial(_door, width=0.35),
    "two_way_door": partial(_door, width=0.5, sides=(-1, 1)),
    "corridor": partial(_corridor, width=0.7, xs=(-1.5, -1, 1, 1.5)),
    "narrow_corridor": partial(_corridor, width=0.5, xs=(-1.25, 1.25)),
    "crossing": _crossing,
}
