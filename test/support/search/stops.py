"""Promise 4: a robot that has heard of a stop has an interlock until a later release is given.

In each of its turns the operator repeats its order, or gives the next of a script. Who has heard of
which stop is kept beside the protocol: each message is marked with the last that its sender knew.
A restarted robot is also bound by a stop that bound a neighbour when it started.
"""

import math
from dataclasses import dataclass
from types import SimpleNamespace
from typing import ClassVar, NamedTuple

from dcbf_controller.messages import Order, OrderKind
from dcbf_controller.safety.orders import Orders, Request
from support.search.engine import ROBOTS, Broken
from support.search.process import LINE, NAMES, Clock, Neighbour, line_topology

OPERATOR = ROBOTS
STOP, RELEASE, RELEASE_R1 = "stops the team", "releases the team", "releases r1"

_ORDERS = {
    STOP: (OrderKind.STOP, NAMES, True),
    RELEASE: (OrderKind.RELEASE, NAMES, True),
    RELEASE_R1: (OrderKind.RELEASE, ["r1"], False),
}


class Operator:
    name = "the operator"

    def __init__(self, script, reaches):
        self._script, self._reaches, self._clock = script, reaches, Clock(incarnation=20)
        self._given, self._request = 0, None
        self._last_stop, self._last_releases = 0, [0] * ROBOTS
        """Orders are counted from 1."""

    def choices(self, now):
        return ["", *self._script[self._given :][:1]] if now >= 0 else [""]

    def act(self, now, choice):
        now = self._clock.set(now)
        if choice:
            kind, robots, team = _ORDERS[choice]
            self._given += 1
            self._request = Request(kind, robots, team, now, source=self._given, number=0)
            if kind is OrderKind.STOP:
                self._last_stop = self._given
            for name in robots if kind is OrderKind.RELEASE else ():
                self._last_releases[NAMES.index(name)] = self._given
        if not (self._request and self._request.pending):
            return []
        order = self._request.order(now)
        mark = self._last_stop if order.kind is OrderKind.STOP else 0
        return [(robot, (order, mark)) for robot in self._reaches]

    def receive(self, now, receipt):
        self._request.hear(self._clock.set(now), receipt)
        return []

    def facts(self, now):
        return tuple(self._last_releases)


class Conduct(NamedTuple):
    born: float
    heard: tuple[tuple[int, float], ...]
    """Each stop that was the last that it had heard of, and since when."""
    free: bool


class _Idle:
    """Stands in for the poses and the beacons of a robot to which nothing ever happens."""

    needs_put_back, removed, table = False, (), SimpleNamespace(lost=())

    def release(self):
        return False


class Listener(Neighbour):
    def __init__(self, index, restarts=0, born=-math.inf):
        super().__init__(index, restarts)
        self._born, self._heard = born, {0: born}
        self._orders = Orders(line_topology(index), self.stops, _Idle(), _Idle(), None)

    def restarted(self, now):
        return Listener(self.index, self.restarts + 1, now)

    def act(self, now, choice):
        now = self.clock.set(now)
        self.start_up.interlock()
        return self._marked(self.tick(now))

    def receive(self, now, marked):
        message, stop = marked
        if stop > max(self._heard):
            self._heard[stop] = now
        now = self.clock.set(now)
        if isinstance(message, Order):
            receipt = self._orders.obey(now, message)
            return [(OPERATOR, receipt)] if receipt else []
        return self._marked(self.receive_exchange(now, message))

    def facts(self, now):
        self.clock.set(now)
        free = not (self.stops.interlock() or self.start_up.interlock())
        return Conduct(self._born, tuple(self._heard.items()), free)

    def _marked(self, reports):
        return self.to_neighbours([(report, max(self._heard)) for report in reports])


@dataclass(frozen=True)
class StopModel:
    script: tuple[str, ...] = (STOP, RELEASE, STOP)
    reaches: tuple[int, ...] = (0, 1, 2)
    """The robots to which the operator has a link."""
    warm_up: ClassVar = 3

    def __str__(self):
        reached = ", ".join(NAMES[index] for index in self.reaches)
        return f"stops, where the operator reaches {reached} and {', '.join(self.script)}"

    def processes(self):
        return [*map(Listener, range(ROBOTS)), Operator(self.script, self.reaches)]

    def judge(self, facts):
        *robots, releases = facts
        milestones = set()
        for index, (robot, release) in enumerate(zip(robots, releases, strict=True)):
            stop, restarted = _binding_stop(robots, index, math.inf), robot.born > -math.inf
            if stop > release and robot.free:
                raise Broken(f"r{index} is free under order {stop}, a stop")
            shown = {
                "stopped": stop > release,
                "stopped by a neighbour": stop > release and index not in self.reaches,
                "stopped after a release": stop > release > 0,
                "stopped after a restart": restarted and robot.heard[-1][0] > release,
                "released": stop and robot.free,
                "free after a restart": restarted and robot.free,
            }
            milestones.update(filter(shown.get, shown))
        return milestones


def _binding_stop(robots, index, time):
    """The last stop that a robot had heard of by then, or was bound to hear of before it moves."""
    born, heard, _ = robots[index]
    stops = [stop for stop, since in heard if since < time]
    if -math.inf < born < time:
        stops += [_binding_stop(robots, other, born) for other in LINE[index]]
    return max(stops, default=0)
