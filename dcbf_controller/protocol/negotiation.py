"""One round of the paper's algorithm per period. It only makes wishes, so safety never rests on it.

1. A round of K iterations has the steps 0 to 2K. Even steps carry a new allocation (the last one
   y-hat), odd steps new multipliers.
2. The allocation starts at zero. With a warm start it counts from the ledger's flows, which hold
   all that earlier rounds achieved, and without one from the opening shares. A gift that was
   wished and not yet affordable raises the robot's multipliers, so that one with nothing left
   passes the need on. It does not raise the next wish, or both ends' debts would grow for ever.
3. A robot takes the next step once each partner has reached its present one. A partner is at most
   one step ahead, and that message still holds what is needed, so only the latest is kept.
4. A round ends when the next begins. If it has not made one iteration by then, the robot offers
   each partner with a higher multiplier a part of what would level the two. Unlike the paper's
   update, this stays stable when the multipliers are old.
5. A link to a silent or absent neighbour is frozen at the ledger's flow, so an old multiplier
   draws no gifts.
"""

import math
import operator
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from ..optimization.algorithms import (
    Accelerated,
    Algorithm,
    Method,
    Projected,
    automatic_steps,
    disagreement,
    stiffness,
)
from ..optimization.projection import SoftProjection
from ..optimization.weights import Link
from ..safety.ledger import MOST_FLOW, Ledger
from .messages import Exchange

ProblemSource = Callable[[], SoftProjection | None]
"""Gives the robot's local problem as it is now."""


@dataclass(frozen=True)
class Schedule:
    algorithm: Algorithm
    iterations: int
    step: float | None
    warm_start: bool


