"""An operator beside a simulated team, who knows when each order was truly given."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from dcbf_controller.messages import TEAM, OrderKind, Stop
from dcbf_controller.safety.orders import Request
from dcbf_controller.safety.stops import GIVE_UP
from dcbf_controller.simulation.fleet import Stage
from support.console import CONSOLE, WithConsole
from support.fuzz import CheckedWorld, run_checked
from support.random_teams import random_faults, random_spec


class Given(NamedTuple):
    time: float
    robots: frozenset[int]


class OperatedWorld(WithConsole, CheckedWorld):
    """Holds every command to Promise 4."""

    def __init__(self, spec, faults, console_rate=1.0, **more):
        count = len(spec["robots"])
        self._heard = [set() for _ in range(count)]
        self._inherited = [[] for _ in range(count)]
        self._started = [-math.inf] * count
        self._stops, self._releases, self._latched = {}, [], []
        self.console_rate, self._sources, self.held = console_rate, itertools.count(1), 0
        super().__init__(spec, faults, **more)

    def order(self, kind, robots=None, timeout=30.0):
        """As dcbf stop or dcbf release."""
        given, source = self._given(robots), next(self._sources)
        names = [self.team.names[index] for index in sorted(given.robots)]
        request = Request(kind, names, robots is None, self._console_clock(), source, 0)
        if kind is OrderKind.STOP:
            self._stops.update({(source, 0, own): self._part(given, own) for own in _of(robots)})
        else:
            self._releases.append(given)
        self._repeat(request, self.now + timeout)
        return request

    def press(self, robot=None, latched=False, reaches=None):
        """A ``true`` on the team's topic, or on one robot's."""
        given = self._given(None if robot is None else [robot])
        press = given, TEAM if robot is None else robot
        self._latched += [press] * latched
        for index in sorted(given.robots) if reaches is None else reaches:
            self._send(CONSOLE, index, Stage.DELIVER, self._pressed, press)

    def release_bare(self, robot=None, lateness=None):
        """On the team's topic or one robot's. ``lateness`` is by robot, and infinite for a loss."""
        self._releases.append(self._given(None if robot is None else [robot]))
        for index in sorted(self._releases[-1].robots):
            arrival = self.now + (lateness or {}).get(index, 0.0)
            self.later(arrival, self._released, index, TEAM if robot is None else robot)

    def drive(self, index, command):
        super().drive(index, command)
        known = self._heard[index].union(*self._latched_by_now(index), *self._vouched_for(index))
        released = max((own.time for own in self._releases if index in own.robots), default=-1)
        if any(stop.time > released and index in stop.robots for stop in known):
            self.held += 1
            assert command.is_zero, f"robot {index} moves at {self.now:.2f} s, after a stop"

    def _latched_by_now(self, index):
        return [{given} for given, _ in self._latched if given.time < self._started[index]]

    def _vouched_for(self, index):
        """What neighbours knew when this process started, if they still run and it must wait."""
        waits = (self.team.safety.startup_hold + GIVE_UP) / 1.01
        if not self.team.keeps_distances and self.now - self._started[index] > waits:
            return []
        inherited = self._inherited[index]
        return [heard for other, robot, heard in inherited if self.robots[other] is robot]

    def _restart(self, index):
        super()._restart(index)
        self._heard[index], self._started[index] = set(), self.now
        self._inherited[index] = [
            (other, self.robots[other], set(self._heard[other]))
            for other in self.team.graph[index]
            if self.robots[other]
        ]
        for press in self._latched:
            if index in press[0].robots:
                discovery = 0.98 * self.team.safety.startup_hold  # As slow as the promise allows.
                self.later(self.now + discovery, self._pressed, index, press)

    def _deliver(self, index, message):
        if self.robots[index] and message.report:
            for stop in map(Stop, *message.report.stop_columns):
                self._heard[index].add(self._stops[stop[:3]])
        super()._deliver(index, message)

    def _deliver_beacon(self, index, beacon):
        if self.robots[index]:
            self._heard[index].update(self._stops[stop[:3]] for stop in beacon.stops)
        super()._deliver_beacon(index, beacon)

    def _pressed(self, index, press):
        if robot := self.robots[index]:
            given, target = press
            (stops := robot.monitor.stops).press(target)
            self._stops[stops._button, stops._known[stops._button, target].number, target] = given
            self._heard[index].add(given)

    def _released(self, index, scope):
        if robot := self.robots[index]:
            robot.monitor.orders.release_bare(scope)

    def _obey(self, index, message):
        if self.robots[index]:
            source = message[1].source
            self._heard[index] |= {own for key, own in self._stops.items() if key[0] == source}
        super()._obey(index, message)

    def _given(self, robots):
        return Given(self.now, frozenset(range(len(self.robots)) if robots is None else robots))

    def _part(self, given, target):
        return given if target == TEAM else given._replace(robots=frozenset([target]))


def _of(robots):
    return [TEAM] if robots is None else robots


def give_random_orders(world, rng, duration):
    """A bare release is late only until the next order, since it does not say when it was given."""
    count = len(world.robots)
    gaps = rng.exponential(duration / 8, rng.integers(2, 9))
    times = np.cumsum(gaps * rng.choice([0.02, 1, 1], len(gaps))).tolist()
    for time, following in itertools.pairwise([*times, times[-1] + 1]):
        one = None if rng.random() < 0.6 else int(rng.integers(count))
        some = None if one is None else sorted({one, int(rng.integers(count))})
        lateness = dict(enumerate(rng.uniform(0, following - time, count).tolist()))
        lateness[int(rng.integers(2 * count))] = math.inf
        timeout = float(rng.choice([0.05, 1, 30]))
        actions = [
            (world.order, OrderKind.STOP, some, timeout),
            (world.press, one, rng.random() < 0.3),
            (world.order, OrderKind.RELEASE, some, timeout),
            (world.order, OrderKind.RELEASE, None, 30.0),
            (world.release_bare, one, lateness),
        ]
        world.later(time, *actions[rng.integers(len(actions))])


def run_operated_case(seed, periods=120, reckless=False):
    """As ``fuzz.run_case``. Also returns the number of commands that a stop had to hold at zero."""
    rng = np.random.default_rng(seed)
    spec = random_spec(rng)
    spec["safety"]["startup_hold"] = float(rng.choice([0, 0.5, 3]))
    duration = periods * spec["period"]
    faults = random_faults(rng, spec, duration)
    rate = 1 + rng.uniform(-1, 1) * faults.drift
    world = OperatedWorld(spec, faults, rate, reckless=reckless, stalls=rng.random() < 0.3)
    give_random_orders(world, rng, duration)
    return (*run_checked(world, duration), world.held)
