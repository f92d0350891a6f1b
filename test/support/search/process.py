"""What the stand-ins for a robot have in common. A period lasts one second."""

import math
from functools import cache

from dcbf_controller import assembly
from dcbf_controller.messages import VERSION, Identity
from dcbf_controller.protocol.neighbourhood import Neighbourhood
from dcbf_controller.protocol.screening import Screen
from dcbf_controller.safety.stops import StartUp, Stops
from support.search.engine import ROBOTS
from support.teams import make_team, tethered

NAMES = ["r0", "r1", "r2"]
LINE = [[1], [0, 2], [1]]

_RATES = [0.991, 1.009, 1.0]
_PATIENCE = 1.5


class Clock:
    """Each life's has its own rate, and reads far less than that of the life before."""

    def __init__(self, life):
        self._offset, self._rate = 10_000 - 100 * life, _RATES[(life - 1) % ROBOTS]
        self._reading = math.nan

    def __call__(self):
        return self._reading

    def set(self, true_time):
        self._reading = self._offset + self._rate * true_time
        return self._reading

    def __getstate__(self):
        return {**vars(self), "_reading": None}


class QuietScreen(Screen):
    def drop(self, name, reason):
        """A count of the dropped messages would only tell equal states apart."""


class Process:
    def __init__(self, index, lives=0):
        """``lives`` counts the robot's earlier ones."""
        self.index, self.lives, self.name = index, lives, NAMES[index]
        self.identity = Identity(VERSION, 0, self.name, 1 + index + ROBOTS * lives)
        self.clock = Clock(self.identity.life)
        self.stops = Stops(index, ROBOTS, self.identity.life, _PATIENCE, self.clock)

    def choices(self, now):
        return [""]


class Neighbour(Process):
    """A robot on a line of three that share a budget, and the host of its ``Neighbourhood``."""

    def __init__(self, index, lives=0):
        super().__init__(index, lives)
        team, neighbours = _line(), {other: NAMES[other] for other in LINE[index]}
        self.ledger, self.settlement, *_ = assembly.build_shares(team, index)
        self.neighbourhood = Neighbourhood(
            self.identity,
            team.links[index],
            assembly.build_negotiation(team, index, self.ledger),
            self.ledger,
            self.settlement,
            QuietScreen(self.identity),
            _PATIENCE,
            team.dimension,
        )
        self.start_up = StartUp(neighbours, ROBOTS, 0.0, True, self.clock)
        self.start_up.awaits_latch = bool  # Never, and unlike a lambda it can be frozen.
        if not lives:
            self.start_up.skip()

    def to_neighbours(self, messages):
        return [(other, message) for message in messages for other in LINE[self.index]]

    def whereabouts(self, now):
        return [], []

    def takes_part(self, now):
        return False

    def local_problem(self, now):
        return None


@cache
def _line():
    return make_team(tethered(graph=[NAMES[:2], NAMES[1:]], solver={"iterations": 2}))
