"""The longest period of a robot on a large map, and the time to check a map full of specks.

Each run is a process of its own, in this checkout or in the released commit, and the two take
turns. So all that a robot puts off until its first period is counted. Times are processor times.
"""

import json
import statistics
import tempfile
from pathlib import Path

import numpy as np
import release
from figures import spread

from support.errands import Site, turtlebots
from support.maps import write_specks
from support.teams import write_team

_REPEATS = 3
_MOST_PERIOD, _MOST_CHECK = 10, 6
"""In ms, and in s."""

_ROBOTS, _SECONDS = 7, 30
_KILLS = ((4, 5.0), (5, 12.0), (6, 19.0))
_GOAL_TIMES = range(2, _SECONDS, 2)

# The release has other names for a robot's calls.
_PERIODS = """
import collections, gc, json, sys, time
import computation
from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support.teams import make_team

spec, goals, kills, seconds = json.loads(sys.argv[1])
spent = collections.defaultdict(float)

class Timed(World):
    def _spawn(self, index, at_rest):
        robot = super()._spawn(index, at_rest)

        def timed(method):
            def call(*arguments):
                started = time.thread_time()
                result = method(*arguments)
                spent[index, round(self.now / spec["period"])] += time.thread_time() - started
                return result
            return call

        if hasattr(computation, "CALLS"):
            owners = dict.fromkeys(computation.CALLS, robot)
        else:
            owners = computation.entry_points(robot)
        for name, owner in owners.items():
            setattr(owner, name, timed(getattr(owner, name)))
        return robot

world = Timed(make_team(spec), Faults(kills=tuple(map(tuple, kills))))
for at, index, goal in goals:
    world.later(at, setattr, world.robots[index].guidance, "goal", goal)
gc.freeze()  # As a node does.
world.run_until(seconds)
print(json.dumps(1e3 * max(spent.values())))
"""

_CHECK = """
import contextlib, io, json, sys, time
from dcbf_controller.cli.commands import run

with contextlib.redirect_stdout(io.StringIO()):
    assert run(["check", sys.argv[1]]) == 0
print(json.dumps(time.process_time()))
"""


def verdicts(file, name=None):
    """Three of seven robots die, and each of the others gets a far goal every two seconds."""
    site, random = Site(file), np.random.default_rng(0)
    tours = [site.tour(random) for _ in range(_ROBOTS - len(_KILLS))]
    goals = [(at, i, next(tour).tolist()) for at in _GOAL_TIMES for i, tour in enumerate(tours)]
    request = json.dumps([site.team(_ROBOTS, 0), goals, _KILLS, _SECONDS])
    yield _beside(f"Longest period, {name or file.stem}", _PERIODS, request, _MOST_PERIOD, "ms")


def verdicts_among_specks():
    with tempfile.TemporaryDirectory() as folder:
        yield from verdicts(write_specks(Path(folder), 500, 600), "500 specks")


def verdicts_of_check():
    """In the smaller hall the specks leave no way across."""
    for side in (50, 100):
        with tempfile.TemporaryDirectory() as folder:
            file = write_specks(Path(folder), 24_000, 20 * side)
            ends = np.array([[1.5, side - 1.5], [side - 1.5, 1.5]])
            floor = {"name": "floor", "kind": "map", "file": str(file)}
            team = write_team(Path(folder), turtlebots(ends, [0, 0], ends[::-1], floor))
            what = f"dcbf check, 24,000 specks in {side} m × {side} m"
            yield _beside(what, _CHECK, str(team), _MOST_CHECK, "s")


def _beside(what, program, argument, most, unit):
    with release.trees() as trees:
        runs = [[_run(tree, program, argument) for tree in trees] for _ in range(_REPEATS)]
    own, other = zip(*runs, strict=True)
    figures = f"{spread(own, '.1f')} {unit}, against {spread(other, '.1f')} in {release.COMMIT}"
    return what, figures, f"≤ {most} {unit}", statistics.median(own) <= most


def _run(tree, program, argument):
    with release.start(tree, program, argument) as process:
        return json.loads(process.stdout.read())
