"""Promise 1: the flows that the two ends of a link hold never sum below zero.

Each robot gives on each of its links in every period. In a negotiating team r2 also needs more
than the others can give. So transfers are passed on, and travel in messages without a report.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from dcbf_controller.allocation.allocation import Allocation
from dcbf_controller.assembly import build_allocation
from dcbf_controller.optimization.projection import SoftProjection
from support.search.engine import ROBOTS, Broken
from support.search.process import LINE, NAMES, Neighbour, line

_TRANSFERS = [4.0, 1.0, 2.0]
_PROBLEMS = [
    SoftProjection(np.zeros(1), np.ones((1, 1)), [slack], [0.01], solver=None)
    for slack in (1000.0, 0.0, -900.0)
]


class Books(NamedTuple):
    flows: tuple[float | None, ...]
    """By robot. None where there is no link, or this end still waits for its totals."""
    milestones: frozenset[str]


class Giver(Neighbour):
    def __init__(self, index, restarts=0):
        super().__init__(index, restarts)
        self._milestones = []

    def restarted(self, now):
        return type(self)(self.index, self.restarts + 1)

    def act(self, now, choice):
        ledger, amount = self.budgets.ledger, _TRANSFERS[self.index]
        ledger.claim()
        if not self.budgets.unlinked:
            self.budgets.settlement.update(in_deficit=())
            ledger.give([flow + amount for flow in ledger.flows], [amount * len(ledger.flows)])
        return self.to_neighbours(self.tick(self.clock.set(now)))

    def receive(self, now, message):
        ledger, linked = self.budgets.ledger, not self.budgets.unlinked
        given, seen = ledger.given, ledger.seen
        replies = self.receive_exchange(self.clock.set(now), message)
        if linked and ledger.seen != seen:
            self._milestones.append("credited" if message.report else "credited without a report")
            self._milestones += ["credited after a restart"] if self.restarts else []
        if linked and ledger.given != given:
            self._milestones.append("passed on")
        return self.to_neighbours(replies)

    def facts(self, now):
        flows = dict(zip(LINE[self.index], self.budgets.ledger.flows, strict=True))
        waiting = self.budgets.unlinked
        held = [None if NAMES[other] in waiting else flows.get(other) for other in range(ROBOTS)]
        return Books(tuple(held), frozenset(self._milestones))

    def __getstate__(self):
        """The milestones are those of the last event, and no part of the state."""
        return {**vars(self), "_milestones": []}


class _GivenProblem(Allocation):
    """The real allocation, which takes a local problem in place of the filter's QP."""

    def _local_problem(self, qp, shares):
        return qp


class Negotiator(Giver):
    def __init__(self, index, restarts=0):
        super().__init__(index, restarts)
        negotiation = build_allocation(line(), index).negotiation
        self._allocation = _GivenProblem(body=None, negotiation=negotiation, solver=None, bend=0.0)

    def hear(self, sender, exchange):
        self._allocation.hear(sender, exchange)

    def begin_round(self, now):
        reports, problem = self.reports, None if self.budgets.unlinked else _PROBLEMS[self.index]
        step = self._allocation.begin(
            reports.round, reports.live(now), problem, self.budgets.shares()
        )
        return [*reports.write(self._advance([step]), reports.report(now, (), ()))]

    def go_on(self):
        return [*self.reports.write(self._advance([]), None)]

    def _advance(self, steps):
        problem, shares = _PROBLEMS[self.index], self.budgets.shares()
        steps, transfers = self._allocation.advance(problem, shares, steps)
        if transfers:
            self.budgets.pass_on(transfers)
        return steps


@dataclass(frozen=True)
class LedgerModel:
    negotiates: bool = False
    warm_up: ClassVar = 6

    def __str__(self):
        return "ledger, negotiating" if self.negotiates else "ledger, reports only"

    def processes(self):
        return [(Negotiator if self.negotiates else Giver)(index) for index in range(ROBOTS)]

    def judge(self, books):
        for one, other in (0, 1), (1, 2):
            ends = books[one].flows[other], books[other].flows[one]
            if None not in ends and sum(ends) < 0:
                raise Broken(f"the flows between r{one} and r{other} sum to {sum(ends)}")
        return set().union(*(own.milestones for own in books))
