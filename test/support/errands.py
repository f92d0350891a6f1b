"""TurtleBot-sized differential drives on a map, between places chosen from its image alone."""

import numpy as np

from support.floors import Floor
from support.scenes import spaced
from support.teams import with_limits

RADIUS, SPEED, PERIOD = 0.17, 0.3, 0.05

_SPARE = 0.15
"""In m. What a body has to spare at every place, and on some way between any two of them."""

_SPACING = 1.0
"""In m. No two starts or goals of a team are nearer."""


class Site:
    def __init__(self, file):
        self.floor = Floor.read(file)
        self.places = self.floor.regions(RADIUS + _SPARE)[0]
        self.mapped = {"name": "floor", "kind": "map", "file": str(file.resolve())}
        """The constraint of the map."""
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (np.array(self.floor.free.shape) - 1)
        polygon = self.floor.to_world(corners).tolist()
        self.emptied = {"name": "floor", "kind": "keep_in", "polygon": polygon}
        """That of an empty room of the same size."""

    @property
    def seconds(self):
        """The time that it takes to drive right round the map, which is ample for crossing it."""
        return 2 * self.floor.size.sum() / SPEED

    def team(self, count, seed):
        """Robots with random starts, headings and goals."""
        random = np.random.default_rng(seed)
        starts, goals = np.split(spaced(random.permutation(self.places), 2 * count, _SPACING), 2)
        return turtlebots(starts, random.uniform(-np.pi, np.pi, count), goals, self.mapped)

    def tour(self, random):
        """Yields places without end, each far from the one before."""
        place = random.choice(self.places)
        while True:
            yield place
            place = far_from(place, self.places, random)

    def out_of_reach(self):
        """The places in free pockets that are walled in, if any, and those in blocked cells."""
        pockets = self.floor.regions(0)[1:]
        blocked = self.floor.to_world(np.argwhere(~self.floor.free))
        return [np.concatenate(pockets), blocked] if pockets else [blocked]


def far_from(point, places, random):
    """One of the quarter of the places that are furthest from a point."""
    distances = np.linalg.norm(places - point, axis=1)
    return random.choice(places[distances >= np.quantile(distances, 0.75)])


def turtlebots(starts, yaws, goals, constraint):
    body = {"model": "unicycle", "radius": RADIUS, "max_turn_rate": 1.5}
    robots = {
        f"r{i}": body | {"start": start.tolist(), "yaw": float(yaw), "goal": goal.tolist()}
        for i, (start, yaw, goal) in enumerate(zip(starts, yaws, goals, strict=True), 1)
    }
    spec = {
        "period": PERIOD,
        "nominal": "goal",
        "robots": robots,
        "constraints": [constraint],
        "safety": {"max_speed": SPEED, "latency": 0.1, "command_timeout": 0.2},
    }
    return with_limits(spec, True)