class Negotiation:
    def __init__(self, schedule: Schedule, links: Sequence[Link], ledger: Ledger) -> None:
        """The ledger is read and never changed."""
        self._schedule, self._links, self._ledger = schedule, links, ledger
        self._zeros = [0.0] * len(ledger.opening)
        self.round = self.step = 0
        self.finished = True
        self.iterations_done = 0
        """In the last round that ended."""
        self.allocation: Sequence[float] = []
        self.multipliers: Sequence[float] = []
        self.stiffness: Sequence[float] = []

        self._method: Method = Accelerated(self._zeros)
        self._local: SoftProjection | None = None
        self._awaited: Collection[int] = ()
        self._open: dict[int, Link] = {}
        """The links that take part in this round, by their slot in the ledger."""
        self._base_flows: list[float] = []
        self._base_shares: list[float] = []
        self._wishes: dict[int, float] = {}

        self._progress: dict[int, tuple[int, int]] = {}
        self._allocations: dict[int, Sequence[float]] = {}
        self._multipliers: dict[int, Sequence[float]] = {}
        self._stiffnesses: dict[int, Sequence[float]] = {}

    def wishes(self) -> list[float]:
        """The flow that this robot would like on each link."""
        return [self._wishes.get(slot, flow) for slot, flow in enumerate(self._ledger.flows)]

    def hear(self, neighbour: int, message: Exchange) -> None:
        progress = (message.round, message.step)
        if progress > self._progress.get(neighbour, (0, 0)):
            self._progress[neighbour] = progress
            self._allocations[neighbour] = message.allocation
            self._multipliers[neighbour] = message.multipliers
            self._stiffnesses[neighbour] = message.stiffness
            if not message.allocation:
                self._close(neighbour)

    def forget(self, neighbour: int) -> None:
        """The neighbour has restarted, and counts its rounds from the beginning."""
        self._progress.pop(neighbour, None)
        self._allocations.pop(neighbour, None)
        self._close(neighbour)

    def begin(self, number: int, live: Collection[int], problem: ProblemSource | None) -> None:
        """End this round and start another, to be sat out if there is no problem."""
        self._awaited = live
        if problem is None or not self._schedule.iterations or not self._links:
            self.allocation = self.multipliers = self.stiffness = []
            self._finish(0, {})
        else:
            if not self.finished:
                self._cut_short(problem)
            if self._schedule.algorithm is Algorithm.ACCELERATED:
                self._method = Accelerated(self._zeros)
            else:
                box = [MOST_FLOW] * len(self._zeros)
                self._method = Projected(self._zeros, box, diminish=self._schedule.step is not None)
            self.allocation, self.finished = self._zeros, False
            if not self.multipliers:
                self.multipliers = self.stiffness = self._zeros
        self.round, self.step, self._local = number, 0, None

    def advance(self, problem: ProblemSource) -> bool:
        """Take the next step if the partners are ready. Returns whether there is news to send."""
        if self.finished:
            return False
        present = (self.round, self.step)
        for neighbour in self._awaited:
            if self._progress.get(neighbour, (0, 0)) < present:
                return False
        local = self._local or self._set_up(problem, self._schedule.warm_start)
        last = 2 * self._schedule.iterations
        if local is None:
            self._finish(0, {})
        elif self.step == last:
            self._finish(self._schedule.iterations, self._allocated_flows())
        elif self.step % 2:
            self._descend()
            self.step += 1
            self.allocation = self._method.estimate if self.step == last else self._method.point
        else:
            self._price(
                local, disagreement(self._open.values(), self.allocation, self._allocations)
            )
            self.step += 1
        return not self.finished

    def _set_up(self, problem: ProblemSource, warm: bool) -> SoftProjection | None:
        self._open, self._base_flows, self._base_shares = {}, [], self._zeros.copy()
        for slot, (link, flow) in enumerate(zip(self._links, self._ledger.flows, strict=True)):
            unpaid = 0.0
            if link.neighbour in self._awaited and self._allocations.get(link.neighbour):
                self._open[slot] = link
                if warm:
                    unpaid = max(self._wishes.get(slot, flow) - flow, 0.0)
                else:
                    flow = 0.0
            self._base_flows.append(flow)
            self._base_shares[link.row] += flow + unpaid
        self._awaited = {link.neighbour for link in self._open.values()}
        self._local = problem() if self._open else None
        return self._local

    def _close(self, neighbour: int) -> None:
        self._open = {slot: k for slot, k in self._open.items() if k.neighbour != neighbour}

    def _price(self, local: SoftProjection, change: Sequence[float]) -> None:
        shares = list(map(operator.add, self._base_shares, change))
        self.multipliers = local.multipliers(shares)
        self.stiffness = stiffness(self._open.values(), local.curvature(self.multipliers))

    def _descend(self) -> None:
        """A fixed step is cut back to where Theorem 1 holds, so a round cannot diverge."""
        links = self._open.values()
        steps = automatic_steps(links, self.stiffness, self._stiffnesses)
        if self._schedule.step is not None:
            steps = [min(step, self._schedule.step) for step in steps]
        self._method.update(disagreement(links, self.multipliers, self._multipliers), steps)

    def _allocated_flows(self) -> dict[int, float]:
        own, heard = self.allocation, self._allocations
        flows = {
            slot: self._base_flows[slot] + weight * (own[row] - heard[neighbour][their_row])
            for slot, (row, neighbour, their_row, weight) in self._open.items()
        }
        for slot, level in self._levelling_flows().items() if self._schedule.warm_start else ():
            if level != self._base_flows[slot]:
                flows[slot] = (max if level > self._base_flows[slot] else min)(flows[slot], level)
        return flows

    def _cut_short(self, problem: ProblemSource) -> None:
        done = self.step // 2
        if done and all(self._progress[k.neighbour][0] == self.round for k in self._open.values()):
            self._finish(done, self._allocated_flows())
        elif local := self._set_up(problem, warm=True):
            self._price(local, self._zeros)
            self._finish(done, self._levelling_flows())
        else:
            self._finish(done, {})

    def _levelling_flows(self) -> dict[int, float]:
        flows = {}
        for slot, (row, neighbour, their_row, weight) in self._open.items():
            theirs = self._stiffnesses[neighbour][their_row]
            # Their multiplier does not yet show the gifts that are still on their way.
            pending = theirs / 2 * self._ledger.unseen(slot)
            gap = self._multipliers[neighbour][their_row] - pending - self.multipliers[row]
            if (both := self.stiffness[row] + theirs) > 0:
                flows[slot] = self._base_flows[slot] + 2 * weight * gap / both
        return flows

    def _finish(self, iterations: int, wishes: dict[int, float]) -> None:
        self.finished, self.iterations_done = True, iterations
        self._wishes = wishes if math.isfinite(sum(wishes.values())) else {}
