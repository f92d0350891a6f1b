"""What the stand-ins for a robot have in common. A period lasts one second."""

import math
from dataclasses import replace
from functools import cache

from dcbf_controller import assembly
from dcbf_controller.messages import VERSION, Identity, RoundStep
from dcbf_controller.safety.reports import Reports
from dcbf_controller.safety.sessions import Screen
from dcbf_controller.safety.stops import StartUp, Stops
from support.search.engine import ROBOTS
from support.teams import make_team, tethered

NAMES = ["r0", "r1", "r2"]
LINE = [[1], [0, 2], [1]]

_RATES = [0.991, 1.009, 1.0]
_TIMEOUT = 1.5


class Clock:
    """Each incarnation's clock has its own rate, and reads far less than the one before."""

    def __init__(self, incarnation):
        self._offset, self._rate = 10_000 - 100 * incarnation, _RATES[(incarnation - 1) % ROBOTS]
        self._reading = math.nan

    def __call__(self):
        return self._reading

    def set(self, true_time):
        self._reading = self._offset + self._rate * true_time
        return self._reading

    def __getstate__(self):
        return {**vars(self), "_reading": None}


class QuietScreen(Screen):
    def drop(self, now, name, drop):
        """A count of the dropped messages would only tell equal states apart."""


class Process:
    def __init__(self, index, restarts=0):
        """``restarts`` counts the incarnations before this one."""
        self.index, self.restarts, self.name = index, restarts, NAMES[index]
        self.identity = Identity(VERSION, 0, self.name, 1 + index + ROBOTS * restarts)
        self.clock = Clock(self.identity.incarnation)
        self.stops = Stops(index, ROBOTS, self.identity.incarnation, _TIMEOUT, self.clock)

    def choices(self, now):
        return [""]


class Neighbour(Process):
    """A robot on a line of three that share a budget. It sits every round out."""

    def __init__(self, index, restarts=0):
        super().__init__(index, restarts)
        topology, neighbours = line_topology(index), {other: NAMES[other] for other in LINE[index]}
        self.budgets = assembly.build_budgets(line(), index)
        self.start_up = StartUp(neighbours, ROBOTS, 0.0, True, self.clock)
        screen = QuietScreen(self.identity, topology)
        self.reports = Reports(
            self.identity, topology, screen, self.budgets, self.stops, self.start_up
        )
        if not restarts:
            self.start_up.skip()

    def tick(self, now):
        return self.begin_round(now) if self.reports.tick(now) else []

    def receive_exchange(self, now, exchange):
        if (sender := self.reports.receive(now, exchange)) is None:
            return []
        self.hear(sender, exchange)
        return self.begin_round(now) if self.reports.join(exchange.round) else self.go_on()

    def hear(self, sender, exchange):
        pass

    def begin_round(self, now):
        return [*self.reports.write([RoundStep()], self.reports.report(now, (), ()))]

    def go_on(self):
        return []

    def to_neighbours(self, messages):
        return [(other, message) for message in messages for other in LINE[self.index]]


@cache
def line():
    return make_team(tethered(graph=[NAMES[:2], NAMES[1:]], solver={"iterations": 2}))


@cache
def line_topology(index):
    return replace(assembly.build_topology(line(), index), timeout=_TIMEOUT)
