"""Promise 1: the flows that the two ends of a link hold never sum below zero.

Each robot gives on each of its links in every period. In a negotiating team r2 also needs more
than the others can ever give. So gifts are passed on, and travel in messages without a report.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from dcbf_controller.optimization.projection import SoftProjection
from support.search.engine import ROBOTS, Broken
from support.search.process import LINE, NAMES, Neighbour

_GIFTS = [4.0, 1.0, 2.0]
_PROBLEMS = [
    SoftProjection(np.zeros(1), np.ones((1, 1)), [slack], [0.01], solver=None)
    for slack in (1000.0, 0.0, -900.0)
]


class Books(NamedTuple):
    flows: tuple[float | None, ...]
    """By robot. None where there is no link, or this end still waits for its totals."""
    milestones: frozenset[str]


class Giver(Neighbour):
    def __init__(self, index, negotiates, lives=0):
        super().__init__(index, lives)
        self._negotiates, self._milestones = negotiates, []

    def restarted(self, now):
        return Giver(self.index, self._negotiates, self.lives + 1)

    def act(self, now, choice):
        ledger, gift = self.ledger, _GIFTS[self.index]
        ledger.claim()
        if not self.neighbourhood.unlinked:
            self.settlement.update(in_deficit=())
            ledger.give([flow + gift for flow in ledger.flows], [gift * len(ledger.flows)])
        return self.to_neighbours(self.neighbourhood.tick(self.clock.set(now), self))

    def receive(self, now, message):
        given, seen = self.ledger.given.copy(), self.ledger.seen.copy()
        linked = not self.neighbourhood.unlinked
        replies = self.neighbourhood.receive(self.clock.set(now), message, self)
        if linked and self.ledger.seen != seen:
            self._milestones.append("credited" if message.report else "credited without a report")
            self._milestones += ["credited after a restart"] if self.lives else []
        if linked and self.ledger.given != given:
            self._milestones.append("passed on")
        return self.to_neighbours(replies)

    def takes_part(self, now):
        return self._negotiates and not self.neighbourhood.unlinked

    def local_problem(self, now):
        return _PROBLEMS[self.index]

    def facts(self, now):
        flows = dict(zip(LINE[self.index], self.ledger.flows, strict=True))
        waiting = self.neighbourhood.unlinked
        held = [None if NAMES[other] in waiting else flows.get(other) for other in range(ROBOTS)]
        return Books(tuple(held), frozenset(self._milestones))

    def __getstate__(self):
        """The milestones are those of the last event, and no part of the state."""
        return {**vars(self), "_milestones": []}


@dataclass(frozen=True)
class LedgerModel:
    negotiates: bool = False
    warm_up: ClassVar = 6

    def __str__(self):
        return "ledger, negotiating" if self.negotiates else "ledger, reports only"

    def processes(self):
        return [Giver(index, self.negotiates) for index in range(ROBOTS)]

    def judge(self, books):
        for one, other in (0, 1), (1, 2):
            ends = books[one].flows[other], books[other].flows[one]
            if None not in ends and sum(ends) < 0:
                raise Broken(f"the flows between r{one} and r{other} sum to {sum(ends)}")
        return set().union(*(own.milestones for own in books))
