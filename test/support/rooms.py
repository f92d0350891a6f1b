"""Rooms for tests: drawn ones, and random ones round a random team."""

import numpy as np
import shapely

from support import truth
from support.fuzz import CheckedWorld, run_checked
from support.random_teams import random_faults, random_spec
from support.teams import room, solo, with_limits

L_SHAPE = {"kind": "keep_in", "polygon": [[0, 0], [6, 0], [6, 2], [2, 2], [2, 5], [0, 5]]}


def box(left, bottom, right, top):
    corners = [[left, bottom], [right, bottom], [right, top], [left, top]]
    return {"kind": "keep_out", "polygon": corners}


def wall(*points):
    return {"kind": "wall", "points": [list(point) for point in points]}


def divided(*doors):
    """A room of 4 by 3 m with a wall along x = 0, but for these spans of y."""
    ends = np.reshape([-1.5, *np.ravel(doors), 1.5], (-1, 2)).tolist()
    return [room(2, 1.5), *(wall((0, low), (0, high)) for low, high in ends)]


def tunnel(right=2.5):
    """Two halls, joined from x = -1 to 1 by a passage that takes one robot at a time."""
    hall = {"kind": "keep_in", "polygon": [[-2.5, -1], [right, -1], [right, 1], [-2.5, 1]]}
    return [hall, box(-1, 0.17, 1, 2), box(-1, -2, 1, -0.17)]


def furnished(shapes, trips, model="unicycle", **changes):
    """Robots with inertia and a radius of 0.1 m, each bound from its first place to its last."""
    robots = {
        f"r{number}": {"model": model, "radius": 0.1, "start": [*trip[0]], "goal": [*trip[-1]]}
        for number, trip in enumerate(trips, 1)
    }
    constraints = [shape | {"name": f"shape{number}"} for number, shape in enumerate(shapes)]
    return with_limits(solo(robots=robots, constraints=constraints, **changes), True)


def jagged(rng, centre, size):
    """The corners of a polygon with spikes and notches, some very thin."""
    count = rng.integers(4, 10)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.9, count)) / count
    corners = size * rng.choice([0.05, 0.4, 1.0], count) * np.exp(1j * angles)
    return np.column_stack([corners.real, corners.imag]) + centre


def random_shapes(rng, starts, radii):
    """A room that hugs the bodies, and such obstacles and walls as miss them."""
    slack = rng.choice([0.03, 0.2, 0.6], len(starts))
    nooks = shapely.buffer(shapely.points(starts), radii + slack, cap_style="square")
    halls = shapely.LineString(starts).buffer(radii.max() + 0.05, join_style="bevel")
    outline = shapely.union_all([*nooks, halls]).exterior.simplify(0.01)
    shapes = [{"kind": "keep_in", "polygon": shapely.get_coordinates(outline)[:-1].tolist()}]
    for _ in range(8):
        corners = jagged(rng, rng.choice(starts) + rng.normal(0, 0.3, 2), 0.3).tolist()
        solid = rng.random() < 0.5
        shapes.append({"kind": "keep_out", "polygon": corners} if solid else wall(*corners[:3]))
    return [own for own in shapes if (truth.clearances(own, starts) > radii + 1e-5).all()]


class WalledWorld(CheckedWorld):
    def judge(self, times, positions):
        """Where robots would halt is no path: a line between two such places may cross walls."""
        path, halts = np.split(positions, [np.diff(times).argmin() + 1])
        for own in (path, *halts[::5]):
            truth.assert_safe(self.spec, own)


def run_walled_case(seed, periods=120, reckless=False):
    """As ``run_case``, with walls in place of all other constraints."""
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, counts=[2, 3])
    starts, radii = (
        np.array([own[key] for own in spec["robots"].values()]) for key in ("start", "radius")
    )
    shapes = enumerate(random_shapes(rng, starts, radii))
    spec["constraints"] = [shape | {"name": f"c{number}"} for number, shape in shapes]
    duration = periods * spec["period"]
    faults = random_faults(rng, spec, duration)
    return run_checked(WalledWorld(spec, faults, reckless, stalls=rng.random() < 0.3), duration)
