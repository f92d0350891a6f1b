"""One round of the paper's algorithm per period. It only makes wishes, so safety never rests on it.

1. A round of K iterations ends at step 2K. Even steps carry a new allocation (the last one y-hat),
   odd steps new multipliers. The allocation counts from the start that wishes.py gives.
2. A cold round is the paper's, and begins at step 0. A warm one begins at step 2, since its first
   iteration uses the multipliers that the last round left. So it takes 2K - 1 messages.
3. A robot takes the next step once each partner has reached its present one. A partner is at most
   one step ahead, and that message still holds what is needed, so only the latest is kept.
4. A round ends when the next begins. If no iteration has been made on fresh multipliers by then,
   the robot offers each partner with a higher multiplier a part of what would level the two.
   Unlike the paper's update, this stays stable when the multipliers are old.
"""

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
from .wishes import Wishes

ProblemSource = Callable[[], SoftProjection | None]
"""Gives the robot's local problem as it is now."""


@dataclass(frozen=True)
class Schedule:
    algorithm: Algorithm
    iterations: int
    step: float | None
    warm_start: bool


class Negotiation:
    def __init__(
        self, schedule: Schedule, links: Sequence[Link], ledger: Ledger, wishes: Wishes
    ) -> None:
        """The ledger is read and never changed."""
        self._schedule, self._links, self._ledger = schedule, links, ledger
        self.wishes, self.warm = wishes, schedule.warm_start
        self._zeros = [0.0] * len(ledger.opening)
        self.last_step = 2 * schedule.iterations
        self.first_step = min(2, self.last_step) if self.warm else 0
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

        self._progress: dict[int, tuple[int, int]] = {}
        self._allocations: dict[int, Sequence[float]] = {}
        self._multipliers: dict[int, Sequence[float]] = {}
        self._stiffnesses: dict[int, Sequence[float]] = {}

    @property
    def steps_left(self) -> int:
        return 0 if self.finished else self.last_step - self.step

    def hear(self, neighbour: int, message: Exchange) -> None:
        progress = (message.round, message.step if message.allocation else self.last_step)
        if progress > self._progress.get(neighbour, (0, 0)):
            self._progress[neighbour] = progress
            self._allocations[neighbour] = message.allocation
            self._multipliers[neighbour] = message.multipliers
            self._stiffnesses[neighbour] = message.stiffness
            self.wishes.hear(neighbour, message.sums)
            if not message.allocation:
                self._close(neighbour)

    def forget(self, neighbour: int) -> None:
        """The neighbour has restarted, and counts its rounds from the beginning."""
        self._progress.pop(neighbour, None)
        self._allocations.pop(neighbour, None)
        self._close(neighbour)

    def begin(self, number: int, live: Collection[int], problem: ProblemSource | None) -> None:
        """End this round and start another, to be sat out if there is no problem."""
        self._awaited = {link.neighbour for link in self._links}.intersection(live)
        self.wishes.update()
        if problem is None or not self.last_step or not self._links:
            self._sit_out()
        else:
            if not self.finished:
                self._cut_short(problem)
            self._method, self.allocation, self.finished = self._new_method(), self._zeros, False
            if not self.multipliers:
                self.multipliers = self.stiffness = self._zeros
            if self.first_step:
                self._descend(self.first_step)
        self.round, self.step, self._local = number, self.first_step, None

    def advance(self, problem: ProblemSource) -> bool:
        """Take the next step if the partners are ready. Returns whether there is news to send."""
        if self.finished:
            return False
        present = (self.round, self.step)
        for neighbour in self._awaited:
            if self._progress.get(neighbour, (0, 0)) < present:
                return False
        if self._local:
            self.wishes.update()
        local = self._local or self._set_up(problem, self.warm)
        if local is None:
            if awaited := bool(self._open):  # Its partners must hear that it sits out after all.
                self._sit_out()
            self._finish(0, {})
            return awaited
        if self.step % 2:
            self._descend(self.step + 1)
        elif self.step == self.first_step or self.step < self.last_step:
            self._solve(
                local, disagreement(self._open.values(), self.allocation, self._allocations)
            )
        if self.step == self.last_step:
            self._finish(self._schedule.iterations, self._allocated())
            return False
        self.step += 1
        return True

    def _new_method(self) -> Method:
        if self._schedule.algorithm is Algorithm.ACCELERATED:
            return Accelerated(self._zeros)
        box = [MOST_FLOW] * len(self._zeros)
        return Projected(self._zeros, box, diminish=self._schedule.step is not None)

    def _set_up(self, problem: ProblemSource, warm: bool) -> SoftProjection | None:
        self._open = {
            slot: link
            for slot, link in enumerate(self._links)
            if link.neighbour in self._awaited and self._allocations.get(link.neighbour)
        }
        self._awaited = {link.neighbour for link in self._open.values()}
        self._local = problem() if self._open else None
        self.wishes.start(self._open, warm)
        if self._local and self.warm:
            self.wishes.describe(self._local)
        self.wishes.update()
        return self._local

    def _sit_out(self) -> None:
        if self.allocation:
            self.allocation = self.multipliers = self.stiffness = []
            self._open = {}
            self.wishes.start(self._open, warm=True)
            self.wishes.update()
            self._finish(0, {})

    def _close(self, neighbour: int) -> None:
        if self._open:
            self._open = {slot: k for slot, k in self._open.items() if k.neighbour != neighbour}
            self.wishes.freeze(neighbour)

    def _solve(self, local: SoftProjection, change: Sequence[float]) -> None:
        self.multipliers = local.multipliers(self.wishes.shares(change))
        self.stiffness = stiffness(self._open.values(), local.curvature(self.multipliers))

    def _descend(self, step: int) -> None:
        """A fixed step size is cut back to where Theorem 1 holds, so a round cannot diverge."""
        links, method = self._open.values(), self._method
        sizes = automatic_steps(links, self.stiffness, self._stiffnesses)
        if self._schedule.step is not None:
            sizes = [min(size, self._schedule.step) for size in sizes]
        method.update(disagreement(links, self.multipliers, self._multipliers), sizes)
        self.allocation = method.estimate if step == self.last_step else method.point

    def _cut_short(self, problem: ProblemSource) -> None:
        done = self.step // 2 if self.step >= self.first_step + 2 else 0
        if done and all(self._progress[k.neighbour][0] == self.round for k in self._open.values()):
            self._finish(done, self._allocated())
        elif local := self._set_up(problem, warm=True):
            self._solve(local, self.wishes.overdue())
            self._finish(done, {slot: self._levelling(slot) for slot in self._open})
        else:
            self._finish(done, {})

    def _allocated(self) -> dict[int, float]:
        """What the allocation changes on each link.

        That follows a third difference of the multipliers, and counts on every gift being paid.
        Where the next round starts from what was paid, it can come to rest at zero with slack
        behind it. So there it goes at least as far towards the higher multiplier as levelling.
        """
        own, heard, changes = self.allocation, self._allocations, {}
        priced = self.wishes.price.flows
        for slot, (row, neighbour, their_row, weight) in self._open.items():
            change = weight * (own[row] - heard[neighbour][their_row])
            if self.warm and slot not in priced and (least := self._levelling(slot)):
                change = max(change, least) if least > 0 else min(change, least)
            changes[slot] = change
        return changes

    def _levelling(self, slot: int) -> float:
        row, neighbour, their_row, weight = self._open[slot]
        theirs = self._stiffnesses[neighbour][their_row]
        # Their multiplier does not yet show the gifts that are still on their way.
        pending = theirs / 2 * self._ledger.unseen(slot)
        gap = self._multipliers[neighbour][their_row] - pending - self.multipliers[row]
        both = self.stiffness[row] + theirs
        return 2 * weight * gap / both if both > 0 else 0.0

    def _finish(self, iterations: int, changes: dict[int, float]) -> None:
        self.finished, self.iterations_done = True, iterations
        self.wishes.finish(changes)
