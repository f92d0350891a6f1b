"""Differential drives run errands on the maps of the MovingAI benchmark. All of it is simulated."""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from figures import in_parallel, spread
from scipy.sparse import csgraph, diags, kronsum

from dcbf_controller.simulation.faults import Faults
from support.dispatch import DispatchedWorld
from support.maps import SHADES, write_map
from support.teams import make_team

CELLS = {"room-32-32-4": 0.7, "maze-32-32-2": 0.5, "warehouse-10-20-10-2-1": 0.7}
"""The size of each map's cells, in m."""

_SPEED, _MOST = 0.5, 1.25
_BODY = {"model": "unicycle", "radius": 0.15, "max_acceleration": 1, "max_turn_acceleration": 3}

SETTINGS = {
    "as deployed": {
        "safety": {"max_speed": _SPEED, "latency": 0.1, "command_timeout": 0.2},
        "interface": {"pose_error": 0.02, "yaw_error": 0.02},
    },
    "by default": {"safety": {"max_speed": _SPEED}},
}


class Grid:
    def __init__(self, file):
        self.cell, rows = CELLS[file.stem], file.read_text().splitlines()[4:]
        self.free = np.array([[own == "." for own in row] for row in rows[::-1]])
        self.places = ((np.argwhere(self.free)[:, ::-1] + 0.5) * self.cell).tolist()
        lines = (
            diags([1, 1], [-1, 1], (size, size), dtype=float) for size in self.free.shape[::-1]
        )
        self._links = kronsum(*lines, "csr")[self.free.ravel()][:, self.free.ravel()]

    def shortest(self, start, goal):
        """Returns the length of the shortest 4-connected path between two cells' centres."""
        first, last = (self.places.index(list(own)) for own in (start, goal))
        return self.cell * csgraph.dijkstra(self._links, indices=first)[last]

    def team(self, folder, starts, settings):
        shades = np.where(self.free[::-1], SHADES["."], SHADES["#"]).astype(np.uint8)
        file = write_map(folder, shades, resolution=self.cell, origin=[0, 0, 0])
        return {
            "period": 0.05,
            "nominal": "goal",
            "robots": {f"r{i}": _BODY | {"start": own} for i, own in enumerate(starts)},
            "constraints": [{"name": "floor", "kind": "map", "file": str(file)}],
        } | SETTINGS[settings]


class Run(NamedTuple):
    ratio: float
    """The time of all legs over that of their shortest paths. An unfinished leg adds its delay."""
    legs: int
    longest_delay: float
    """In s, the most by which a leg has overrun its shortest path's time, finished or not."""
    failures: int


def errands(file, count, seconds, seed, settings):
    """Returns the grid and a world in which each goal is a random cell that no other robot has."""
    grid, rng = Grid(file), np.random.default_rng(seed)

    def next_goal(_, legs):
        taken = [list(leg.goal) for leg in legs]
        return next(own for own in rng.permutation(grid.places).tolist() if own not in taken)

    with tempfile.TemporaryDirectory() as folder:
        starts = rng.permutation(grid.places)[:count].tolist()
        team = make_team(grid.team(Path(folder), starts, settings))
    world = DispatchedWorld(team, Faults(loss=0.1, seed=seed))
    world.dispatch(next_goal)
    world.run_until(seconds)
    return grid, world


def measure(file, count, seconds, seed, settings="as deployed"):
    grid, world = errands(file, count, seconds, seed, settings)
    legs = [*world.done, *(leg for leg in world.legs if leg.ended == math.inf)]
    taken = np.array([min(leg.ended, seconds) - leg.began for leg in legs])
    least = np.array([grid.shortest(leg.start, leg.goal) / _SPEED for leg in legs])
    least[len(world.done) :] = np.minimum(least, taken)[len(world.done) :]
    return Run(
        taken.sum() / least.sum(), len(world.done), (taken - least).max(), len(world.failures)
    )


def verdicts(folder, seeds=range(4), seconds=600):
    for file in (folder / f"{name}.map" for name in CELLS):
        for settings in SETTINGS:
            runs = in_parallel(measure, [(file, 10, seconds, seed, settings) for seed in seeds])
            ratios, what = [run.ratio for run in runs], f"{file.stem}, 10 robots, {settings}"
            figures = f"{spread(ratios, '.2f')}× the least in {sum(run.legs for run in runs)} legs"
            yield what, figures, f"≤ {_MOST}×", np.median(ratios) <= _MOST
        crowded = measure(file, 30, seconds, seeds[0])
        delay, what = crowded.longest_delay, f"{file.stem}, 30 robots: longest delay"
        figures = f"{delay:.0f} s, at {crowded.ratio:.2f}× the least in {crowded.legs} legs"
        figures += f", of which {crowded.failures} failed for a while"
        yield what, figures, "< half the run", delay < seconds / 2
