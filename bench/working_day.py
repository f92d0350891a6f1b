"""Eight differential drives run errands on Nav2's depot for four hours. All of it is simulated."""

import itertools
import math

import numpy as np
import psutil
from figures import spread

from dcbf_controller.simulation.faults import Faults
from dcbf_controller.simulation.world import World
from support import truth
from support.console import WithConsole
from support.dispatch import Dispatching
from support.errands import PERIOD, RADIUS, Site
from support.rooms import box, wall
from support.teams import make_team

_ROBOTS, _REST, _TO_A_BAY = 8, 4.0, 0.25
"""The team's size, the time at each goal in s, and the part of the goals that are a bay."""

_BAYS = [(0.8, 4.0), (0.8, 11.0)]
_SLOW = box(9, 5, 12, 10) | {"name": "slow", "kind": "speed_limit", "max_speed": 0.15}
_AISLES = [box(14.8, 3.8, 21.8, 4.9), box(24.4, 2.5, 25.9, 6.2), box(16, 2.5, 17.7, 6.2)]
_AISLES.append(box(17.9, 7.8, 20.4, 13.1))

_CLOSING, _CLOSED, _RESTART, _DOWN = 150.0, 200.0, 600.0, 3.0
"""In s: an aisle closes this often, for so long. A controller dies this often, for so long."""

_LONGEST = 600.0
"""A goal that takes longer than this many s counts as not reached."""


class Day(Dispatching, WithConsole, World):
    def __init__(self, site, seconds, seed):
        self.spec, self._rng = _team(site, seed), np.random.default_rng(seed)
        self._places = site.places[site.places[:, 0] > 3]
        times = np.arange(_RESTART / 2, seconds, _RESTART).tolist()
        kills = tuple((number % _ROBOTS, time) for number, time in enumerate(times))
        restarts = tuple((robot, time + _DOWN) for robot, time in kills)
        faults = Faults(loss=0.3, delay=0.05, kills=kills, restarts=restarts, seed=seed)
        super().__init__(make_team(self.spec), faults)
        self.dispatch(self._any_goal, _REST)
        self.closed, self.confirmations = {}, []
        """By name, each closed aisle's entry, when it was ordered, and its request."""
        self._confirmed, self.closings = set(), 0
        self.least = {"zones": math.inf, "slow": math.inf}
        for number, time in enumerate(np.arange(_CLOSING, seconds - _CLOSED, _CLOSING).tolist()):
            self.later(time, self._close, _AISLES[number % len(_AISLES)], f"aisle{number}")

    def judge_until(self, end):
        """Runs on, and lowers the ``least`` margins by the true states, twice a period."""
        path = []
        for time in np.arange(max(self.now, 0.0), end, PERIOD / 2).tolist():
            self.run_until(time)
            path.append(places := np.array([base.pose(time).position for base in self.bases]))
            for name, (entry, ordered, request) in self.closed.items():
                if not request.pending and name not in self._confirmed:
                    self._confirmed.add(name)
                    self.confirmations.append(time - ordered)
                if not request.pending:
                    self._lower("zones", _gaps(entry, places).min())
            for index in np.flatnonzero(_gaps(_SLOW, places) < 0).tolist():
                speed = math.hypot(*self.bases[index].velocity(time))
                self._lower("slow", _SLOW["max_speed"] - speed)
        solid = self.spec | {"constraints": self.spec["constraints"][:-1]}
        for name, margin in truth.margins(solid, np.array(path)).items():
            self._lower(name, margin)

    def _lower(self, name, margin):
        self.least[name] = min(margin, self.least.get(name, math.inf))

    def _any_goal(self, robot, legs):
        if legs[robot].goal not in _BAYS and self._rng.random() < _TO_A_BAY:
            return _BAYS[self._rng.integers(len(_BAYS))]
        return self._rng.choice(self._places).tolist()

    def _close(self, aisle, name):
        self.closed[name] = aisle, self.now, self.add_zone(aisle | {"name": name})
        self.closings += 1
        self.later(self.now + _CLOSED, self._open, name)

    def _open(self, name):
        del self.closed[name]
        self.remove_zone(name)


def _team(site, seed):
    spec = site.team(_ROBOTS, seed) | {"interface": {"pose_error": 0.03, "yaw_error": 0.03}}
    for number, robot in enumerate(spec["robots"].values()):
        robot["start"] = [4.0, 3.0 + number]
        del robot["goal"]
    sides = itertools.product(_BAYS, (-0.4, 0.4))
    for number, ((_, y), side) in enumerate(sides):
        spec["constraints"].append(wall((0, y + side), (2, y + side)) | {"name": f"bay{number}"})
    spec["constraints"].append(_SLOW)
    return spec


def _gaps(rectangle, places):
    """Returns each body's distance from a rectangle, which is negative if they overlap."""
    low, _, high, _ = np.array(rectangle["polygon"])
    return np.hypot(*np.maximum(np.maximum(low - places, places - high), 0).T) - RADIUS


def verdicts(file, hours=4, seed=0):
    seconds, memory = 3600 * hours, []
    day = Day(Site(file), seconds, seed)
    for end in np.linspace(0, seconds, round(60 * hours) + 1)[1:].tolist():
        day.judge_until(end)
        memory.append(psutil.Process().memory_info().rss / 1e6)
    for name, least in day.least.items():
        yield f"Working day: least margin, {name}", f"{least:.4f}", "≥ 0", least >= -truth.TOLERANCE
    times = [min(leg.ended, seconds) - leg.began for leg in (*day.done, *day.legs)]
    bays = sum(leg.goal in _BAYS for leg in day.done)
    figures = f"{len(day.done)}, {bays} of them bays, in {spread(times, '.0f')} s"
    yield "Working day: goals reached", figures, f"each < {_LONGEST:g} s", max(times) < _LONGEST
    yield "Working day: goals that failed for a while", day.failure_causes(), "", None
    figures = f"{len(day.confirmations)} of {day.closings}, in {spread(day.confirmations, '.1f')} s"
    yield "Working day: closings confirmed", figures, "all", len(day.confirmations) == day.closings
    first, last = memory[len(memory) // 4], memory[-1]
    figures = f"{last:.1f} MB, against {first:.1f} MB after a quarter of the time"
    yield "Working day: memory", figures, "≤ 1.02×", last <= 1.02 * first
